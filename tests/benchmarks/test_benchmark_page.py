"""The benchmark's tables, and how they get into docs/performance.md."""

import math
import re
from types import SimpleNamespace

import pytest
import run
from harness import machine, recorded, tables
from harness.plot import time_against_tightness

PAGE = "Before.\n<!-- begin machine -->\n<!-- end machine -->\nBetween.\n" + "".join(
    f"<!-- begin {name} -->\nold\n<!-- end {name} -->\n" for name in run.SECTIONS
)


@pytest.fixture
def page(tmp_path, monkeypatch):
    """A page for the command to write, and sections that cost nothing."""

    def section(module):
        name = module.removeprefix("sections.")
        return SimpleNamespace(__doc__="A title.", measure=lambda: [(name, f"new {name}")])

    path = tmp_path / "performance.md"
    path.write_text(PAGE)
    monkeypatch.setattr(run, "PAGE", path)
    monkeypatch.setattr(run, "import_module", section)
    return path


def test_a_table_is_aligned_padded_and_escaped():
    assert tables.table(["a"], ["b"], [["x|y", 1], ["z"]]).splitlines() == [
        "| a | b |",
        "|---|--:|",
        r"| x\|y | 1 |",
        "| z |  |",
    ]


def test_figures_have_three_digits_and_a_fitting_unit():
    times = [tables.duration(t) for t in (8.6e-6, 999.7e-6, 28, 8.3e-8)]
    assert times == ["8.60 µs", "1.00 ms", "28.0 s", "83.0 ns"]
    assert [tables.size(n) for n in (0, 123_456_789, None)] == ["0 kB", "123 MB", "n/a"]
    assert tables.ratio(16_449, 2) == "16,000×"
    widths = [tables.width(w) for w in (1.00024, 29.94, 0.0, math.inf, None)]
    assert widths == ["1.0002", "29.9", "empty", "diverges", "none"]


@pytest.mark.parametrize("text", ["", "<!-- begin paper -->", PAGE + PAGE])
def test_a_missing_or_repeated_marker_is_refused(text):
    with pytest.raises(ValueError, match="exactly one <!-- begin paper -->"):
        tables.with_block(text, "paper", "new")


def test_printing_runs_the_chosen_section_and_leaves_the_page(page, capsys):
    run.main(["waits"])
    assert re.findall("new .*", capsys.readouterr().out) == ["new waits"]
    assert page.read_text() == PAGE


def test_writing_replaces_the_tables_and_keeps_the_prose(page):
    run.main(["--write"])
    written = page.read_text()
    assert tables.block(written, "machine") == machine.describe()
    assert [tables.block(written, n) for n in run.SECTIONS] == [f"new {n}" for n in run.SECTIONS]
    assert written.startswith("Before.\n") and "\nBetween.\n" in written
    run.main(["--write", "paper"])
    assert page.read_text() == written


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["papr"], "no section 'papr'"), (["--write", "paper"], "another set-up")],
)
def test_bad_requests_are_refused(page, capsys, arguments, cause):
    with pytest.raises(SystemExit, match="2"):
        run.main(arguments)
    assert cause in capsys.readouterr().err and page.read_text() == PAGE


def test_the_plot_leaves_out_divergence_and_draws_other_machines_hollow(page):
    measured = [
        recorded.Run("sir", "aegen", "auto", 1e-4, 1.5),
        recorded.Run("sir", "codac 2", "boxes", 1e-3, math.inf),
    ]
    figure = time_against_tightness(["sir"], measured, recorded.RUNS)
    marks = figure.axes[0].lines
    assert [mark.get_markerfacecolor() == "none" for mark in marks] == [False, True, True]
    assert marks[0].get_xydata().tolist() == [[1e-4, 0.5]]
    (page.parent / "images").mkdir()
    run.write({"plot": figure})
    assert (page.parent / "images" / "plot.png").read_bytes().startswith(b"\x89PNG")
