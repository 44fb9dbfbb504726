"""The trial says what the exported code does, and never costs the export."""

import re

import pytest

import aegen
from aegen.cli.main import main
from aegen.export import rehearsal
from support.exports import DIVERGED, Export

pytestmark = pytest.mark.filterwarnings("error")

HALVING = {"state": {"x": (0, 1)}, "next": {"x": "x/2"}}


def report(kernel, folder, **options):
    reports = []
    assert kernel.export(folder, trial=reports.append, **options) == folder
    [text] = reports
    return text.splitlines()


def halving(**fields):
    return aegen.compile(aegen.System(**HALVING, **fields))


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_the_command_names_the_loss_and_a_method_that_holds_up(example, root, tmp_path, capsys):
    assert main(["export", str(root / "examples/van_der_pol.toml"), "-o", str(tmp_path)]) == 0
    _, own, advice = capsys.readouterr().out.splitlines()
    lost, stopped = map(
        int, re.search(r"loses y at step (\d+).*DIVERGED at step (\d+)", own).groups()
    )
    run = Export(example("van_der_pol"), tmp_path / "default").on_host()(350)
    assert (run.status, run.last_step) == (DIVERGED, stopped - 1)
    assert abs(run.outer[lost - 20]).max() < 5 < abs(run.outer[lost]).max()
    assert advice == "--method taylor keeps its bounds up to step 350"
    run = Export(example("van_der_pol"), tmp_path / "advised", method="taylor").on_host()(350)
    assert abs(run.outer[350]).max() < 5


def test_python_is_silent_when_it_holds_up(tmp_path):
    assert halving(steps=5).export(tmp_path, safe="x <= 1") == tmp_path


@pytest.mark.slow
def test_python_warns_of_the_monitors_verdict(tmp_path):
    kernel = aegen.compile(aegen.System(state={"x": (0, 1)}, next={"x": "x + 1"}, steps=9))
    with pytest.warns(RuntimeWarning, match="sensitivity does not prove the property at step 4"):
        assert kernel.export(tmp_path, safe="x <= 4.5") == tmp_path
    *others, advice = report(kernel, tmp_path, safe="x <= 4.5", method="taylor", degree=2)[1:]
    assert [line.split(" does not prove")[0] for line in others] == [
        "--method taylor --degree 3",
        "--method sensitivity",
    ]
    assert "aegen verify" in advice


@pytest.mark.slow
def test_a_flow_that_runs_out_of_tries_is_given_more(tmp_path):
    stiff = aegen.System(state={"x": (1, 2)}, ode={"x": "-30*x"}, time=2, steps=2)
    own, advice = report(aegen.compile(stiff), tmp_path, substeps=8)
    assert "stops with UNCERTIFIED at step 1" in own
    assert advice == "--method taylor --substeps 128 keeps its bounds up to step 2"


@pytest.mark.slow
def test_runs_that_truly_grow_or_rest_are_not_called_lost(tmp_path):
    rules = {"x": "2*x", "y": "sin(z)^2 + cos(z)^2", "z": "z"}
    model = aegen.System(state={"x": (1, 2), "y": 1, "z": (0, 1)}, next=rules, steps=20)
    [text] = report(aegen.compile(model), tmp_path)
    assert text.endswith("keeps its bounds up to step 20")


@pytest.mark.slow
def test_a_huge_horizon_is_cut_short(tmp_path, monkeypatch):
    [text] = report(halving(steps=10**6), tmp_path)
    assert text.endswith("up to step 10,000, where the trial ends; the horizon is 1,000,000")
    monkeypatch.setattr(rehearsal, "_SECONDS", 0.0)
    assert "up to step 0, where the trial ends" in report(halving(steps=10**6), tmp_path)[0]


@pytest.mark.parametrize(
    ("compiler", "steps", "cause"),
    [
        ("no-such-compiler", 5, "no usable C compiler"),
        ("false", 5, "failed with status 1"),
        ("true", 5, "No such file"),
        ("cc", None, "no horizon"),
    ],
)
def test_the_export_is_the_same_without_a_trial(compiler, steps, cause, tmp_path, monkeypatch):
    kernel = halving(steps=steps)
    expected = files_in(kernel.export(tmp_path / "plain", trial=False))
    monkeypatch.setenv("CC", compiler)
    [text] = report(kernel, tmp_path / "told")
    assert text.startswith("not tried: ") and cause in text
    assert files_in(tmp_path / "told") == files_in(kernel.export(tmp_path / "quiet")) == expected


def test_the_trial_can_be_skipped(root, tmp_path, capsys):
    assert main(["export", str(root / "examples/sir.toml"), "-o", str(tmp_path), "--no-trial"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1
