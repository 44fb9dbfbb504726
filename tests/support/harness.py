"""The runtime's arithmetic as a library of its own, in each way that it may be built."""

import ctypes
import platform
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

import aegen
from aegen.codegen import configuration, routines
from aegen.codegen.layout import Layout
from aegen.codegen.locations import TEMPLATES
from aegen.codegen.rendering import render

_X86 = platform.machine().lower() in ("x86_64", "amd64")
_FUSED = ["-O2", "-ffp-contract=fast", *["-march=native"] * _X86]
BUILDS = {  # the compiler, its options, and the degree of the polynomials
    "plain": ("cc", ["-O0", "-ffp-contract=off"], 3),
    "flushed": ("cc", [*_FUSED, "-DFLUSH"], 1),
    "clang": ("clang", _FUSED, 2),
}
# Two variables and one noise symbol.
_MODEL = aegen.System(state={"x": (0, 1)}, parameters={"p": (0, 1)}, next={"x": "x*p"})


class Harness:
    def __init__(self, library, degree):
        self.library, self.degree = library, degree

    def __call__(self, name, rows, width):
        """Runs one case of the harness on each row."""
        rows = np.array(rows, dtype=float)
        out = np.empty((len(rows), width))
        getattr(self.library, f"run_{name}")(
            len(rows), rows.ctypes, rows.shape[1], out.ctypes, width
        )
        return out.tolist()


@cache
def harness(build):
    layout = Layout(_MODEL, (True, True), "taylor", BUILDS[build][2])
    return built(build, "arithmetic_harness.c", layout, routines.generate(layout))


def built(build, name, layout, code):
    """The cases in a file of this folder, with the runtime configured for a layout."""
    compiler, flags, _ = BUILDS[build]
    if not shutil.which(compiler) or ("-DFLUSH" in flags and not _X86):
        pytest.skip(f"no {build} build on this machine")
    macros, arrays = configuration.macros(layout, code, 1), configuration.arrays(layout, code, 1)
    with TemporaryDirectory() as folder:
        header, library = Path(folder, "configuration.h"), Path(folder, "harness.so")
        header.write_text(render("configuration.h.j2", macros=macros, arrays=arrays))
        source = Path(__file__).with_name(name)
        paths = [f"-I{folder}", f"-I{TEMPLATES}", "-o", library, source]
        subprocess.run([compiler, *flags, "-shared", "-fPIC", *paths, "-lm"], check=True)
        return Harness(ctypes.CDLL(str(library)), layout.degree)
