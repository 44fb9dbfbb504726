"""What only a real process shows: imports, pipes, terminals, signals and a cluster."""

import json
import os
import pty
import re
import select
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

PATIENCE = 120  # seconds; only a hang takes this long

# Far more refinement than any test waits for.
FIRST_PASS = r"first pass: step [\d,]+ of 3,000,000"
ENDLESS = "reach test_model.toml --steps 150 --degree 1 --tolerance 0 --json"


@pytest.fixture
def terminal():
    """The end that a command writes to, and a function that reads until a pattern shows."""
    ours, theirs = pty.openpty()

    def wait_for(pattern):
        seen = ""
        while not re.search(pattern, seen):
            assert select.select([ours], [], [], PATIENCE)[0], seen
            seen += os.read(ours, 4096).decode()
        return seen

    yield theirs, wait_for
    os.close(ours)
    os.close(theirs)


def hear_interrupts():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores them


def imported_by(start, words):
    process = start(words, python=["-X", "importtime"])
    log = process.communicate()[1]
    assert process.returncode == 0, log
    return set(re.findall(r"\| +(\w+)$", log, re.MULTILINE))


def test_a_warm_run_and_help_import_nothing_heavy(aegen, start):
    heavy = {"sympy", "mpmath", "jinja2", "matplotlib", "cffi", "distributed", "subprocess"}
    aegen("reach sir.toml")
    assert imported_by(start, "reach sir.toml") & {*heavy, "numpy"} == {"numpy"}
    assert not imported_by(start, "--help") & {*heavy, "numpy", "lark"}


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("words", ["reach sir.toml --csv r.csv", "sweep sir.toml boxes.csv"])
def test_a_closed_pipe_ends_the_command_quietly(start, monkeypatch, words, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    Path("boxes.csv").write_text("S\n0.5\n")
    reading, writing = os.pipe()
    os.close(reading)
    process = start(words, stdout=writing)
    os.close(writing)
    assert (process.communicate()[1], process.returncode) == ("", 141)
    assert Path("r.csv").exists() == ("r.csv" in words)


def test_a_sweep_reads_a_pipe_and_prints_to_an_ascii_one(start, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    process = start("sweep sir.toml -", stdin=subprocess.PIPE, encoding="utf-8")
    out, err = process.communicate("id,S\nθ,0.5\n")
    assert (process.returncode, err) == (0, "")
    assert out.splitlines()[1].startswith("1,\\u03b8,ok,60,")


def test_ctrl_c_on_a_terminal_gives_the_best_result_so_far(aegen, start, terminal):
    first = json.loads(aegen(f"{ENDLESS} --budget 0").out)
    screen, wait_for = terminal
    process = start(f"{ENDLESS} --budget 1e6", stderr=screen, preexec_fn=hear_interrupts)
    wait_for(r"\r\x1b\[Kgap \S+%, [\d,]{2,} pieces, \d+% of the budget")
    process.send_signal(signal.SIGINT)
    best = json.loads(process.communicate(timeout=PATIENCE)[0])
    wait_for(r"\r\x1b\[Kaegen: warning: .*interrupted")  # in place of the progress line
    assert (process.returncode, best["status"], len(best["steps"])) == (0, "ok", 151)
    assert best["gap"] < first["gap"]

    x, y = 0.075, 0.995
    for step in best["steps"]:
        assert all(lo < value < hi for value, (lo, hi) in zip((x, y), step["outer"], strict=True))
        x, y = x + (x * x - y * y) / 200, y + x * y / 50


def write_long_model():
    """Its first pass takes minutes, and x is in [0, 80 - 80 / 2^k] at step k."""
    controls = "".join(f"u{k} = [0, 1]\n" for k in range(40))
    rule = "x/2 + " + " + ".join(f"u{k}" for k in range(40))
    Path("long.toml").write_text(f'[state]\nx = 0\n[controls]\n{controls}[next]\nx = "{rule}"')


def test_ctrl_c_keeps_the_steps_of_a_first_pass_that_would_take_minutes(start, terminal):
    write_long_model()
    screen, wait_for = terminal
    words = "reach long.toml --steps 3000000 --json"
    process = start(words, stderr=screen, preexec_fn=hear_interrupts)
    seen = int(re.search(r"step ([\d,]+)", wait_for(FIRST_PASS))[1].replace(",", ""))
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=PATIENCE)[0])
    wait_for(r"stopped early: at step \d+, the first pass was interrupted")
    assert (process.returncode, result["status"]) == (3, "interrupted")
    assert seen < len(result["steps"]) < 3_000_000
    for k, step in enumerate(result["steps"]):
        assert step["outer"][0] == pytest.approx([0, 80 - 80 * 0.5**k], abs=1e-6)


