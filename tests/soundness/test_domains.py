"""An argument that may leave its domain stops the run. One that only touches the edge does not."""

import math
import re

import numpy as np
import pytest

import aegen
from support.claims import check_all
from support.formulas import exact, holds
from support.methods import SPLITTING, each, extensions, paper_methods, taylor
from support.reference import Reference

RULES = ["a/a", "sqrt(a + 3)^2", "0*log(a + 6)", "tan(b)", "(b + 3)^1.5", "(b + 6)^(-0.5)"]
RULES += ["sqrt(1 - c^2)", "(c + 2)^a", "(c + 0.5)^(-2)"]
GUARDED = Reference(
    inputs={"a": (1, 2), "b": (0, 1), "c": (0, 1)},
    outputs={f"y{k}": rule for k, rule in enumerate(RULES)},
)
# The input's range, the subexpression at fault, and its argument's true range.
OUTSIDE = [
    ({"a": (-1, 1)}, "a/a", (-1, 1)),
    ({"a": (0, 1)}, "a/a", (0, 1)),
    ({"a": 0}, "a/a", (0, 0)),
    ({"a": (-4, -2)}, "sqrt(a + 3)", (-1, 1)),
    ({"a": ("-3.00000000000000000001", -2)}, "sqrt(a + 3)", ("-1e-20", 1)),
    ({"b": (1, 2)}, "tan(b)", (1, 2)),
    ({"b": (-2, -1.5)}, "tan(b)", (-2, -1.5)),
    ({"b": (1, "1.57079632679489661924")}, "tan(b)", (1, "1.57079632679489661924")),
    ({"b": (-3.5, -2.5)}, "(b + 3)^1.5", (-0.5, 0.5)),
    ({"c": (0, math.nextafter(1, 2))}, "sqrt(1 - c^2)", (-(2.0**-51), 1)),
    ({"c": (-0.5, 0)}, "(c + 0.5)^(-2)", (0, 0.5)),
]
TANK = Reference(
    state={"level": ("0.9", "1.1")},
    parameters={"leak": "0.1", "keep": 1},
    controls={"inflow": ("-0.2", "0.2")},
    next={"level": "keep*level + inflow - leak*sqrt(level)"},
)
RANGE_METHODS = [extensions()[0], extensions()[4], taylor(3)[0], SPLITTING]
REACH_METHODS = [
    *paper_methods("iterate")[:6],
    paper_methods("sensitivity")[8],
    *taylor(3),
    SPLITTING,
]


def assert_names(message, subexpression, truth, whole=True):
    """Refinement quotes the range over one piece, which need only meet the true one."""
    assert f"{subexpression} needs " in message
    ends = re.search(r"enclosed in \[(\S+), (\S+)\]", message).groups()
    lo, hi = map(exact, truth if whole else truth[::-1])
    assert exact(ends[0]) <= lo and hi <= exact(ends[1])


@pytest.mark.parametrize(("box", "subexpression", "truth"), OUTSIDE, ids=str)
def test_f_names_the_subexpression_as_written(box, subexpression, truth):
    with pytest.raises(aegen.DomainError) as caught:
        GUARDED.kernel.f(box)
    assert_names(str(caught.value), subexpression, truth)


@each(*RANGE_METHODS)
@pytest.mark.parametrize(("box", "subexpression", "truth"), OUTSIDE, ids=str)
def test_range_stops_and_claims_nothing(method, box, subexpression, truth):
    result = GUARDED.kernel.range(box, **method)
    assert result.status == "domain"
    assert_names(result.message, subexpression, truth, whole=method["method"] != "auto")
    assert np.isnan(result.outer).all() and np.isnan(result.inner).all()


def test_a_condition_outlives_a_product_with_zero():
    kernel = aegen.compile(aegen.Function(inputs={"x": (0, 1)}, outputs={"y": "0*log(x) + x^0"}))
    for primitive in (kernel.f, kernel.jacobian):
        with pytest.raises(aegen.DomainError, match=r"log\(x\) needs x to be positive"):
            primitive()
    assert holds(kernel.f([[1, 2]])[0].tolist(), exact(1))


@each(*RANGE_METHODS)
@pytest.mark.parametrize(
    "box",
    [
        {"a": (-3, -2)},
        {"a": -3},
        {"b": (-3, -2)},
        {"c": (0, 1)},
        {"c": (-1, -0.75)},
        {"c": 1},
        {"b": (1, 1.5707)},
        {"a": (1e-100, 1)},
    ],
    ids=str,
)
def test_the_edge_of_a_domain_may_be_touched(method, box, rng):
    runs = GUARDED.runs(box)
    result = runs.analyse(**method)
    assert result.status == "ok", result.message
    assert check_all(result, runs, rng, samples=8)["outer"]


@each(*REACH_METHODS)
def test_a_draining_tank_stops_where_it_can_run_dry(method, rng):
    runs = TANK.runs({}, 20)
    result = runs.analyse(**method)
    lowest = runs.exact([-1] * 21, 4)
    assert lowest[3][0] > 0 > lowest[4][0]
    assert result.status == "domain" and 3 <= result.last_step <= 4
    assert result.last_step == 4 or method is not SPLITTING
    assert result.message.startswith(f"at step {result.last_step + 1}, sqrt(level) needs level")
    assert check_all(result, TANK.runs({}, result.last_step), rng)["inner"] >= 4


@each(*REACH_METHODS)
def test_no_tank_is_followed_past_its_first_negative_level(method, rng):
    for _ in range(8):
        box = {
            "level": (lo := rng.uniform(0.2, 2), lo + 0.1),
            "inflow": (-rng.uniform(0.1, 0.5), 0),
        }
        result = TANK.kernel.reach(30, initial=box, **method)
        assert result.status == "domain" and result.last_step >= 1
        runs = TANK.runs(box, result.last_step)
        assert all(state[0] >= 0 for state in runs.exact([-1] * len(runs.slots))[:-1])
        check_all(result, runs, rng, samples=4)


@each(*REACH_METHODS)
def test_a_start_outside_the_domain_keeps_step_zero(method):
    result = TANK.kernel.reach(5, initial={"level": (-1, 1)}, **method)
    assert (result.status, result.outer.tolist()) == ("domain", [[[-1, 1]]])
    assert result.message.startswith("at step 1, ")


@each(*REACH_METHODS)
def test_a_state_may_stay_on_the_edge(method, rng):
    runs = TANK.runs({"level": (0, 1), "inflow": (0, 0.25), "keep": 0.5, "leak": -0.25}, 5)
    result = runs.analyse(**method)
    assert result.status == "ok", result.message
    assert check_all(result, runs, rng, samples=4)["outer"]


def test_auto_refines_where_only_the_enclosure_leaves_the_domain(rng):
    runs = TANK.runs({"level": ("0.05", 4), "inflow": "0.3", "leak": "0.9"}, 6)
    assert runs.analyse(method="iterate", extension="mean-value").status == "domain"
    result = runs.analyse(**SPLITTING)
    assert result.status == "ok"
    assert check_all(result, runs, rng, samples=40)["inner"] == 14
