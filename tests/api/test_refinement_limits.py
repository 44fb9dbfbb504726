"""The method auto: what it reaches, and what it returns when it has to stop."""

from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.engine import workers
from aegen.native import compiler
from aegen.refinement.moves import splitting


def holds(wider, narrower):
    steps = min(len(wider), len(narrower))
    wider, narrower = wider[:steps], narrower[:steps]
    return not ((wider[..., 0] > narrower[..., 0]) | (wider[..., 1] < narrower[..., 1])).any()


def same(a, b):
    return a.records.tobytes() == b.records.tobytes() and a.outcome == b.outcome


def test_an_easy_model_takes_one_pass_and_one_build(sir, monkeypatch):
    sir.build()
    monkeypatch.setattr(compiler, "build", None)
    monkeypatch.setattr(workers, "run", None)
    result = aegen.compile(sir.model).reach()
    assert result.gap <= 0.01 and result.warning is None


@pytest.mark.parametrize("tolerance", [0.01, 1e-4])
def test_divergence_from_over_approximation_is_refined_away(oscillator, tolerance):
    box = [[1.0, 1.8], [2.2, 2.6]]
    assert oscillator.reach(initial=box, method="taylor").status == "diverged"
    result = oscillator.reach(initial=box, tolerance=tolerance)
    assert (result.status, result.warning, result.last_step) == ("ok", None, 350)
    assert result.gap <= tolerance
    runs = aegen.simulate(oscillator.model, 200, initial=box)
    assert holds(result.outer[1:], np.stack([runs.min(axis=0), runs.max(axis=0)], axis=-1)[1:])


def test_workers_change_no_bit(oscillator, monkeypatch):
    monkeypatch.setattr(workers, "WORTH_A_THREAD", 1.0)
    for budget in (0.002, 1):
        one, three = (oscillator.reach(tolerance=1e-5, budget=budget, workers=w) for w in (1, 3))
        assert same(one, three)


def test_more_budget_keeps_what_less_had_found(oscillator):
    best = oscillator.reach(tolerance=1e-4)
    for budget in (0, 0.001, 0.003):
        result = oscillator.reach(tolerance=1e-9, budget=budget)
        assert "budget ran out" in result.warning
        assert holds(result.outer, best.inner) and holds(best.outer, result.inner)
        assert holds(oscillator.reach(method="taylor").outer, result.outer)


def test_a_time_limit_gives_the_first_pass(sir):
    result = sir.reach(tolerance=1e-9, time_limit=0)
    assert "time limit" in result.warning
    assert np.array_equal(result.outer, sir.reach(method="taylor").outer)


@pytest.mark.parametrize("rounds", [1, 3])
def test_an_interrupt_gives_the_best_so_far(oscillator, rounds):
    reports = []

    def progress(*report):
        reports.append(report)
        if len(reports) == rounds:
            raise KeyboardInterrupt

    result = oscillator.reach(tolerance=1e-9, progress=progress)
    assert "interrupted" in result.warning
    assert result.gap == reports[-1][0]
    assert holds(result.outer, oscillator.reach().inner)


def test_memory_for_pieces_is_bounded(oscillator, monkeypatch):
    monkeypatch.setattr(splitting, "MOST_BYTES", 100_000)
    assert "fit in memory" in oscillator.reach(tolerance=1e-9).warning


def test_a_domain_error_from_over_approximation_is_refined_away():
    function = aegen.Function(inputs={"x": (-2, 2)}, outputs={"y": "log(x^2 - 2*x + 1.1)"})
    kernel = aegen.compile(function)
    assert kernel.range(method="taylor").status == "domain"
    result = kernel.range()
    assert result.status == "ok" and result.gap <= 0.01
    assert result.outer[0, 0] <= np.log(0.1) <= result.inner[0, 0]


def test_a_real_pole_is_found_out_within_the_budget():
    function = aegen.Function(inputs={"x": (-1, 2), "y": (0, 1)}, outputs={"z": "1/(x - y/3)"})
    result = aegen.compile(function).range()
    assert (result.status, result.warning) == ("domain", None)


def test_chaos_ends_with_an_invariant_interval():
    system = aegen.System(state={"x": ("0.3", "0.4")}, next={"x": "3.9*x*(1 - x)"}, steps=200)
    result = aegen.compile(system).reach()
    assert result.status == "ok" and "chaos" in result.warning
    top = Fraction("0.975")
    lo, hi = result.outer[-1, 0].tolist()
    assert 0.09 < lo <= Fraction("3.9") * top * (1 - top) and top <= hi < 0.98


def test_a_monotone_system_with_a_wide_control_is_exact():
    system = aegen.System(
        state={"x": (1, 2)}, controls={"u": (0, 1)}, next={"x": "x/2 + x^2/16 + u"}, steps=8
    )
    result = aegen.compile(system).reach()
    lo, hi = Fraction(1), Fraction(2)
    for _ in range(8):
        lo, hi = lo / 2 + lo**2 / 16, hi / 2 + hi**2 / 16 + 1
    outer, inner = result.outer[-1, 0].tolist(), result.inner[-1, 0].tolist()
    assert outer[0] <= lo <= inner[0] and inner[1] <= hi <= outer[1]
    assert result.gap < 1e-9
