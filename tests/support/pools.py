"""Forms with a pool, and the routines of pool_harness.c that take them."""

from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

import aegen
from aegen.codegen import routines
from aegen.codegen.layout import Layout
from aegen.codegen.monomials import Monomials
from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.lowering import lower
from support.forms import ZERO, rational
from support.harness import built

# Each with its kinks.
POLYLINES = {
    "max(-0.7, min(x, 0.1))": ("-0.7", "0.1"),
    "max(min(x/3 + 0.1, 0), x/3 - 0.1)": ("-0.3", "0.3"),
    "abs(abs(7*x) - 0.7)": ("-0.1", "0", "0.1"),
    "min(1e30*abs(x - 1), 1e-9)": ("1",),
}
_MODEL = aegen.System(
    state={"x": (0, 1), "y": (0, 1)},
    parameters={"p": (0, 1)},
    controls={"u": (0, 1)},
    let={"force": " + ".join(f"y^{k + 1}*{text}" for k, text in enumerate(POLYLINES))},
    next={"x": "force + p", "y": "force + u"},
)
_LAYOUT = Layout(_MODEL, (True,) * 4, "taylor", 2)
PARAMETER = 2  # the variable of p
POOL = _LAYOUT.pool
MONOMIALS = Monomials(3, 2).terms  # each as the variables that it multiplies


class Form(NamedTuple):
    """Each vector is a pair, and those left out are zero."""

    terms: list | tuple = ()
    err: tuple = ZERO
    pool: list | tuple = ()
    others: list | tuple = ()  # the generators of the blocks, and last the input's

    @property
    def generators(self):
        """All of the zonotope, with the error box."""
        return [*self.pool, *self.others, (self.err[0], 0.0), (0.0, self.err[1])]


class Pools:
    def __init__(self, build):
        code = routines.generate(_LAYOUT)
        self.segments = code.segments
        self.run = built(build, "pool_harness.c", _LAYOUT, code)

    def numbers(self, name, form, arguments, count):
        vectors = [*_padded(form.terms, len(MONOMIALS)), form.err, *_padded(form.pool, POOL)]
        vectors += _padded(form.others, 3)
        row = np.concatenate([np.ravel(part) for part in (len(form.pool), vectors, *arguments)])
        return self.run(name, [row], count)[0]

    def form(self, name, form, *arguments, more=0):
        """The form after a case, and `more` numbers that follow it."""
        size = len(MONOMIALS) + 1 + POOL + 5
        numbers = self.numbers(name, form, arguments, 2 * size + more)
        vectors = list(zip(numbers[0 : 2 * size : 2], numbers[1 : 2 * size : 2], strict=True))
        terms, (err, *rest) = vectors[: len(MONOMIALS)], vectors[len(MONOMIALS) :]
        after = Form(terms, err, rest[:POOL], rest[POOL:])
        return (after, *numbers[2 * size :]) if more else after

    def rows_of(self, formula):
        """The first row and the number of rows, in the table, of one of POLYLINES."""
        function = aegen.Function(inputs={"x": (0, 1)}, outputs={"y": formula})
        graph, [output], _ = with_chains_joined(lower(function))
        known = len(self.segments.rows)
        first, count = self.segments.place(graph.nodes[output].polyline)
        assert first < known
        return first, count


def covers(outer, inner):
    """Whether one zonotope holds another. In the plane its edges run along its generators."""
    outer, inner = Counter(outer), Counter(inner)
    gained, lost = ([*side.elements(), ZERO] for side in (outer - inner, inner - outer))
    normals = rational([(1, 0), (0, 1), *((-y, x) for x, y in gained)]).T
    reach = [abs(rational(side) @ normals).sum(axis=0) for side in (gained, lost)]
    return all(reach[0] >= reach[1])


def _padded(vectors, count):
    return [*vectors, *[ZERO] * (count - len(vectors))]


pools = cache(Pools)
