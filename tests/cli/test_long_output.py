"""Long results are written a block of steps at a time, and blocks change no character."""

import json
import tracemalloc
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pytest

from aegen import compile, load
from aegen.bounds import gap, records


@pytest.mark.parametrize("output", ["--json", "--csv -", "--every 1"])
@pytest.mark.parametrize("model", ["sir", "steered"])
def test_blocks_change_no_character(aegen, monkeypatch, model, output):
    words = f"reach {model}.toml --budget 0 {output}"
    whole = aegen(words)
    monkeypatch.setattr(records, "BLOCK_BYTES", 700)
    monkeypatch.setattr(gap, "_JUDGED_AT_ONCE", 0)
    assert aegen(words) == whole
    assert whole.status == 0


def test_a_later_block_inherits_the_rounding_of_an_earlier_one(monkeypatch):
    monkeypatch.setattr(records, "BLOCK_BYTES", 1)
    outer = np.array([[[1.0, 2.0]], [[0.0, 1e-15]]])
    inner = np.array([[[1.0, 1.75]], [[np.nan, np.nan]]])
    assert gap.gap(outer, inner) == 0.25


@pytest.mark.parametrize("how", ["--json", "--csv -", "--csv r.csv", "r.json", "r.csv"])
def test_writing_takes_less_memory_than_a_second_result(aegen, monkeypatch, how):
    Path("m.toml").write_text('[state]\nx = [1, 2]\n[next]\nx = "-x"\n')
    monkeypatch.setattr(records, "BLOCK_BYTES", 4096)
    kernel = compile(load("m.toml"))

    def peak(steps):
        tracemalloc.start()
        try:
            if how.startswith("--"):
                with open("out", "w") as out, redirect_stdout(out):
                    aegen(f"reach m.toml --method taylor --steps {steps} {how}")
            else:
                kernel.reach(steps, method="taylor").save(how)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(1)  # builds and imports
    assert peak(10_000) - peak(1000) < 2 * 9000 * kernel.reach(1).records.itemsize
    text = Path("out" if how in ("--json", "--csv -") else how.split()[-1]).read_text()
    assert len(json.loads(text)["steps"] if "json" in how else text.splitlines()[1:]) == 1001
