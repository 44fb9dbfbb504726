"""Drafts give the bits of optimised modules, and make way for them when that pays."""

import shutil
import time

import numpy as np
import pytest

import aegen
from aegen.arguments.options import Effort
from aegen.cli.main import main
from aegen.engine import builds, workers
from aegen.engine.interruptions import WorkersLostError
from aegen.engine.passes import Modules
from aegen.native import compiler, host
from aegen.refinement.budget import Budget
from aegen.verification.verify import verify
from support.example_models import EXAMPLES

HALVING = {"state": {"x": (0, 1)}, "next": {"x": "x/2 + x**2/8"}}
CIRCLING = {
    "state": {"x": (1, 1.01), "y": 0},
    "ode": {"x": "y", "y": "-x"},
    "time": 0.5,
    "steps": 1,
}


@pytest.fixture
def compiled(monkeypatch, tmp_path):
    """An empty cache. The list gets the optimisation level of each build."""
    levels, run = [], compiler.run

    def noting(command, folder):
        levels.append(next(word for word in command if word.startswith("-O")))
        run(command, folder)

    monkeypatch.setattr(compiler, "run", noting)
    monkeypatch.setattr(builds, "_seconds_run", builds.defaultdict(float))
    monkeypatch.setenv("AEGEN_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("AEGEN_BUILDS", "auto")
    return levels


def bits_under(policy, analyse, monkeypatch):
    monkeypatch.setitem(builds.POLICIES, "auto", policy)
    return analyse().records.tobytes()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "cc"),
    [
        ("bees", {"steps": 100}, "cc"),
        ("sir", {"method": "iterate"}, "cc"),
        ("steered", {}, "cc"),
        ("steered", {"method": "sensitivity"}, "clang"),
        ("obstacle", {"method": "taylor", "steps": 40}, "cc"),
        ("van_der_pol_flow", {"steps": 100}, "clang"),
        ("motor", {"method": "taylor"}, "cc"),
        ("thermostat", {"method": "taylor"}, "cc"),
        ("learned/pendulum", {"method": "taylor"}, "cc"),
        ("learned/pendulum", {"method": "taylor"}, "clang"),
    ],
)
def test_both_builds_give_the_same_bits(name, options, cc, compiled, monkeypatch):
    if not shutil.which(cc):
        pytest.skip(f"no {cc} on this machine")
    monkeypatch.setenv("CC", cc)

    def analyse():
        return aegen.compile(aegen.load(EXAMPLES / f"{name}.toml")).reach(**options)

    drafted = bits_under(builds.Policy(np.inf, is_frugal=True), analyse, monkeypatch)
    assert set(compiled) == {"-O0"}
    assert bits_under(builds.Policy(0.0, is_frugal=True), analyse, monkeypatch) == drafted
    assert compiled.count("-O2") == compiled.count("-O0")


def test_a_command_drafts_and_prefers_what_is_optimised(compiled, monkeypatch):
    words = ["reach", str(EXAMPLES / "sir.toml"), "--method", "taylor"]
    assert (main(words), main(words), compiled) == (0, 0, ["-O0"])
    assert (main(["compile", *words[1:]]), compiled) == (0, ["-O0", "-O2"])
    monkeypatch.setattr(builds.Builds, "charge", lambda *_: pytest.fail("a draft has run"))
    assert main(words) == 0


def test_python_waits_for_no_build_after_its_first_call(compiled):
    kernel = aegen.compile(aegen.System(**HALVING))
    for _ in range(2):
        kernel.reach(5, method="taylor")
        assert compiled == ["-O2"]


def test_long_work_is_not_left_to_a_draft(compiled, monkeypatch):
    monkeypatch.setenv("AEGEN_BUILDS", "frugal")
    aegen.compile(aegen.System(**HALVING)).reach(1_000_000, method="taylor")
    assert compiled == ["-O0", "-O2"]


