"""What cannot fit in memory is refused before any work, and what can fit is returned."""

import math
import subprocess
import sys

import numpy as np
import pytest

import aegen
from aegen.engine import headroom, memory
from aegen.engine.module import Module

MACHINE = {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 700 kB\nSwapFree: 300 kB\n"}
LIMITS = "Max data size  {}  unlimited  bytes\nMax address space  {}  unlimited  bytes\n"
STATUS = {"proc/self/status": "Name:\tpython\nVmSize:\t 2 kB\nVmData:\t 1 kB\n"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, math.inf),
        (MACHINE, 1_024_000),
        (MACHINE | STATUS | {"proc/self/limits": LIMITS.format("unlimited", 5000)}, 2952),
        (MACHINE | STATUS | {"proc/self/limits": LIMITS.format(3000, 5000)}, 1976),
        (
            {
                "proc/self/cgroup": "0::/jobs/mine\n",
                "sys/fs/cgroup/jobs/mine/memory.max": "max\n",
                "sys/fs/cgroup/jobs/memory.max": "4000\n",
                "sys/fs/cgroup/jobs/memory.current": "3000\n",
                "sys/fs/cgroup/jobs/memory.stat": "anon 2500\ninactive_file 300\nactive_file 200\n",
            },
            1500,
        ),
        (
            {
                "proc/self/cgroup": "4:memory:/docker/unseen\n1:cpu:/\n0::/\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes": "4000\n",
                "sys/fs/cgroup/memory/memory.usage_in_bytes": "1000\n",
                "sys/fs/cgroup/memory/memory.stat": "total_inactive_file 50\n",
            },
            3050,
        ),
    ],
)
def test_the_tightest_limit_counts(files, expected, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert headroom.headroom(tmp_path) == expected


def test_what_cannot_fit_is_refused_before_any_run(sir, monkeypatch):
    monkeypatch.setattr(headroom, "headroom", lambda: 1 << 28)
    monkeypatch.setattr(Module, "call", None)
    refusal = "out of memory: .* and 256 MiB is left; ask for fewer"
    with pytest.raises(aegen.InputError, match=f"{refusal} steps"):
        sir.reach(10_000_000)
    with pytest.raises(aegen.InputError, match=f"{refusal} steps"):
        sir.verify("I <= 1", 1_000_000)  # its first pass alone would fit
    with pytest.raises(aegen.InputError, match=f"{refusal} boxes"):
        sir.reach_many(np.full((100, 3, 2), 0.25), 100_000)


def test_a_first_pass_with_no_room_for_refinement_is_the_result(oscillator, monkeypatch):
    first = oscillator.reach(method="taylor")
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(headroom, "headroom", lambda: 2 * first.records.nbytes)
    result = oscillator.reach()
    assert result.records.tobytes() == first.records.tobytes()
    assert "fit in memory" in result.warning


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of its limits")
def test_a_limit_on_address_space_is_seen(tmp_path):
    (tmp_path / "m.toml").write_text(
        "[state]\nx = [0, 1]\ny = [0, 1]\nz = [0, 1]\nw = [0, 1]\n"
        '[next]\nx = "y"\ny = "z"\nz = "w"\nw = "x"\n'
    )
    script = 'ulimit -v 4000000; exec "$0" -m aegen reach "$1" --steps 10000000'
    command = ["sh", "-c", script, sys.executable, tmp_path / "m.toml"]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert "would take 4.3 GiB" in ran.stderr
