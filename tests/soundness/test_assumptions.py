"""sympy simplifies under its symbols' assumptions, so no claim may rest on a broken one."""

import pickle

import numpy as np
import pytest
from sympy import Min, Rational, Symbol, cos, pi

import aegen
from aegen import InputError
from support.methods import AUTO, each

EFFORT = {"budget": 0.01, "workers": 1}
x, n = Symbol("x", positive=True), Symbol("n", integer=True)
SIZE = aegen.compile(aegen.Function(inputs={x: (1, 2)}, outputs={"z": abs(x)}))
# As written, the step after x - 1 turns negative would be |x| - 1, but sympy has dropped the bars.
FALLING = aegen.compile(aegen.System(state={x: ("2.5", "3.25")}, next={x: abs(x) - 1}, steps=6))
TAYLOR = {"method": "taylor"}


@pytest.mark.parametrize(
    "call",
    [
        SIZE.range,
        lambda box: SIZE.range_many([[(1, 2)], box]),
        SIZE.f,
        lambda box: FALLING.reach(initial=box),
        lambda box: FALLING.reach_many([box], last_only=True),
        lambda box: FALLING.verify("x <= 9", initial=box),
        lambda box: aegen.simulate(FALLING.model, initial=box),
        lambda box: pickle.loads(pickle.dumps(SIZE)).range(box),
    ],
)
@pytest.mark.parametrize("box", [{x: (-2, -1)}, [(-5e-324, 1.0)], [("-0.1", 1)]], ids=str)
def test_a_box_that_contradicts_an_assumption_is_refused(call, box):
    with pytest.raises(InputError, match="sympy assumes that x is never negative"):
        call(box)


@pytest.mark.parametrize(
    ("assumed", "good", "bad"),
    [
        ({"nonnegative": True}, (0, 1), (-1, 0)),
        ({"negative": True}, (-2, -1), (-1, 1)),
        ({"nonpositive": True}, (-1, 0), (0, 1)),
        ({"extended_positive": True}, (1, 2), (-2, -1)),
        ({"zero": True}, 0, 1),
        ({"integer": True}, -3, (1, 2)),
        ({"integer": True}, 2**60, "0.1"),
        ({"even": True}, -4, 3),
        ({"odd": True}, -3, 2**60),
    ],
    ids=str,
)
def test_each_kind(assumed, good, bad):
    symbol = Symbol("s", **assumed)
    model = aegen.Function(inputs={symbol: good, "t": (0, 1)}, outputs={"z": "s + t"})
    assert aegen.compile(model).range(**TAYLOR).warning is None
    with pytest.raises(InputError, match="sympy assumes"):
        aegen.compile(model).range({"s": bad})


@pytest.mark.parametrize(
    "tables",
    [
        {"inputs": {"x": (-2, -1)}},
        {"inputs": {"t": 0}, "constants": {x: -1}},
        {"inputs": {"t": 0}, "let": {"x": "1 - 2"}},
    ],
    ids=str,
)
def test_a_symbol_counts_wherever_it_appears(tables):
    with pytest.raises(InputError, match="sympy assumes"):
        aegen.Function(outputs={"z": abs(x)}, **tables)


def test_what_cannot_be_confirmed_is_a_warning():
    result = SIZE.range({x: (0, 1)})
    assert result.status == "ok" and "never zero" in result.warning
    batch = SIZE.range_many([[(1, 2)], [(0, 1)]])
    assert batch[0].warning is None and batch[1].warning == result.warning
    for assumed in ({"nonzero": True}, {"irrational": True}, {"integer": False}):
        model = aegen.Function(inputs={Symbol("x", **assumed): (-1, 1)}, outputs={"z": "x"})
        assert "sympy assumes" in aegen.compile(model).range().warning


@each(AUTO, TAYLOR, {"method": "sensitivity"}, {"method": "iterate"})
def test_a_run_ends_at_the_state_that_breaks_it(method):
    result = FALLING.reach(**method)
    assert (result.status, result.last_step, result.warning) == ("domain", 3, None)
    assert result.outer[3, 0] == pytest.approx([-0.5, 0.25]) and "at step 3" in result.message
    assert FALLING.reach(3, **method).status == "ok"


@pytest.mark.parametrize("last_only", [False, True])
def test_each_box_of_a_batch_ends_where_it_must(last_only):
    boxes = [[(2.5, 3.25)], [(7, 8)], [(0.25, 0.5)], [(0, 0.5)]]
    batch = FALLING.reach_many(boxes, last_only=last_only, **AUTO)
    assert batch.last_step.tolist() == [3, 6, 1, 1]
    assert batch.status.tolist() == ["domain", "ok", "domain", "domain"]
    final = batch.outer if last_only else batch.outer[:, -1]
    assert np.isnan(final[[0, 2, 3]]).all() and final[1, 0] == pytest.approx([1, 2])
    assert "at step 3" in batch[0].message and batch[1].warning is None


