"""Ctrl-C between two chunks of a sweep, where no analysis is running to answer it."""

import signal
from contextlib import nullcontext

from aegen.cli import sweeping
from aegen.cli.main import main
from aegen.codegen.locations import EXAMPLES


def test_ctrl_c_while_progress_is_shown_keeps_the_rows(tmp_path, monkeypatch):
    def show(_):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(sweeping, "CHUNK_BOXES", 2)
    monkeypatch.setattr(sweeping, "status_line", lambda: nullcontext(show))
    boxes, output = tmp_path / "boxes.csv", tmp_path / "out.csv"
    boxes.write_text("x1\n" + "0.5\n" * 6)
    words = ["sweep", str(EXAMPLES / "test_model.toml"), str(boxes), "--csv", str(output)]
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(words) == 3
    finally:
        signal.signal(signal.SIGINT, usual)
    assert [line.split(",")[0] for line in output.read_text().splitlines()] == ["box", "1", "2"]
