"""Which build of a module runs: the draft, which compiles quickly, or the optimised one.

The two give the same bits, so the choice may depend on the clock. Most modules of an analysis run
for milliseconds, and optimising one takes seconds. So a draft serves until it has run for a
while. A caller in Python gets none unasked: it may repeat its call, and would then wait in the
middle of its loop.
"""

import os
import threading
from collections import defaultdict
from contextlib import suppress
from types import ModuleType
from typing import NamedTuple

from aegen.caching import cached_property
from aegen.codegen.fingerprint import fingerprint
from aegen.codegen.layout import Layout
from aegen.engine import notices
from aegen.engine.crews import on_calling_thread
from aegen.errors import InputError
from aegen.native import host, loader

_DRAFT_SPEED = 2e8  # in the units of Module.work, each second


class Policy(NamedTuple):
    allowance: float  # seconds that a draft may run in all
    is_frugal: bool = False  # with the compiler's time: every caller drafts, and none builds ahead


POLICIES = {
    "auto": Policy(0.5),
    "optimized": Policy(0.0),
    "frugal": Policy(1.5, is_frugal=True),
}

# For the whole process, as a caller may make a new kernel for each analysis.
_seconds_run: defaultdict[str, float] = defaultdict(float)


def read_policy() -> Policy:
    name = os.environ.get("AEGEN_BUILDS") or "auto"
    if name not in POLICIES:
        raise InputError(f"AEGEN_BUILDS is one of {', '.join(POLICIES)}, not {name!r}")
    return POLICIES[name]


class Workshop:
    """What the builds of one kernel share."""

    def __init__(self) -> None:
        self.is_one_off = False  # whether the process ends with its analysis, as a command's does
        self.may_draft = False
        self.expected: list[Builds] = []  # soon, so worth building on a spare core


class Builds:
    """Those of one layout."""

    def __init__(self, layout: Layout, workshop: Workshop) -> None:
        self._layout, self._workshop = layout, workshop
        self.optimized: ModuleType | None = None
        self._draft: ModuleType | None = None

    def source(self, *, draft: bool = False) -> str:
        from aegen.codegen.module import module_source  # jinja2 stays off the warm path

        return module_source(self._layout, host.vector_lanes(), draft=draft)

    def either(self) -> ModuleType:
        return self.optimized or self._draft or self.fit_for(0.0)

    def fit_for(self, work: float) -> ModuleType:
        """The build that should do so much more work."""
        workshop = self._workshop
        is_wanted = (read_policy().is_frugal or workshop.is_one_off) and workshop.may_draft
        if self.optimized or not is_wanted or self.is_outgrown(work / _DRAFT_SPEED):
            return self.optimize()
        if self._draft is None and loader.find(self._key):
            return self.optimize()
        self._draft = self._draft or self._load(draft=True)
        return self._draft

    def optimize(self) -> ModuleType:
        self.optimized = self.optimized or self._load(draft=False)
        return self.optimized

    def charge(self, seconds: float) -> None:
        """Count a run of the draft."""
        _seconds_run[self._key] += seconds

    def is_outgrown(self, seconds: float) -> bool:
        """Whether the draft should not run for so much longer."""
        return _seconds_run.get(self._key, 0.0) + seconds >= read_policy().allowance

    @cached_property
    def _key(self) -> str:
        return fingerprint() + self._layout.key

    def _load(self, *, draft: bool) -> ModuleType:
        return loader.find(self._key, draft=draft) or on_calling_thread(
            lambda: self._build_beside(self._companions(draft), draft)
        )

    def _companions(self, draft: bool) -> "list[Builds]":
        """The builds of the same kind that are most likely to be waited for next."""
        if read_policy().is_frugal:
            return []
        others = (b for b in self._workshop.expected if b is not self and not loader.find(b._key))
        missing = [b for b in others if not (draft and loader.find(b._key, draft=True))]
        return missing[: host.cores() - 1]

    def _build_beside(self, companions: "list[Builds]", draft: bool) -> ModuleType:
        notices.tell("compiling" if draft else "compiling, with optimisation")
        threads = []
        with suppress(RuntimeError):  # where no more threads may start, nothing is built ahead
            for builds in companions:
                (thread := threading.Thread(target=builds._build_ahead, args=[draft])).start()
                threads.append(thread)
        module = self._build(draft)
        for thread in threads:
            thread.join()
        return module

    def _build_ahead(self, draft: bool) -> None:
        with suppress(Exception):  # it is raised again if the module is ever needed
            module = self._build(draft)
            if not draft:
                self.optimized = module

    def _build(self, draft: bool) -> ModuleType:
        def generate() -> loader.Source:
            from aegen.codegen.module import module_declarations

            return loader.Source(module_declarations(), self.source(draft=draft))

        return loader.load(self._key, generate, draft=draft)
