"""Builds an export with the prefix m, and reads back all that its functions give."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import aegen
from support import cortex_m
from support.cortex_m import SOURCES, STRICT, run

OK, BAD_ARGUMENT, BAD_ARITHMETIC, NOT_STARTED, DOMAIN, DIVERGED, NOT_PROVED = range(7)
UNCERTIFIED, JUMP = 7, 8
RINGS = 3  # as in transcript.c
SANITIZED = ["-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]


def require(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"not installed: {', '.join(missing)}")


def require_to_link(folder, compiler, *flags):
    """Skip where a compiler lacks the library that the flags need."""
    require(compiler)
    (folder / "probe.c").write_text("int main(void) { return 0; }\n")
    try:
        run(compiler, *flags, "probe.c", "-o", "probe", cwd=folder)
    except AssertionError:
        pytest.skip(f"{compiler} cannot link with {' '.join(flags)}")


def require_cortex_m(folder):
    require(cortex_m.EMULATOR)
    require_to_link(folder, cortex_m.COMPILER, "--specs=rdimon.specs")


class Export:
    def __init__(self, kernel, folder, **options):
        self.model = kernel.model
        self.folder = kernel.export(folder, prefix="m", trial=False, **options)
        self.is_system = isinstance(self.model, aegen.System)
        self.is_robust = any(item.kind == "disturbance" for item in self.model.inputs)
        self.has_attained = "attained[" in (self.folder / "m.h").read_text()
        self.has_monitor = "safe" in options
        features = {"SYSTEM": self.is_system, "ROBUST": self.is_robust, "MONITOR": self.has_monitor}
        self._driver = [f"-D{name}={int(value)}" for name, value in features.items()]
        self._driver.append(SOURCES / "transcript.c")

    def on_host(self, compiler="cc", *flags, code="m.c"):
        """Build, and return a function from steps and a box to their transcript."""
        require(compiler)
        program = self.folder / "-".join(["transcript", compiler, *flags])
        sources = ["-I.", *self._driver, code, "-lm"]
        run(compiler, *STRICT, *flags, *sources, "-o", program, cwd=self.folder)
        return lambda steps=1, box=(): self._transcript([program], steps, box)

    def on_board(self, core):
        require_cortex_m(self.folder)
        code = cortex_m.compile_export(self.folder, core)
        command = cortex_m.link(self.folder, core, *self._driver, code)
        return lambda steps=1, box=(): self._transcript(command, steps, box)

    def _transcript(self, command, steps, box):
        np.array([steps, *np.ravel(box)], dtype=float).tofile(self.folder / "job.bin")
        (self.folder / "transcript.bin").unlink(missing_ok=True)
        run(*command, cwd=self.folder)
        return Transcript(self, np.fromfile(self.folder / "transcript.bin"))


class Transcript:
    """Has the fields of a ReachResult. A function's image counts as step 0."""

    def __init__(self, export, numbers):
        self.numbers, self._read = numbers, 0
        self.is_robust = robust = export.is_robust
        n, m = len(export.model.variables), len(export.model.inputs)
        spanned = export.model.dimension
        if not export.model._networks:
            self.f = self._result(spanned, 2)
            self.jacobian, self.jacobian_status = self._result(RINGS, spanned, m, 2), self.status
            self.remainder, self.remainder_status = self._result(spanned, 2), self.status
        if export.has_monitor:
            self.verdict, self.last_safe = map(int, self._take(2))
        intervals = ["outer", "inner", *["robust_outer", "robust_inner"] * robust]
        intervals += ["between"] * export.model.is_flow + ["attained"] * export.has_attained
        sets = ["outer_set", "inner_set", *["robust_inner_set"] * robust]
        vars(self).update({field: [] for field in intervals + sets})
        while self._read < len(numbers):
            if (bounds := self._result(len(intervals), n, 2)) is not None:
                assert not np.isnan(bounds).any()
                bounds = np.where(bounds[..., :1] > bounds[..., 1:], np.nan, bounds)
                values = [*bounds, *(self._set(spanned) for _ in sets)]
                for field, value in zip(intervals + sets, values, strict=True):
                    getattr(self, field).append(value)
        self.last_step = len(self.outer) - 1

    def _take(self, *shape):
        start, self._read = self._read, self._read + int(np.prod(shape))
        return self.numbers[start : self._read].reshape(shape)

    def _result(self, *shape):
        self.status = int(self._take())
        return self._take(*shape) if self.status == OK else None

    def _set(self, n):
        exists, center, generators = self._take(), self._take(n), self._take(n, n)
        return SimpleNamespace(center=center, generators=generators) if exists else None
