"""Flows with switches, against their closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

import aegen
from support.methods import each
from support.piecewise import follow, value_of
from support.skipped_values import check_steps, excess

TIMED = aegen.compile(
    aegen.System(
        state={"x": (0, 1), "y": (0, 1)},
        parameters={"onset": ("0.3", "0.4")},
        ode={"x": "if(t >= onset, 1, 0) - x", "y": "floor(2*t) + if(mod(t, 0.5) < 0.25, 1, -1)"},
        time=2,
        steps=8,
    )
)
# With |c| < gain, a run slides along x = 0.
RELAY = aegen.compile(
    aegen.System(
        state={"x": (0, 1), "y": -1},
        parameters={"c": 0, "gain": 1},
        ode={"x": "c - gain*sign(x)", "y": "if(y > 0, 1, 0)"},
        time=2,
        steps=8,
    )
)
SAMPLED = aegen.compile(
    aegen.System(
        state={"x": ("0.41", "0.56")}, hold={"u": "sign(x)"}, ode={"x": "0.3 - u"}, time=2, steps=8
    )
)
ONE_PASS = {"method": "taylor", "degree": 1}
TIMES = [Fraction(k, 16) for k in range(33)]  # four to a period


def assert_holds(result, row, ends, doubt=0):
    """`ends(t)` is the true interval at each time."""
    for look, time in enumerate(TIMES):
        lo, hi = ends(time)
        bounds = [result.between[-(-look // 4)], *[result.outer[look // 4]] * (look % 4 == 0)]
        assert all(own[row, 0] <= lo + doubt and hi - doubt <= own[row, 1] for own in bounds), time
    truth = np.array([ends(time) for time in TIMES[::4]], float)
    assert not (result.attained[:, row, 0] < truth[:, 0] - doubt).any()
    assert not (result.attained[:, row, 1] > truth[:, 1] + doubt).any()
    return truth


def response(t, onset):
    return 1 - math.exp(-max(t - Fraction(onset), 0))


def test_a_switch_at_an_uncertain_time_tears_nothing():
    def ends(t):
        return response(t, "0.4"), response(t, "0.3") + math.exp(-t)

    result = TIMED.reach(**ONE_PASS)
    truth = assert_holds(result, 0, ends, doubt=1e-15)
    assert (np.diff(result.inner[:, 0]) > 0.5 * np.diff(truth)).all()


def test_a_switch_in_time_is_followed_closely_and_tears_nothing():
    def stepped(t):
        return response(t, "0.33"), response(t, "0.33") + math.exp(-t)

    def stairs(t):
        area = sum(max(t - Fraction(k, 2), 0) for k in (1, 2, 3)) + min(t % 0.5, -t % 0.5)
        return area, area + 1

    result = TIMED.reach(initial={"onset": "0.33"}, **ONE_PASS)
    for row, ends in enumerate([stepped, stairs]):
        truth = assert_holds(result, row, ends, doubt=1e-15)
        assert np.abs(result.outer[:, row] - truth).max() < 2e-5
        assert np.abs(result.inner[:, row] - truth).max() < 2e-5
    assert result.inner_set[-1] is not None


@each(ONE_PASS, {"method": "auto", "degree": 1, "budget": 0.1, "workers": 1})
def test_a_sampled_relay_skips_values(method):
    def advance(state, _):
        return [value_of("x + (0.3 - sign(x))/4", {"x": state[0]})]

    truth = follow(advance, [("0.41", "0.56")], 8)
    result = SAMPLED.reach(**method)
    counts = check_steps(result, truth)
    assert counts["rows with a gap"] >= 4 and counts["inner"] >= 3
    if method["method"] == "auto":
        assert counts["attained"] == len(truth)
        assert max(excess(result.outer[k], row) for k, row in enumerate(truth)) < 0.01


def filippov(x, c, gain, t):
    """The solution from x > 0, which is the only one."""
    arrival = x / (gain - c) if gain > c else math.inf
    return x + (c - gain) * t if t <= arrival else min(c + gain, 0) * (t - arrival)


@each(ONE_PASS, {"method": "sensitivity"})
@pytest.mark.parametrize(
    ("c", "width"),
    [("0.25", 0.15), ("-1.5", 0.35), ("-4", 0.3)],
    ids=["slides", "barely crosses", "crosses"],
)
def test_an_ideal_relay_holds_its_filippov_solutions(c, width, method):
    starts = Fraction("0.5"), Fraction("0.7")
    result = RELAY.reach(initial={"x": starts, "c": c}, **method)
    assert_holds(result, 0, lambda t: [filippov(x, Fraction(c), 1, t) for x in starts])
    assert method != ONE_PASS or np.ptp(result.outer[-1, 0]) < width


@each(ONE_PASS, {"method": "sensitivity"})
@pytest.mark.parametrize("start", [(0, 0), (0, "0.1"), ("-0.1", 0)], ids=str)
def test_from_an_edge_that_repels_a_solution_may_leave_on_either_side(start, method):
    result = RELAY.reach(initial={"x": start, "gain": -1}, **method)
    lo, hi = map(Fraction, start)
    assert_holds(result, 0, lambda t: (lo - t, hi + t))


@each(ONE_PASS, {"method": "sensitivity"})
def test_a_solution_at_rest_on_an_edge_may_leave_it_at_any_time(method):
    result = RELAY.reach(initial={"x": (5, 6), "y": 0}, **method)
    assert_holds(result, 1, lambda t: (0, t))


def test_a_pulse_of_uncertain_width_is_followed_from_the_first_period():
    pulse = {"ode": {"x": "if(mod(t, 1) < duty, 1, 0)"}, "parameters": {"duty": ("0.4", "0.5")}}
    result = aegen.compile(aegen.System(state={"x": 0}, time=2, steps=2, **pulse)).reach(**ONE_PASS)
    for step, (lo, hi) in enumerate(result.outer[1:, 0], 1):
        assert 0.35 * step < lo <= 0.4 * step and 0.5 * step <= hi < 0.55 * step


def test_sampled_runs_slide_too():
    runs = aegen.simulate(RELAY.model, 3, initial={"x": ("0.5", "0.7"), "c": "0.25"})[..., 0]
    for run in runs:
        assert run == pytest.approx([filippov(run[0], 0.25, 1, t) for t in TIMES[::4]], abs=2e-3)
