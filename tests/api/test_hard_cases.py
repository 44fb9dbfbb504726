"""Models on which refinement needs a particular move."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import aegen
from aegen.refinement.moves import paving, splitting

pytestmark = pytest.mark.slow


def system(**tables):
    return aegen.compile(aegen.System(**tables))


def test_a_witness_lies_in_a_small_skewed_set_far_from_zero():
    rows = [["1e-5", "0.3e-5"], ["-0.7e-5", "1e-5"]]
    kernel = system(state={"x": 1000, "y": 2000}, generators=rows, next={"x": "x", "y": "y"})
    (a, b), (c, d) = ([Fraction(entry) for entry in row] for row in rows)
    for safe in ("y <= 2000", "y >= 2000", "x <= 1000"):
        witness = kernel.verify(safe, 1).witness
        x, y = Fraction(witness["x"]) - 1000, Fraction(witness["y"]) - 2000
        assert max(abs(d * x - b * y), abs(a * y - c * x)) <= abs(a * d - b * c)


def test_a_large_variable_does_not_excuse_a_loose_small_one():
    outputs = {"n": "N", "y": "sin(3*x)*x*cos(x)"}
    result = aegen.compile(
        aegen.Function(inputs={"N": 10**13, "x": (0, 3)}, outputs=outputs)
    ).range()
    assert np.ptp(result.inner[1]) >= 0.99 * np.ptp(result.outer[1])


def test_an_extreme_nearer_to_an_edge_than_any_cut():
    function = aegen.Function(inputs={"x": ("1e-15", 1)}, outputs={"y": "1/x"})
    assert aegen.compile(function).range().gap <= 0.01


def test_an_invariant_of_a_chaotic_map_is_proved():
    kernel = system(state={"x": ("0.3", "0.4")}, next={"x": "3.9*x*(1 - x)"})
    assert kernel.verify("0.01 <= x <= 1", 300).verdict == "proved"


def test_pieces_give_robust_inner_bounds():
    kernel = system(
        state={"x": (-1, 1)}, disturbances={"w": ("-0.01", "0.01")}, next={"x": "1 - 1.8*x^2 + w"}
    )
    lo, hi = kernel.reach(4).robust_inner[4, 0]
    assert lo < -0.5 and 0.9 < hi <= 0.99


def test_tanks_with_a_wide_inflow_stay_in_their_domain():
    rules = {"h": "h + 0.2*(u - sqrt(h))", "g": "g + 0.2*(sqrt(h) - sqrt(g))"}
    kernel = system(state=dict.fromkeys("hg", (1, "1.1")), controls={"u": ("0.2", 2)}, next=rules)
    result = kernel.reach(40)
    assert result.status == "ok" and result.gap <= 0.01


def test_an_early_violation_is_found_on_a_long_horizon():
    kernel = system(state={"x": (0, 1)}, next={"x": "0.5*x + 0.1*x^2"})
    verdict = kernel.verify("x <= 0.5", 10_000, budget=0.01)
    assert (verdict.verdict, verdict.step) == ("falsified", 0)


def test_a_state_that_may_rest_at_zero_is_proved_not_negative(sir):
    assert sir.verify("I >= 0", initial={"I": (0, "0.2")}).verdict == "proved"
    assert sir.verify("I > 0", initial={"I": (0, "0.2")}).verdict != "proved"


def test_running_out_of_memory_keeps_the_result(oscillator, monkeypatch):
    def exhaust(_):
        raise MemoryError

    monkeypatch.setattr(splitting, "split", exhaust)
    assert "fit in memory" in oscillator.reach().warning


def test_an_executors_timeout_is_not_taken_for_the_time_limit(oscillator):
    def time_out():
        raise TimeoutError("the cluster")

    class Broken(ThreadPoolExecutor):
        def submit(self, *_):
            return super().submit(time_out)

    with Broken(1) as executor, pytest.raises(TimeoutError, match="the cluster"):
        oscillator.reach(executor=executor)


def test_many_controls_fit_a_small_stack():
    controls = {f"u{i}": (-1, 1) for i in range(100)}
    rule = "x + " + " + ".join(f"u{i}*u{i + 1}" for i in range(99))
    kernel = system(state={"x": (0, 1)}, controls=controls, next={"x": rule}, steps=1)
    usual = threading.stack_size(1 << 19)
    try:
        with ThreadPoolExecutor(1) as pool:
            batch = pool.submit(kernel.reach_many, [[[0, 1]]], method="taylor").result()
    finally:
        threading.stack_size(usual)
    lo, hi = batch.outer[0, 1, 0]
    assert lo <= -99 and hi >= 100


@pytest.mark.parametrize("method", ["taylor", "order2"])
@pytest.mark.parametrize("size", [0.5e154, 0.95e154, 1e154, 1.1e154])
def test_a_parabola_near_overflow_keeps_its_peak(method, size):
    function = aegen.Function(inputs={"x": (-1, 1)}, outputs={"y": "5e153*x - x^2"})
    result = aegen.compile(function).range([[-size, size]], method=method)
    assert result.status == "ok"
    assert result.outer[0, 1].item() >= Fraction("6.25e306")


SPRING = {"x": "x + v/10", "v": "v + (u - x^3)/10"}


@pytest.fixture(scope="module")
def spring():
    return system(state={"x": ("0.9", "1.1"), "v": 0}, controls={"u": (-1, 1)}, next=SPRING)


def test_a_paving_follows_a_wide_control(spring):
    assert spring.reach(15, method="taylor").gap > 0.1
    assert spring.reach(15).gap <= 0.02
    assert spring.reach(50, method="taylor").gap == 1
    assert spring.verify("x^2 <= 36", 50).verdict == "proved"


@pytest.mark.parametrize("budget", [0.02, 0.3])
def test_a_paving_holds_runs_that_switch_at_every_moment(spring, budget):
    steps = 30
    outer = spring.reach(steps, budget=budget).outer.tolist()
    assert len(outer) == steps + 1
    with mpmath.workprec(400):
        for start, sign, switch in itertools.product(("0.9", "1.1"), (-1, 1), range(steps)):
            x, v = mpmath.mpf(start), mpmath.mpf(0)
            for step in range(steps):
                u = sign if step < switch else -sign
                x, v = x + v / 10, v + (u - x**3) / 10
                (x_lo, x_hi), (v_lo, v_hi) = outer[step + 1]
                assert x_lo <= x <= x_hi and v_lo <= v <= v_hi


def test_a_box_of_a_batch_is_paved_too(spring):
    batch = spring.reach_many([[[0.9, 1.1], [0, 0]]], 15, budget=0.3, last_only=True)
    assert batch.gap[0] <= 0.03


def test_a_paving_whose_images_span_the_grid_keeps_to_its_budget(monkeypatch):
    rules = {"x": "0.9*sin(3*u) + sqrt(x^2 - x + 0.29)/20", "y": "cos(3*u) + x*z/10", "z": "u^2"}
    kernel = system(state=dict.fromkeys("xyz", (-1, 1)), controls={"u": (-1, 1)}, next=rules)
    spent, make = [], paving.Paving.make

    def measured(move):
        budget = move.refinement.budget
        before = budget.spent
        make(move)
        spent.append((budget.spent - before) / budget.total)
        raise KeyboardInterrupt

    monkeypatch.setattr(paving.Paving, "make", measured)
    kernel.reach(3, budget=0.2)
    assert 0.01 < spent[0] < 0.25
