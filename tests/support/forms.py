"""Forms with two rows and two variables, and the routines of set_harness.c that take them."""

import ctypes
import math
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import aegen
from aegen.codegen import routines
from aegen.codegen.layout import Layout
from aegen.codegen.module import Tuning, specialise
from support.formulas import exact
from support.harness import BUILDS, Harness, harness

ZERO = (0.0, 0.0)
_MODEL = aegen.System(
    state={"x": (0, 1), "y": (0, 1)},
    controls={"u": (0, 1)},
    disturbances={"w": (0, 1)},
    next={"x": "(x + y)^2 + u", "y": "x*y + w"},
)


class Form(NamedTuple):
    """Each vector is a pair. Inputs alternate between a control and a disturbance."""

    terms: list  # those left out are zero
    inputs: list | tuple = ()
    err: tuple = ZERO


def rational(doubles):
    return np.vectorize(exact, otypes=[object])(np.array(doubles, dtype=float))


class Module:
    def __init__(self, run, curvatures):
        self.run, self.curvatures = run, curvatures
        self.powers = [(d - k, k) for d in range(run.degree + 1) for k in range(d + 1)]

    def __call__(self, name, arguments, count):
        """Runs one case on forms, numbers and arrays. Returns `count` vectors, as doubles."""
        parts = [self._flat(x) if isinstance(x, Form) else np.ravel(x) for x in arguments]
        return np.reshape(self.run(name, [np.concatenate(parts)], 2 * count), (count, 2))

    def value(self, terms, point):
        """Of a polynomial less its centre, given by rational terms from the linear ones on."""
        monomials = [math.prod(map(pow, map(exact, point), p)) for p in self.powers[1:]]
        return np.array(monomials[: len(terms)]) @ terms

    def _flat(self, form):
        missing = [ZERO] * (len(self.powers) - len(form.terms))
        vectors = [*form.terms, *missing, form.err, *form.inputs]
        return [len(form.inputs) // 2, *np.ravel(vectors)]


@cache
def module(build, expansion):
    harness(build)  # skips a build that this machine lacks
    layout = Layout(_MODEL, (True,) * 4, expansion, 3 if expansion == "taylor" else 1)
    code = routines.generate(layout)
    settings = {"tuning": Tuning(False, False, False), "operations": 0, "alignment": 8}
    source = specialise(layout, code, "module.c.j2", 1, entry="analysis", **settings)
    compiler, flags, _ = BUILDS[build]
    with TemporaryDirectory() as folder:
        Path(folder, "module.c").write_text(source, encoding="utf-8")
        files = [f"-I{folder}", Path(__file__).with_name("set_harness.c"), "-lm", "-o", "sets.so"]
        subprocess.run([compiler, *flags, "-shared", "-fPIC", *files], check=True, cwd=folder)
        library = ctypes.CDLL(str(Path(folder, "sets.so")))
    return Module(Harness(library, layout.form_degree), code.curvatures)