def test_ctrl_c_in_the_first_pass_of_verify_gives_unknown(start, terminal):
    write_long_model()
    screen, wait_for = terminal
    words = "verify long.toml --steps 3000000 --safe x<=100"
    process = start(words, stderr=screen, preexec_fn=hear_interrupts)
    wait_for(FIRST_PASS)
    process.send_signal(signal.SIGINT)
    assert "the first pass was interrupted" in " ".join(
        process.communicate(timeout=PATIENCE)[0].split()
    )
    assert process.returncode == 3


def test_a_terminal_hears_of_compiling_and_of_the_margin(start, terminal, monkeypatch, tmp_path):
    monkeypatch.setenv("AEGEN_CACHE", str(tmp_path / "empty"))
    Path("chaos.toml").write_text('[state]\nx = [0.1, 0.2]\n[next]\nx = "4*x*(1 - x)"')
    screen, wait_for = terminal
    words = "verify chaos.toml --steps 60 --safe x<=1 --budget 1e6"
    process = start(words, stderr=screen, preexec_fn=hear_interrupts)
    wait_for(r"\r\x1b\[Kcompiling")
    wait_for(r"\r\x1b\[Kmargin in \[\S+, \S+\], [\d,]+ pieces?, \d+% of the budget")
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=PATIENCE)


def test_ctrl_c_keeps_the_whole_rows_of_a_sweep(start, terminal):
    Path("boxes.csv").write_text("x1\n" + "0.5\n" * 200_000)
    screen, wait_for = terminal
    words = "sweep test_model.toml boxes.csv --csv out.csv"
    process = start(words, stderr=screen, preexec_fn=hear_interrupts)
    wait_for(r"[\d,]+ of 200,000 boxes")
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 3
    count = re.search(r"first ([\d,]+) of", wait_for("boxes are written"))[1]
    rows = Path("out.csv").read_text().splitlines()
    assert len(rows) == int(count.replace(",", "")) + 1
    assert len({row.count(",") for row in rows}) == 1


def test_a_dask_cluster_gives_the_same_output(aegen):
    distributed = pytest.importorskip("distributed")
    Path("boxes.csv").write_text("x1\n" + "".join(f"0.{k}\n" for k in range(50)))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=2, processes=False, **loopback) as cluster:

        def tasks_run():
            return sum(worker.state.executed_count for worker in cluster.workers.values())

        for words in ("sweep test_model.toml boxes.csv", f"{ENDLESS} --budget 0.01"):
            before = tasks_run()
            assert aegen(words, "--scheduler", cluster.scheduler_address)[:2] == aegen(words)[:2]
            assert tasks_run() > before


def test_a_scheduler_that_does_not_answer_is_bad_input(aegen):
    dask = pytest.importorskip("dask")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        deaf.bind(("127.0.0.1", 0))
        status, out, err = aegen(f"reach sir.toml --scheduler 127.0.0.1:{deaf.getsockname()[1]}")
    assert (status, out) == (2, "")
    assert "cannot use the Dask scheduler" in err


def test_a_lost_scheduler_gives_the_best_result_so_far(start):
    pytest.importorskip("distributed")
    program = """if True:
        import distributed, time
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
        cluster = distributed.LocalCluster(n_workers=1, processes=False, **loopback)
        print(cluster.scheduler_address, flush=True)
        while cluster.workers[0].state.executed_count < 3:
            time.sleep(0.01)
        print("at work", flush=True)
        time.sleep(600)
    """
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, text=True
    ) as cluster:
        try:
            process = start(f"{ENDLESS} --budget 1e6 --scheduler {cluster.stdout.readline()}")
            cluster.stdout.readline()
        finally:
            cluster.kill()
    out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, len(json.loads(out)["steps"])) == (0, 151)
    assert re.fullmatch(r"aegen: warning: .*the scheduler was lost.*\n", err)
