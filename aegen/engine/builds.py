"""Which build of a module runs: the draft, which compiles quickly, or the optimised one.

The two give the same bits, so the choice may depend on the clock. Most modules of an analysis run
for milliseconds, and optimising one takes seconds. A draft serves until it has cost about what it
saved, or until a second analysis shows that the caller repeats it.
"""

import os
import threading
from collections import defaultdict
from contextlib import suppress
from types import ModuleType
from typing import NamedTuple

from aegen.codegen.fingerprint import fingerprint
from aegen.codegen.layout import Layout
from aegen.engine import notices
from aegen.engine.crews import on_calling_thread
from aegen.errors import InputError
from aegen.native import host, loader

_DRAFT_SPEED = 2e8  # in the units of Module.work, each second


class Policy(NamedTuple):
    allowance: float  # seconds that a draft may run in all
    is_hurried: bool  # whether it spends the compiler's time to save the caller's


POLICIES = {
    "auto": Policy(0.5, is_hurried=True),
    "optimized": Policy(0.0, is_hurried=True),
    "frugal": Policy(1.5, is_hurried=False),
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
        self.analyses = 0  # that have begun
        self.may_draft = False
        self.drafted: list[Builds] = []
        self.expected: list[Builds] = []  # soon, so worth building on a spare core


class Builds:
    """Those of one layout."""

    def __init__(self, layout: Layout, workshop: Workshop) -> None:
        self._layout, self._workshop = layout, workshop
        self.optimized: ModuleType | None = None
        self._draft: ModuleType | None = None
        self._drafted_in = 0  # the number of the analysis

    def source(self, *, draft: bool = False) -> str:
        from aegen.codegen.module import module_source  # jinja2 stays off the warm path

        return module_source(self._layout, host.vector_lanes(), draft=draft)

    def either(self) -> ModuleType:
        return self.optimized or self._draft or self.fit_for(0.0)

    def fit_for(self, work: float) -> ModuleType:
        """The build that should do so much more work."""
        if self.optimized or (self._draft is None and loader.find(self._key)):
            return self.optimize()
        workshop, policy = self._workshop, read_policy()
        if not workshop.may_draft or (self._is_repeated and policy.is_hurried):
            return self.optimize()
        if self.is_outgrown(work / _DRAFT_SPEED):
            return self.optimize()
        if self._draft is None:
            self._draft, self._drafted_in = self._load(draft=True), workshop.analyses
            workshop.drafted.append(self)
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

    @property
    def _key(self) -> str:
        return fingerprint() + self._layout.key

    @property
    def _is_repeated(self) -> bool:
        """Whether its draft is left from an earlier analysis, and nothing has replaced it."""
        is_old = self._draft is not None and self._drafted_in != self._workshop.analyses
        return is_old and self.optimized is None

    def _load(self, *, draft: bool) -> ModuleType:
        return loader.find(self._key, draft=draft) or on_calling_thread(
            lambda: self._build_beside(self._companions(draft), draft)
        )

    def _companions(self, draft: bool) -> "list[Builds]":
        """The builds of the same kind that are most likely to be waited for next."""
        workshop = self._workshop
        if not read_policy().is_hurried:
            return []
        if draft:
            likely = [b for b in workshop.expected if not loader.find(b._key)]
        else:
            repeated = [b for b in workshop.drafted if b._is_repeated]
            likely = repeated or workshop.expected
        missing = [b for b in likely if b is not self and not loader.find(b._key, draft=draft)]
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
