"""A tilted ellipsoid, whose support in any direction has a closed form."""

from fractions import Fraction

import numpy as np
import sympy

import aegen

SHAPE = sympy.Matrix([[5, 2, -1], [2, 4, 1], [-1, 1, 3]])
CENTRE = sympy.Matrix([1, -2, 0]) / 10
MAP = sympy.Matrix([[9, 3, 0], [-3, 9, 1], [2, 0, 8]]) / 10
STEPS = 5
KERNEL = aegen.compile(
    aegen.System(
        state={"x": [(-1, 1)] * 3},
        constants={"A": MAP, "P": SHAPE, "c": CENTRE.T.tolist()[0]},
        next={"x": "A @ x"},
        where="(x - c) @ P @ (x - c) <= 1",
        steps=STEPS,
    )
)


def excesses(outer):
    """By how much each end lies past the support. The squares are compared exactly."""
    for step, row in np.ndindex(outer.shape[:2]):
        direction = (MAP**step)[row, :]
        middle = Fraction(str((direction * CENTRE)[0]))
        square = Fraction(str((direction * SHAPE.inv() * direction.T)[0]))
        lo, hi = map(Fraction, outer[step, row])
        for reach in (middle - lo, hi - middle):
            assert reach > 0 and reach**2 >= square, (step, row)
            yield float(reach) / float(square) ** 0.5 - 1


def test_one_pass_finds_its_support():
    assert max(excesses(KERNEL.reach(method="taylor", degree=2).outer)) < 1e-3


def test_any_box_that_holds_it_gives_true_bounds():
    random = np.random.default_rng(0)
    for _ in range(20):
        box = random.uniform(1, 3, (3, 2)) * [-1, 1]
        assert max(excesses(KERNEL.reach(initial=box, method="taylor", degree=2).outer)) < 1e-2
