"""Each command, its output and its exit status."""

import json
import os
import re
import shlex
from pathlib import Path

import pytest

from aegen import __version__, load, load_result
from aegen.cli.main import COMMANDS, build_parser
from support.example_models import EXAMPLES, example_kernel


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--steps 7 --tolerance 5% --workers 1 --budget 2 --time-limit 600", {"steps": 7}),
        ("--method taylor --no-precondition", {"method": "taylor", "precondition": False}),
        ("--method iterate --rings 3", {"method": "iterate", "rings": 3}),
        (
            "--method iterate --extension mean-value",
            {"method": "iterate", "extension": "mean-value"},
        ),
    ],
)
def test_reach_gives_the_librarys_result(aegen, flags, keywords):
    expected = example_kernel("test_model").reach(**keywords).to_json()
    assert aegen(f"reach test_model.toml --json {flags}") == (0, expected + "\n", "")


def test_reach_writes_a_table_a_sheet_and_a_picture(aegen):
    result = example_kernel("sir").reach()
    ran = aegen("reach sir.toml --every 30 --csv r.csv --plot r.png --phase S,I --samples 3")
    assert ran == (0, result.table(30) + "\n", "")
    assert Path("r.csv").read_text() == result.to_csv() == aegen("reach sir.toml --csv -").out
    assert Path("r.png").read_bytes().startswith(b"\x89PNG")


def test_range_passes_on_the_assignment(aegen):
    def inner_volume(assign):
        Path("r.json").write_text(
            aegen(f"range skewed.toml --method mean-value --json {assign}").out
        )
        return load_result("r.json").volume()[0]

    assert inner_volume("--assign x1=y1 --assign x2=y2") > 0
    assert inner_volume("--assign x1=y1 --assign x2=y1") == 0


def test_a_missed_tolerance_is_only_a_warning(aegen):
    status, out, err = aegen("reach sir.toml --tolerance 1e-9 --budget 0 --json")
    assert (status, err) == (0, f"aegen: warning: {json.loads(out)['warning']}\n")
    assert "above the tolerance of 1e-7%" in err


def test_a_stop_keeps_the_certified_steps(aegen):
    Path("root.toml").write_text('steps = 9\n[state]\nx = 4\n[next]\nx = "sqrt(x) - 1"')
    status, out, err = aegen("reach root.toml --method taylor --json --plot root.svg")
    assert (status, json.loads(out)["status"]) == (3, "domain")
    assert len(json.loads(out)["steps"]) >= 3
    assert re.fullmatch(r"aegen: stopped early: at step \d, sqrt\(x\) needs .*\n", err)
    assert b"stopped early" in Path("root.svg").read_bytes()


@pytest.mark.parametrize(
    ("flags", "status", "verdict"),
    [
        ("--safe I<=0.615", 0, "proved"),
        ("--safe -I>=-0.615", 0, "proved"),
        ("--safe I<=0.614", 1, "falsified"),
        ("--safe I<=0.615 --safe S>=0.5", 1, "falsified"),
        ("--safe I<=0.4 --during last", 0, "proved"),
        ("--safe I<=0.4 --during 0:3", 0, "proved"),
        ("--safe I<=0.4 --during last --steps 20", 1, "falsified"),
        ("--safe I<=0.614 --budget 0", 3, "unknown"),
    ],
)
def test_the_verdict_is_the_exit_status(aegen, flags, status, verdict):
    ran = aegen(f"verify sir.toml --json {flags}")
    document = json.loads(ran.out)
    assert (ran.status, document["verdict"]) == (status, verdict)
    assert ("witness" in document) == ("step" in document) == (verdict == "falsified")
    assert aegen(f"verify sir.toml {flags}").out.startswith(f"{verdict}: ")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "usage: aegen"),
        ("rech sir.toml", "invalid choice"),
        ("reach", "required: MODEL"),
        ("reach sir", "did you mean sir.toml?"),
        ("reach bees.toml", "`aegen init bees` writes"),
        ("reach absent.toml", "cannot read the file"),
        ("reach skewed.toml", "use `aegen range`"),
        ("range sir.toml", "use `aegen reach`"),
        ("reach sir.toml --step 3", "did you mean '--steps'?"),
        ("reach sir.toml --steps -1", "not a whole number"),
        ("reach sir.toml --tolerance nan", "not a number"),
        ("reach sir.toml --rings 3", "rings is for"),
        ("reach sir.toml --json --every 3", "--every thins the table"),
        ("reach sir.toml --json --csv -", "both want standard output"),
        ("reach sir.toml --phase S,I", "needs --plot"),
        ("reach sir.toml --plot p.jpg", "must end in .png"),
        ("reach sir.toml --plot p.png --variables S,Q", "no variable 'Q'"),
        ("reach sir.toml --csv sir.toml", "an input of this command"),
        ("reach sir.toml --csv p.png --plot p.png", "two outputs"),
        ("reach sir.toml --csv absent/r.csv", "folder that does not exist"),
        ("reach sir.toml --csv .", "a folder"),
        ("reach sir.toml --scheduler=", "needs an address"),
        ("range skewed.toml --assign x1", "not INPUT=OUTPUT"),
        ("range skewed.toml --assign x1=y1 --assign x1=y2", "to both"),
        ("verify sir.toml --safe I <= 1", "put quotes"),
        ("verify sir.toml --safe J<1", "unknown name 'J'"),
        ("verify sir.toml --safe I<1 --during 5:2", "ends before it starts"),
        ("compile skewed.toml --extension order2", "is for a system"),
        ("sweep skewed.toml boxes.csv --steps 0", "--steps is for a system"),
        ("init nothing", "the examples are basin, bees, "),
    ],
)
def test_bad_input_is_named_before_anything_is_built(aegen, folder, monkeypatch, words, cause):
    monkeypatch.setenv("CC", "false")
    before = sorted(folder.iterdir())
    status, out, err = aegen(words)
    assert (status, out) == (2, "")
    assert cause in err
    assert sorted(folder.iterdir()) == before


