"""Races, kills, damage, and cache folders that cannot be written or trusted."""

import errno
import os
import signal
import stat
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import aegen
from aegen.errors import BuildError
from aegen.native import cache


def meeting_of(count):
    """Return shell commands that wait for `count` compilers to be running at once, or fail."""
    return f"""
    touch arrived.$$
    tries=0
    until [ "$(ls arrived.* | wc -l)" -ge {count} ]; do
        [ $((tries += 1)) -lt 2400 ] || exit 1
        sleep 0.05
    done
    """


def failing(code):
    def fail(*args, **options):
        raise OSError(code, os.strerror(code))

    return fail


def make_read_only(folder, monkeypatch):
    """Imitate a read-only mount, since permission bits do not stop root."""
    real_open = os.open

    def guarded_open(path, *args, **options):
        opener = failing(errno.EROFS) if str(path).startswith(str(folder)) else real_open
        return opener(path, *args, **options)

    monkeypatch.setattr(os, "open", guarded_open)
    monkeypatch.setattr(os, "utime", failing(errno.EROFS))


def test_racing_processes_all_succeed(start_process, run_process, wrap_compiler, cache_folder):
    wrap_compiler(meeting_of(3))
    racers = [start_process() for _ in range(3)]
    assert [racer.communicate(timeout=300) for racer in racers] == [("built\n42\n", "")] * 3
    assert set(cache_folder.iterdir()) == {entry.path for entry in cache.entries()}
    assert run_process() == ["42"]


def test_racing_threads_share_one_build(answer):
    start = threading.Barrier(6)

    def race(_):
        start.wait()
        return answer()

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(race, range(6))) == [42] * 6
    assert answer.builds == ["42"]


def test_different_modules_build_at_the_same_time(answer, wrap_compiler):
    wrap_compiler(meeting_of(2))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(answer, ["1", "2"])) == [1, 2]


def test_different_kernels_build_at_the_same_time(wrap_compiler):
    def image(formula):
        function = aegen.Function(inputs={"x": (1, 2)}, outputs={"y": formula})
        return aegen.compile(function).range(method="mean-value").outer[0].tolist()

    wrap_compiler(meeting_of(2))
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(image, ["2*x", "-x"])) == [
            pytest.approx([2, 4]),
            pytest.approx([-2, -1]),
        ]


_FORK_DURING_A_BUILD = """
import multiprocessing, os, sys, threading
import aegen

def upper_end():
    function = aegen.Function(inputs={"x": (1, 2)}, outputs={"y": "2*x"})
    end = round(aegen.compile(function).range(method="mean-value").outer[0, 1])
    os.write(1, b"%d " % end)  # one write, as both processes share the pipe

reached, forking = threading.Event(), threading.Event()

def pause(event, arguments):
    if not reached.is_set() and (event, *arguments[:1])[:len(MOMENT)] == MOMENT:
        reached.set()
        forking.wait()

sys.addaudithook(pause)
builder = threading.Thread(target=upper_end)
builder.start()
reached.wait()
os.register_at_fork(before=forking.set)
child = multiprocessing.get_context("fork").Process(target=upper_end, daemon=True)
child.start()
child.join(120)
builder.join()
"""


@pytest.mark.parametrize("moment", [("import", "jinja2.environment"), ("subprocess.Popen",)])
def test_a_process_forked_during_a_build_can_build(moment):
    program = f"MOMENT = {moment}{_FORK_DURING_A_BUILD}"
    output = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=300)
    assert output.split() == ["4", "4"]


