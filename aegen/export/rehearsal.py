"""Builds an export's own C in a temporary folder, and runs it on the declared ranges."""

import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.rendering import render
from aegen.errors import BuildError
from aegen.export.settings import Settings
from aegen.native import compiler, flags, forks
from aegen.native.toolchain import Toolchain

MOST_STEPS = 10_000
_SECONDS = 2.0  # of the processor's time, after which no further step is begun
_PATIENCE = 30.0  # seconds for the whole run, as one step or the monitor may be slow
_DRIVER = "trial-driver"  # no prefix has a hyphen
_STOPS = {0: None, 4: "DOMAIN", 5: "DIVERGED", 7: "UNCERTIFIED"}  # as in header.h.j2


class Rehearsal(NamedTuple):
    outer: Floats  # (certified steps, variables, 2)
    reached: Floats  # likewise; lo > hi where nothing is known
    stop: str | None  # the status of the step after those, if that is not OK
    proved: int  # the monitor's last safe step, or -1


def rehearse(settings: Settings, files: Mapping[str, bytes], tools: Toolchain) -> Rehearsal:
    """It takes the export's horizon, or as much of it as a few seconds allow."""
    prefix, layout = settings.prefix, settings.layout
    with forks.postponed():
        driver = render(
            "export/trial.c.j2",
            p=prefix,
            P=prefix.upper(),
            steps=min(settings.job.steps, MOST_STEPS),
            seconds=_SECONDS,
            reached="attained" if layout.tears else "inner",
            has_monitor=settings.safe is not None,
        )
    with tempfile.TemporaryDirectory(prefix="aegen-") as name:
        folder = Path(name)
        for file, data in {**files, f"{_DRIVER}.c": driver.encode()}.items():
            (folder / file).write_bytes(data)
        program, sources = folder / _DRIVER, [f"{folder / own}.c" for own in (_DRIVER, prefix)]
        # An optimiser would take longer than it saves on one run.
        command = [*tools.command, "-std=c99", *flags.DRAFT, *sources, "-o", str(program)]
        compiler.run([*command, *flags.LIBRARIES], folder)
        *lines, ending = _output_of(program).splitlines()
    status, proved = map(int, ending.split())
    if status not in _STOPS:
        raise BuildError(f"its code returned the status {status}")
    ends = np.array([line.split() for line in lines], float)
    ends = ends.reshape(len(lines), len(layout.model.variables), 4)
    return Rehearsal(ends[..., :2], ends[..., 2:], _STOPS[status], proved)


def _output_of(program: Path) -> str:
    with forks.postponed():
        pipe, nothing = subprocess.PIPE, subprocess.DEVNULL
        process = subprocess.Popen([program], stdin=nothing, stdout=pipe, stderr=nothing, text=True)
    with process:
        try:
            output, _ = process.communicate(timeout=_PATIENCE)
        except subprocess.TimeoutExpired:
            raise BuildError(f"its run took over {_PATIENCE:g} seconds") from None
        finally:
            process.kill()
    if process.returncode:
        raise BuildError(f"its run ended with the exit status {process.returncode}")
    return output
