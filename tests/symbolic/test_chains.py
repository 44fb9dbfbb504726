"""Polylines and the joining of chains, against the formulas run on rationals."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest

import aegen
from aegen.symbolic.chains import with_chains_joined
from aegen.symbolic.graph import KINKS
from aegen.symbolic.lowering import lower
from aegen.symbolic.polylines import Polyline
from support.formulas import evaluate, exact

GRID = [Fraction(k, 4) for k in range(-12, 13)]  # few values, so that kinks and lines coincide


def at(polyline, x):
    """By every segment that holds x, so that they must agree at a knot."""
    holding = (part for part in polyline.segments() if part.domain.lo <= x <= part.domain.hi)
    [value] = {part.slope.lo * x + part.intercept.lo for part in holding}
    return value


def random_polyline(rng, depth):
    """A polyline, and the same function in plain Python."""
    a, b = rng.choices(GRID[8:17], k=2)
    if not depth:
        return Polyline.straight(a, b), lambda x: a * x + b
    (p, f), (q, g) = (random_polyline(rng, rng.randrange(depth // 2, depth)) for _ in "pq")
    return rng.choice(
        [
            (p.scaled(a).plus(q), lambda x: a * f(x) + g(x)),
            (p.greater(q), lambda x: max(f(x), g(x))),
            (p.lesser(q), lambda x: min(f(x), g(x))),
        ]
    )


def test_polylines_are_exact_and_have_no_needless_knot():
    rng, most = random.Random(1), 0
    for _ in range(100):
        polyline, function = random_polyline(rng, 4)
        near = [knot + Fraction(side, 10**9) for knot in polyline.knots for side in (-1, 0, 1)]
        assert all(at(polyline, x) == function(x) for x in [*near, *GRID[::3], -(10**9), 10**9])
        assert all(a < b for a, b in pairwise(polyline.knots))
        assert all(a.slope != b.slope for a, b in pairwise(polyline.lines))
        most = max(most, len(polyline.knots))
    assert most >= 5


def joined(*formulas):
    outputs = {f"f{k}": formula for k, formula in enumerate(formulas)}
    function = aegen.Function(inputs=dict.fromkeys("xy", (0, 1)), outputs=outputs)
    return with_chains_joined(lower(function))


def nodes_of(program):
    return [program.graph.nodes[index] for index in program.graph.needed(program.outputs)]


def run(program, point):
    values = []
    for node in program.graph.nodes:
        args = [values[arg] for arg in node.args]
        match node.op:
            case "input":
                value = point[node.index]
            case "constant":
                value = node.value.lo
            case "sum":
                value = node.offset + sum(w * a for w, a in zip(node.weights, args, strict=True))
            case "mul":
                value = args[0] * args[1]
            case "power":
                value = args[0] ** node.exponent
            case "piecewise":
                value = at(node.polyline, args[0])
            case op:
                value = {"abs": abs, "min": min, "max": max}[op](*args)
        values.append(value)
    return [exact(values[output]) for output in program.outputs]


def random_chain(rng, arguments, depth):
    number = f"({float(rng.choice(GRID))})"
    if not depth:
        return rng.choice(["{0}", "({0} + {1})", "({1}*{0} - 0.5)"]).format(
            rng.choice(arguments), number
        )
    a, b = (random_chain(rng, arguments, rng.randrange(depth)) for _ in "ab")
    forms = ["abs({0})", "min({0}, {2})", "max({2}, {0})", "min({0}, {1})", "max({0}, {1})"]
    forms += ["({0} + {2}*{1})", "({0} - {1} + {2})", "(1e50*{0} + 1)"]
    return rng.choice(forms).format(a, b, number)


LONG = "(" + " + ".join(f"x^{k}*y" for k in range(1, 15)) + " + 1)"  # a sum that is not flattened


@pytest.mark.parametrize(
    "arguments",
    [["x"], ["x", "x", "y"], ["(x - 2*y)", "(y - x/2 + 1)", "(x + y)"], ["(x*y)"], [LONG]],
    ids=["one", "two", "sums", "product", "long"],
)
def test_joining_changes_no_value(arguments):
    rng, found = random.Random(arguments[-1]), 0
    for _ in range(20):
        formulas = [random_chain(rng, arguments, 4) for _ in range(3)]
        program = joined(*formulas)
        found += any(node.polyline for node in nodes_of(program))
        for _ in range(8):
            point = rng.choices(GRID, k=2)
            values = dict(zip("xy", map(exact, point), strict=True))
            assert run(program, point) == [evaluate(f, values) for f in formulas], (formulas, point)
    assert found >= 5


@pytest.mark.parametrize(
    "formula",
    [
        "max(-1, min(1, x + y))",
        "clip(2*x - y, -1, 3)",
        "-min(1, -min(1, x*y))",
        "(abs(x + y + 1) - abs(x + y - 1))/2",
        "max(x - 1, 0) + min(x + 1, 0)",
        "max(x + y - 1, 0) - max(-2*x - 2*y - 2, 0)/2",
        "max(min(x + 1, 0), x - 1)",
        "x - max(-1, min(1, x))",
    ],
)
def test_a_clip_or_a_dead_zone_is_one_node_however_it_is_written(formula):
    nodes = nodes_of(joined(formula))
    assert [len(node.polyline.knots) for node in nodes if node.polyline] == [2]
    assert not any(node.op in KINKS for node in nodes)


@pytest.mark.parametrize("formula", ["max(-pi, min(pi, x))", "max(-y, min(y, x))"])
def test_limits_that_are_no_rationals_stay_as_they_are(formula):
    assert [node.op for node in nodes_of(joined(formula)) if node.op in KINKS] == ["min", "max"]


def test_a_chain_reads_its_own_argument_and_not_a_shifted_one():
    """Through x - 0.1, an x of 1e-20 would round to zero and leave the domain of log."""
    program = joined("abs(x - 0.1)", "log(min(abs(x), 2))")
    [chain] = (node for node in nodes_of(program) if node.polyline)
    assert program.graph.nodes[chain.args[0]].op == "input"
    assert [program.graph.nodes[c.node] for c in program.conditions] == [chain]
