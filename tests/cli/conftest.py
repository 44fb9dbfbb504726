import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

from aegen.cli.main import main
from support.example_models import EXAMPLES


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The working folder, which holds a few models."""
    for name in ("sir", "skewed", "steered", "test_model"):
        shutil.copy(EXAMPLES / f"{name}.toml", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def aegen(capsys):
    """Run a command in this process. The first argument is split at spaces."""

    def run(words="", *others):
        status = main([*words.split(), *others])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture
def start():
    """Start a command as its own process, which ends with the test."""
    started = []

    def begin(words, *, python=(), **how):
        how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | how
        command = [sys.executable, *python, "-m", "aegen", *words.split()]
        started.append(subprocess.Popen(command, **how))
        return started[-1]

    yield begin
    for process in started:
        with process:
            process.kill()
