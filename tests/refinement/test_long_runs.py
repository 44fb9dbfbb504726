"""Sets that are stretched, delayed or lost."""

import re

import mpmath
import numpy as np
import pytest

from support.claims import check_outer
from support.formulas import exact, holds
from support.moves import refined
from support.reference import Reference

pytestmark = pytest.mark.slow

# A damped pendulum falls from its top. The set is stretched some 10^9 times along a curve, and the
# runs that still swing at the end start in a sliver that lies askew in the box.
PENDULUM = Reference(
    state={"x": ("-0.05", "0.05"), "y": ("-0.05", "0.05")},
    parameters={"k": "0.3", "d": "0.5"},
    let={"speed": "d*y + k*sin(x)"},
    next={"x": "x + speed", "y": "speed"},
)
STEPS, TOLERANCE = 60, 0.02


def fall(steps=STEPS, box=None):
    return refined(PENDULUM, box or {}, steps, degree=3, tolerance=TOLERANCE, budget=0.1)


@pytest.fixture(scope="module")
def fallen():
    return fall()


@pytest.fixture(scope="module")
def fastest():
    """The greatest last speed from y = 0, and where it starts, by a search over the start's log."""

    def speed(power):
        x, y = mpmath.mpf(10) ** power, 0
        for _ in range(STEPS):
            y = y / 2 + 3 * mpmath.sin(x) / 10
            x += y
        return y

    with mpmath.workprec(100):
        power, spacing = -12.0, 0.5
        for _ in range(5):
            power = max((power + spacing * k for k in range(-8, 9)), key=speed)
            spacing /= 8
        return float(speed(power)), 10**power


def test_a_stretched_set_is_followed_and_holds_its_runs(fallen, fastest, rng):
    speed, start = fastest
    assert fallen.status == "ok" and fallen.gap <= TOLERANCE
    # Each run soon lies on one curve, so another start gets no further than rounding does.
    assert fallen.inner[-1, 1, 1] <= speed + 1e-6 and speed <= fallen.outer[-1, 1, 1]
    runs = PENDULUM.runs({}, STEPS)
    slivers = [[side * 20 * start * 3.0**k, 0] for k in range(-2, 16) for side in (-1, 1)]
    points = [*slivers, *runs.samples(rng, 8).tolist()]
    assert check_outer(fallen, runs, [runs.exact(e) for e in points])


def test_a_kink_in_the_property_does_not_hold_up_the_march(fastest):
    verdict = PENDULUM.kernel.verify(f"abs(y) <= {1.02 * fastest[0]}", STEPS, budget=0.2)
    assert verdict.verdict == "proved"


def test_only_cuts_in_mid_run_follow_it(moves, fastest):
    moves.without("MidRunCuts")
    assert fall().outer[-1, 1, 1] > 1.1 * fastest[0]


def test_only_several_starts_find_its_inner_bound(moves, fallen, fastest):
    moves.without("SeveralStarts")
    assert fall().inner[-1, 1, 1] < 0.5 * fastest[0] < fallen.inner[-1, 1, 1]


@pytest.mark.parametrize("steps", [2 * STEPS, 4 * STEPS, 10 * STEPS])
def test_a_longer_horizon_does_not_spoil_the_earlier_steps(fallen, steps):
    longer = fall(steps)
    outer, inner = (np.ptp(bounds[: STEPS + 1], axis=-1) for bounds in (longer.outer, longer.inner))
    assert (outer <= (1 + 2 * TOLERANCE) * np.ptp(fallen.outer, axis=-1)).all()
    assert (inner >= (1 - 2 * TOLERANCE) * np.ptp(fallen.inner, axis=-1)).all()


def test_lost_bounds_are_named_by_step_and_subexpression(moves):
    """With k = 5 and no damping this is the standard map, deep in chaos."""
    result = fall(300, {"k": 5, "d": 1})
    found = re.search(r"bounds are lost from step (\d+), mostly through sin\(x\);", result.warning)
    assert found and 10 < int(found[1]) < 300
    assert moves.refinement.budget.spent < moves.refinement.budget.total


def test_a_delay_of_twenty_steps_stays_tight(rng):
    """Feedback near the edge of stability, which boxed errors would tip over."""
    names, steps = [f"x{k}" for k in range(21)], 400
    delayed = Reference(
        state={"x0": ("0.9", "1.1")} | dict.fromkeys(names[1:], 1),
        next={"x0": "x0 - 0.065*x20 + 0.002*x20^2"} | dict(zip(names[1:], names, strict=False)),
    )
    result, runs = delayed.kernel.reach(steps, method="taylor"), delayed.runs({}, steps)
    lasts = np.array([runs.exact([exact(e)])[-1] for e in (-1, 0, 1)]).T
    for ends, values in zip(result.outer[-1].tolist(), lasts, strict=True):
        assert all(holds(ends, value) for value in values)
    assert np.ptp(result.outer[-1], axis=1).max() < 1.02 * np.ptp(lasts.astype(float), axis=1).max()
