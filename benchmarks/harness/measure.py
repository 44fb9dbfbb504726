"""Clocks and memory. A time is the least of several, since noise only ever adds to it."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

_STATUS = Path("/proc/self/status")


def timed(call):
    """A call's result and its seconds."""
    start = time.perf_counter()
    result = call()
    return result, time.perf_counter() - start


def least_time(call, seconds=0.2):
    """The least time of as many calls as it takes to fill `seconds`, and of three at least."""
    times = [timed(call)[1]]
    spent = times[0]
    while spent < seconds or len(times) < 3:
        times.append(timed(call)[1])
        spent += times[-1]
    return min(times)


def warm_time(call):
    """The result of a first call, which builds and loads, and the least time of later ones."""
    return call(), least_time(call)


def in_new_process(function, *arguments):
    """Call a module-level function in a new interpreter, where nothing has left a trace."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def python_time(*arguments):
    """The seconds from start to exit of Python with these arguments, which must succeed."""
    command = [sys.executable, *arguments]
    return timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))[1]


@contextmanager
def empty_cache():
    """Processes started within this find nothing built."""
    with (
        tempfile.TemporaryDirectory() as folder,
        patch.dict(os.environ, AEGEN_CACHE=folder),
    ):
        yield


def with_peak_memory(call):
    """A call's result, its seconds, and how many bytes it adds to the resident size at its peak.

    The peak is the process's, so use a new one. It is None except on Linux: getrusage, the portable
    way, starts from the parent's peak.
    """
    if not _STATUS.exists():
        return *timed(call), None
    before = _status_bytes("VmRSS")
    return *timed(call), _status_bytes("VmHWM") - before


def _status_bytes(field):
    fields = dict(line.split(":", 1) for line in _STATUS.read_text().splitlines())
    return 1024 * int(fields[field].split()[0])