def test_a_build_killed_while_compiling_blocks_nobody(
    start_process, run_process, wrap_compiler, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    wrap_compiler("[ -e killed ] || { touch killed; kill -KILL $PPID; exit 1; }")
    victim = start_process()
    victim.communicate(timeout=300)
    assert victim.returncode == -signal.SIGKILL
    assert cache.entries() == []
    assert run_process() == ["built", "42"]


def test_a_build_killed_while_publishing_leaves_no_entry(
    start_process, run_process, cache_folder, tmp_path, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    victim = start_process("import os; os.fsync = lambda _: os.kill(os.getpid(), 9)")
    victim.communicate(timeout=300)
    assert victim.returncode == -signal.SIGKILL
    assert os.listdir(cache_folder)
    assert cache.entries() == []
    assert run_process() == ["built", "42"]


def test_a_killed_compiler_is_reported_and_the_next_try_works(answer, wrap_compiler):
    wrap_compiler("[ -e killed ] || { touch killed; kill -KILL $$; }")
    with pytest.raises(BuildError, match="killed by signal 9"):
        answer()
    assert answer() == 42


def flip_one_bit(contents):
    damaged = bytearray(contents)
    damaged[len(damaged) // 2] ^= 1
    return damaged


@pytest.mark.parametrize(
    "damage",
    [lambda contents: b"", lambda contents: contents[: len(contents) // 3], flip_one_bit],
    ids=["empty", "truncated", "corrupted"],
)
def test_a_damaged_module_is_rebuilt(damage, run_process):
    run_process()
    (entry,) = cache.entries()
    entry.path.write_bytes(damage(entry.path.read_bytes()))
    assert run_process() == ["built", "42"]
    assert run_process() == ["42"]
    assert len(cache.entries()) == 1


def test_a_module_evicted_between_check_and_load_is_rebuilt(answer, cache_folder, monkeypatch):
    monkeypatch.setattr(cache, "find", lambda name: cache_folder / "evicted.so")
    assert answer() == 42


@pytest.fixture
def assert_falls_back(answer, tmp_path, monkeypatch):
    temporary = tmp_path / "temporary"
    temporary.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))

    def check(reason):
        with pytest.warns(RuntimeWarning, match=f"cannot be used.*{reason}.*AEGEN_CACHE"):
            assert answer() == 42
        assert answer() == 42
        assert answer.builds == ["42"]
        assert os.listdir(temporary) == []

    return check


def test_a_read_only_cache_falls_back(assert_falls_back, cache_folder, monkeypatch):
    make_read_only(cache_folder, monkeypatch)
    assert_falls_back("Read-only")


def test_a_read_only_cache_serves_what_it_has(cache_folder, monkeypatch):
    name = cache.module_name("a")
    path = cache.store(name, b"contents")
    make_read_only(cache_folder, monkeypatch)
    assert cache.find(name) == path


def test_a_full_cache_falls_back(assert_falls_back, cache_folder, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    assert_falls_back("No space")
    assert os.listdir(cache_folder) == []


def test_a_cache_that_cannot_be_created_falls_back(assert_falls_back, cache_folder, monkeypatch):
    cache_folder.touch()
    monkeypatch.setenv("AEGEN_CACHE", str(cache_folder / "below a file"))
    assert_falls_back("Not a directory")


def test_a_full_temporary_folder_is_explained(answer, monkeypatch):
    monkeypatch.setattr(tempfile, "mkdtemp", failing(errno.ENOSPC))
    with pytest.raises(BuildError, match=r"No space.*TMPDIR"):
        answer()


def test_the_cache_is_private_whatever_the_umask(answer, cache_folder):
    previous = os.umask(0)
    try:
        answer()
    finally:
        os.umask(previous)
    modes = [stat.S_IMODE(path.stat().st_mode) for path in (cache_folder, *cache_folder.iterdir())]
    assert modes == [0o700, 0o600]


def test_folders_made_above_the_cache_do_not_spoil_its_trust(tmp_path, monkeypatch):
    monkeypatch.setenv("AEGEN_CACHE", str(tmp_path / "new/cache"))
    previous = os.umask(0)
    try:
        path = cache.store(cache.module_name("a"), b"contents")
    finally:
        os.umask(previous)
    assert cache.find(cache.module_name("a")) == path


def test_a_cache_that_others_can_write_is_left_alone(assert_falls_back, cache_folder):
    cache_folder.mkdir()
    cache_folder.chmod(0o777)
    assert_falls_back("chmod 700")
    assert os.listdir(cache_folder) == []


@pytest.mark.parametrize(
    ("part", "mode"),
    [("file", 0o666), ("folder", 0o770), ("folder", 0o1777), ("parent", 0o777)],
)
def test_what_others_could_have_written_is_not_loaded(part, mode, cache_folder):
    name = cache.module_name("a")
    path = cache.store(name, b"contents")
    assert cache.find(name) == path
    {"file": path, "folder": cache_folder, "parent": cache_folder.parent}[part].chmod(mode)
    assert cache.find(name) is None


def test_another_users_cache_is_not_used(monkeypatch):
    name = cache.module_name("a")
    cache.store(name, b"contents")
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert cache.find(name) is None
    with pytest.raises(cache.UnusableError, match="another user"):
        cache.store(name, b"contents")
