"""One plain floating-point trajectory in C: the yardstick that carries over between machines."""

import ctypes
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from aegen.native import toolchain
from harness.measure import warm_time
from harness.models import declared_box, polynomial_map

_STEPS_A_CALL = 1_000_000  # enough to hide the cost of the foreign call

_SOURCE = """
__attribute__((visibility("default")))
void simulate(double (*states)[{n}], long steps, long runs) {{
    for (long run = 0; run < runs; run++) {{
        /* Each run waits for the last, so that the processor cannot overlap them. */
        double {first};
        for (long k = 1; k <= steps; k++) {{
            const double {next};
            {store}
        }}
    }}
}}
"""


class _Text(str):
    """A C expression. The compiler merges the subexpressions that it repeats."""

    def __add__(self, other):
        return _Text(f"({self} + {other})")

    def __mul__(self, other):
        return _Text(f"({self} * {other})")

    __rmul__ = __mul__

    def __pow__(self, exponent):
        return _Text(f"({' * '.join([self] * exponent)})")


def _source(model):
    rows = range(len(model.variables))
    rules = polynomial_map(model)([_Text(f"x{i}") for i in rows])
    return _SOURCE.format(
        n=len(rows),
        first=", ".join(f"x{i} = states[0][{i}] + 0 * states[steps][{i}]" for i in rows),
        next=", ".join(f"y{i} = {rules[i]}" for i in rows),
        store=" ".join(f"states[k][{i}] = x{i} = y{i};" for i in rows),
    )


def _build(model):
    compiler = toolchain.find()
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(folder, "plain.c"), Path(folder, "plain.so")
        source.write_text(_source(model))
        subprocess.run([*compiler.command, *compiler.options, source, "-o", library], check=True)
        function = ctypes.CDLL(str(library)).simulate
    function.argtypes = [np.ctypeslib.ndpointer(np.float64), ctypes.c_long, ctypes.c_long]
    function.restype = None
    return function


def simulate(model):
    """The states along the trajectory from the box's centre, and the seconds that one run takes."""
    function, runs = _build(model), _STEPS_A_CALL // model.steps
    states = np.zeros((model.steps + 1, len(model.variables)))
    states[0] = declared_box(model).mean(axis=1)
    return states, warm_time(lambda: function(states, model.steps, runs))[1] / runs