def test_a_draft_that_outlasts_its_forecast_is_replaced(compiled, monkeypatch):
    monkeypatch.setattr(builds, "_DRAFT_SPEED", np.inf)
    monkeypatch.setitem(builds.POLICIES, "auto", builds.Policy(0.01, is_frugal=True))
    result = aegen.compile(aegen.System(**CIRCLING)).reach(20_000, method="taylor")
    assert compiled == ["-O0", "-O2"]
    assert (result.status, len(result.outer)) == ("ok", 20_001)
    assert result.outer[-1, 0, 0] <= np.cos(10_000) <= result.outer[-1, 0, 1]


def test_a_spare_core_builds_what_refinement_will_need(compiled, monkeypatch):
    monkeypatch.setattr(host, "cores", lambda: 2)
    run, running, most = compiler.run, [], []

    def overlapping(command, folder):
        running.append(command)
        patience = time.monotonic() + 20
        while len(compiled) == 1 and len(running) < 2 and time.monotonic() < patience:
            time.sleep(0.01)
        most.append(len(running))
        run(command, folder)
        running.remove(command)

    monkeypatch.setattr(compiler, "run", overlapping)
    assert main(["reach", str(EXAMPLES / "van_der_pol.toml")]) == 0
    assert max(most) == 2


def test_an_unknown_policy_is_refused(compiled, monkeypatch):
    monkeypatch.setenv("AEGEN_BUILDS", "quick")
    with pytest.raises(aegen.InputError, match=r"AEGEN_BUILDS is one of auto, .* not 'quick'"):
        aegen.compile(aegen.System(**HALVING)).reach(1)


@pytest.mark.parametrize("method", ["auto", "taylor"])
def test_the_time_limit_keeps_the_steps_of_a_first_pass(method, monkeypatch, tmp_path):
    monkeypatch.setattr(workers, "_GRACE", 0.0)
    kernel = aegen.compile(aegen.System(**CIRCLING))
    result = kernel.reach(2_000_000, method=method, time_limit=0)
    count = len(result.outer)
    assert result.status == "interrupted"
    assert result.message.startswith(f"at step {count}, ")
    assert result.message.endswith("the time limit ended the first pass")
    assert 1 < count < 2_000_000
    cosines = np.cos(np.arange(count) / 2)
    assert (result.outer[:, 0, 0] <= cosines + 1e-9).all()
    assert (result.outer[:, 0, 1] >= cosines - 1e-9).all()
    (saved := tmp_path / "cut.json").write_text(result.to_json())
    assert aegen.load_result(saved).status == "interrupted"
    assert len(result.plot(samples=0)) == 2


def test_a_first_pass_that_is_cut_short_proves_nothing(monkeypatch):
    monkeypatch.setattr(workers, "_GRACE", 0.0)
    kernel = aegen.compile(aegen.System(**CIRCLING))
    for safe in ("x <= 2", "eventually[0, 400000] x <= -5"):
        verdict = kernel.verify(safe, 800_000, time_limit=0)
        assert verdict.verdict == "unknown"
        assert "the time limit ended the first pass" in verdict.message


def test_a_rerun_that_is_abandoned_claims_none_of_the_drafts_steps(compiled, monkeypatch):
    """A second Ctrl-C may leave C still writing over them."""
    monkeypatch.setattr(builds, "_DRAFT_SPEED", np.inf)
    monkeypatch.setitem(builds.POLICIES, "auto", builds.Policy(0.01, is_frugal=True))
    spread = workers._spread

    def abandoned(module, *rest):
        if module.builds.optimized:
            raise KeyboardInterrupt
        spread(module, *rest)

    monkeypatch.setattr(workers, "_spread", abandoned)
    with pytest.raises(KeyboardInterrupt):
        aegen.compile(aegen.System(**CIRCLING)).reach(20_000, method="taylor")


def test_lost_workers_do_not_end_a_later_first_pass(monkeypatch):
    monkeypatch.setattr(workers, "_GRACE", 0.0)
    budget = Budget(Effort())
    budget.cut_short = WorkersLostError
    model = aegen.System(**CIRCLING)
    verdict = verify(Modules(), model, "x <= 2", 50_000, None, None, budget, False)
    assert len(verdict.bounds.outer) == 50_001