def test_a_sampled_run_ends_there_too():
    runs = aegen.simulate(FALLING.model, 1, initial={x: "2.5"})[0, :, 0]
    assert runs[:4].tolist() == [2.5, 1.5, 0.5, -0.5] and np.isnan(runs[4:]).all()


def test_no_verdict_rests_on_a_broken_assumption():
    for steps in (3, 6):
        verdict = FALLING.verify((x > 0) & (x < 5), steps, **EFFORT)
        assert verdict.verdict == "unknown" and "sympy assumes" in verdict.message
        assert verdict.steps == (0, steps) and verdict.margin[0] == -np.inf
    assert FALLING.verify((x > 0) & (x < 5), 2, **EFFORT).verdict == "proved"
    assert FALLING.verify("x < 5", 3, **EFFORT).verdict == "proved"
    # As written, x never falls below -1.
    assert FALLING.verify("x >= -1", **EFFORT).verdict == "unknown"
    assert FALLING.verify("x >= -1", during="last", **EFFORT).verdict == "unknown"
    verdict = FALLING.verify("x > 0", **EFFORT)
    assert (verdict.verdict, verdict.step) == ("falsified", 3)


def test_zero_breaks_a_positive_symbol_in_a_property():
    for steps, box in ((1, (1, 2)), (0, (0, 1))):
        assert not FALLING.verify((x > 0) & (x < 5), steps, initial=[box], **EFFORT)
    assert FALLING.verify("x < 5", 0, initial=[(0, 1)], **EFFORT)


def test_a_symbol_of_the_property_alone_counts():
    kernel = aegen.compile(aegen.System(state={"x": (1, 2)}, next={"x": "x - 0.75"}))
    assert kernel.verify((x > 0) & (x < 5), 1, **EFFORT)
    assert not kernel.verify((x > 0) & (x < 5), 2, **EFFORT)


def test_loose_bounds_warn_and_verify_refines_them():
    kernel = aegen.compile(aegen.System(state={x: ("0.1", "0.9")}, next={x: 3 * x - 3 * x**2}))
    loose = kernel.reach(3, method="sensitivity")
    assert loose.last_step == 3 and "sympy assumes" in loose.warning
    verdict = kernel.verify(x < 10**9, 3, budget=0.1, workers=1)
    assert verdict.verdict == "proved" and verdict.message is None


def test_verify_looks_for_the_run_that_breaks_it():
    # Only states within 0.01 of 0.7 turn negative, which one pass does not show.
    rule = Min(1, 100 * abs(x - Rational(7, 10)) - 1)
    kernel = aegen.compile(aegen.System(state={x: ("0.1", "0.9")}, next={x: rule}))
    verdict = kernel.verify((x > 0) & (x < 5), 1, budget=0.1, workers=1)
    assert verdict.verdict == "unknown" and "at step 1" in verdict.message


def test_a_state_that_rests_on_zero_is_confirmed():
    y = Symbol("y", nonnegative=True)
    result = aegen.compile(aegen.System(state={y: (0, 1)}, next={y: y**2 / 3})).reach(9, **TAYLOR)
    assert (result.status, result.warning) == ("ok", None)


@pytest.mark.parametrize(("rise", "last"), [(1, 4), (Rational(1, 2), 1)])
def test_an_integer_state(rise, last):
    system = aegen.System(state={n: 0, "y": (0, 1)}, next={n: n + rise, "y": cos(2 * pi * n)})
    result = aegen.compile(system).reach(4, **TAYLOR)
    assert (result.last_step, result.warning) == (last, None)


def test_a_let_is_confirmed_or_warned_of():
    model = aegen.Function(inputs={"t": (2, 3)}, let={x: "t - 1"}, outputs={"z": abs(x)})
    kernel = aegen.compile(model)
    assert kernel.range().warning is None
    assert "sympy assumes that x" in kernel.range([(0, 3)]).warning


@pytest.mark.parametrize(("dt", "warns"), [("0.1", False), ("1.5", True)])
def test_so_is_a_runge_kutta_stage(dt, warns):
    # Heun's stage is (1 - dt) x, and its step (1 - dt + dt^2/2) x, which is always positive.
    scheme = {"method": "heun", "dt": dt}
    system = aegen.System(state={x: (1, 2)}, ode={x: -abs(x)}, discretize=scheme)
    result = aegen.compile(system).reach(20, **TAYLOR)
    assert result.status == "ok" and (result.warning is not None) == warns
