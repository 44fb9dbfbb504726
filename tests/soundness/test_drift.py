"""Long runs whose rounding errors all point one way, so that no slack elsewhere can hide them.

The coefficients are literal doubles: a parameter or a decimal would bring an error of its own.
"""

import pytest

from support.claims import assert_between, corners, membership
from support.methods import each, paper_methods, taylor
from support.reference import Reference

STEPS = 6000
DRIFT = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    next={"x": "(1 - 2^(-53))*x", "y": "y + 3*2^(-55)"},
)


@each(*paper_methods()[4:6], *paper_methods()[14::4], taylor(1)[0])
@pytest.mark.parametrize("x", [(-1.3, 1.3), (1.2, 1.3)], ids=str)
def test_drift_is_counted(method, x):
    """Each product rounds down by a third of an ulp, and each sum absorbs its increment."""
    runs = DRIFT.runs({"x": x, "y": (1.25, 1.5)}, STEPS)
    last = runs.analyse(**method).at(STEPS)
    rate, shift = DRIFT.apply({"x": 1, "y": 0})
    truth = [
        [end * rate**STEPS for end in runs.ends["x"]],
        [end + STEPS * shift for end in runs.ends["y"]],
    ]
    for row in range(2):
        assert_between(last.inner[row].tolist(), truth[row], last.outer[row].tolist())
    assert all(membership(last.outer_set)([a, b]) for a in truth[0] for b in truth[1])
    for corner in corners(last.inner_set):
        assert all(lo <= value <= hi for value, (lo, hi) in zip(corner, truth, strict=True))
    assert last.gap < 1e-6
