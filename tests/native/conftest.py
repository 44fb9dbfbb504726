"""A cache of its own for each test, and small modules to put in it."""

import shlex
import subprocess
import sys

import pytest

from aegen.native import loader, toolchain

_PROGRAM = """
import sys
from aegen.native.loader import Source, load

def generate():
    print("built")
    return Source("int answer(void);", "int answer(void) { return 42; }")

print(load("answer", generate).lib.answer())
"""


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setenv("AEGEN_CACHE", str(folder))
    monkeypatch.delenv("AEGEN_CACHE_MB", raising=False)
    return folder


@pytest.fixture
def answer():
    """Load a module that returns a C expression, and call it. `.builds` lists the cache misses."""

    def call(expression="42"):
        def generate():
            call.builds.append(expression)
            code = f"int answer(void) {{ return {expression}; }}"
            return loader.Source("int answer(void);", code)

        return loader.load(expression, generate).lib.answer()

    call.builds = []
    return call


@pytest.fixture
def start_process():
    """Start a Python that prints "built" on a cache miss, and then 42."""

    def start(before="", after=""):
        command = [sys.executable, "-c", before + _PROGRAM + after]
        return subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.PIPE)

    return start


@pytest.fixture
def run_process(start_process):
    """Run that Python to a clean end, and return the words that it printed."""

    def run(after=""):
        process = start_process(after=after)
        output, errors = process.communicate(timeout=300)
        assert (process.returncode, errors) == (0, "")
        return output.split()

    return run


@pytest.fixture
def wrap_compiler(tmp_path, monkeypatch):
    """Set CC to a script that runs some shell commands in `tmp_path`, then the real compiler."""
    real = shlex.join(toolchain.find().command)

    def wrap(commands):
        script = tmp_path / "wrapped cc"
        enter = shlex.join(["cd", str(tmp_path)])
        script.write_text(f'#!/bin/sh\n{enter}\n{commands}\nexec {real} "$@"\n')
        script.chmod(0o700)
        monkeypatch.setenv("CC", shlex.quote(str(script)))
        return script

    return wrap