def test_a_missing_compiler_says_what_to_install(aegen, folder, monkeypatch):
    monkeypatch.setenv("CC", str(folder / "absent"))
    status, _, err = aegen("reach sir.toml")
    assert status == 2
    assert "apt install build-essential" in err


def test_a_bug_is_not_mistaken_for_a_counterexample(aegen, monkeypatch):
    monkeypatch.setattr("aegen.api.kernel.Kernel.verify", lambda *_, **__: 1 / 0)
    status, _, err = aegen("verify sir.toml --safe I<1")
    assert status == 70
    assert "internal error: ZeroDivisionError" in err


def test_a_failed_write_keeps_the_old_file_and_still_prints(aegen, folder, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    aegen("reach sir.toml")  # so that the build's own files are written
    Path("r.csv").write_text("old")
    before = sorted(folder.iterdir())
    monkeypatch.setattr(os, "fsync", full_disk)
    status, out, err = aegen("reach sir.toml --csv r.csv")
    assert (status, Path("r.csv").read_text(), sorted(folder.iterdir())) == (2, "old", before)
    assert "cannot write r.csv: No space left" in err
    assert out.startswith("sir: 60 steps")


def test_version(aegen):
    assert aegen("--version") == (0, f"aegen {__version__}\n", "")


def test_the_examples_in_every_help_parse(aegen):
    names = re.findall(r"^    (\w+)\s", aegen("--help").out, re.MULTILINE)
    assert len(names) == len(COMMANDS)
    for name in names:
        examples = re.findall(r"^  aegen (.*)", aegen(f"{name} --help").out, re.MULTILINE)
        assert examples
        for example in examples:
            assert build_parser().parse_args(shlex.split(example)).parser.prog == f"aegen {name}"


def test_init_writes_the_starter_and_never_overwrites_unasked(aegen):
    assert aegen("init") == (0, "wrote model.toml; next: aegen reach model.toml\n", "")
    assert load("model.toml").variables == ("angle", "speed")
    Path("model.toml").write_text("mine")
    assert aegen("init").status == 2
    assert Path("model.toml").read_text() == "mine"
    assert aegen("init Parabola.toml --force -o model.toml").out.endswith("range model.toml\n")
    assert Path("model.toml").read_bytes() == (EXAMPLES / "parabola.toml").read_bytes()


def test_init_lists_every_example_with_a_summary(aegen):
    rows = [line.split(maxsplit=1) for line in aegen("init --list").out.splitlines()[2:]]
    assert [name for name, _ in rows] == sorted(path.stem for path in EXAMPLES.glob("*.toml"))


def test_compile_fills_the_cache_and_clear_empties_it(aegen, folder, monkeypatch):
    monkeypatch.setenv("AEGEN_CACHE", str(folder / "cache"))
    source = aegen("compile skewed.toml --emit").out
    assert aegen("compile skewed.toml --emit out.c") == (0, "", "")
    assert "aegen_call" in source and source == Path("out.c").read_text()
    assert ": 0 modules" in aegen("cache").out
    assert aegen("compile skewed.toml").status == aegen("range skewed.toml").status == 0
    assert ": 1 module (" in aegen("cache list").out
    (folder / "cache" / "mine.txt").write_text("kept")
    assert aegen("cache clear").out.startswith("removed 1 module (")
    assert os.listdir("cache") == ["mine.txt"]
