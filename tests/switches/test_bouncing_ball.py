"""A reset of the speed, by a factor that is itself uncertain."""

from fractions import Fraction

import numpy as np

import aegen
from support.piecewise import follow, value_of
from support.skipped_values import check_steps

BOUNCE = "h <= 0 and v < 0"
RULES = {"h": f"if({BOUNCE}, 0, h + 0.05*v)", "v": f"if({BOUNCE}, -e*v, v - 0.49)"}
KERNEL = aegen.compile(
    aegen.System(state={"h": (1, "1.3"), "v": 0}, parameters={"e": ("0.7", "0.8")}, next=RULES)
)
OPTIONS = {"degree": 2, "budget": 0.03, "workers": 1}


def advance(state, _):
    values = dict(zip("hve", state, strict=True))
    return [*(value_of(rule, values) for rule in RULES.values()), values["e"]]


def history(h, e, steps):
    return [row[:2] for row in follow(advance, [h, 0, e], steps)]


def test_up_to_the_second_bounce_no_skipped_speed_is_claimed():
    """From one height, the state is then piecewise affine in the restitution."""
    truth = history(1, ("0.7", "0.8"), 25)
    result = KERNEL.reach(25, initial={"h": 1}, **OPTIONS)
    assert check_steps(result, truth)["inner"] > 25 and result.gap < 0.02


def test_repeated_bounces_hold_every_height_and_restitution():
    result = KERNEL.reach(45, **OPTIONS)
    slices = [history((1, "1.3"), Fraction(k, 200), 45) for k in range(140, 161)]
    ends = np.array([[[image.hull for image in row] for row in own] for own in slices], float)
    lo, hi = ends[..., 0].min(axis=0), ends[..., 1].max(axis=0)
    assert (result.outer[..., 0] <= lo).all() and (hi <= result.outer[..., 1]).all()
    assert np.diff(result.outer).sum() < 1.1 * (hi - lo).sum()
    assert np.nansum(np.diff(result.attained)) > 0.8 * (hi - lo).sum()
    # At this step some balls still fall and the others rise, so no speed is near zero.
    attained, inner = result.attained[11, 1], result.inner[11, 1]
    assert attained[0] < -4 and attained[1] > 3 and not inner[0] < 0 < inner[1]
