"""A pass: one run of one method over a whole box, from the first step to the last."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from aegen.arguments.options import Effort, Method
from aegen.bounds.records import Floats, Records, record_dtype
from aegen.codegen.layout import Layout
from aegen.engine import memory, workers
from aegen.engine.builds import Workshop
from aegen.engine.module import (
    ALL_SETS,
    LAST_STEP,
    NO_SETS,
    OUTER_SET,
    Call,
    Job,
    Module,
    new_endings,
    record_count,
)
from aegen.model.constraints import Constraint
from aegen.model.types import Model
from aegen.native.host import vector_lanes

Run = tuple[Records, Floats | None]  # and the ending

BLOCKS = 8
_FEWER_BLOCKS = 5  # from degree 3, the error is too small for its shape to matter much
LONGEST_WINDOW = 4096  # the cost of time-varying inputs is quadratic up to here, then linear


class Modules:
    """The modules that a kernel has used, so that each is looked up in the cache only once."""

    def __init__(self) -> None:
        self._modules: dict[str, Module] = {}
        self._workshop = Workshop()

    def __getitem__(self, layout: Layout) -> Module:
        key = layout.key
        return self._modules.get(key) or self._modules.setdefault(
            key, Module(layout, self._workshop)
        )

    def in_lanes(self, layout: Layout) -> Module:
        return self[replace(layout, lanes=vector_lanes())]

    def begin_analysis(self, *, may_draft: bool) -> None:
        self._workshop.may_draft, self._workshop.expected = may_draft, []

    def prefer_drafts(self) -> None:
        """For a process that makes one analysis, and ends."""
        self._workshop.is_one_off = True

    def expect(self, layout: Layout) -> None:
        """Note that this is likely to be needed in lanes, so that a spare core may build it."""
        builds, expected = self.in_lanes(layout).builds, self._workshop.expected
        if builds not in expected:
            expected.append(builds)


def layout_for(
    model: Model, method: Method, uncertain: tuple[bool, ...], watched: tuple[Constraint, ...] = ()
) -> Layout:
    layout = Layout(
        model, uncertain, method.expansion, 1, method.name == "iterate", watched=watched
    )
    count = len(layout.variables)
    layout = replace(layout, sharp=bool(model.assumptions))  # so that bounds can confirm them
    return replace(layout, degree=method.degree or (3 if count <= 3 else 2 if count <= 10 else 1))


def job_for(layout: Layout, method: Method, steps: int, *, last_only: bool = False) -> Job:
    flat = not layout.generators and sum(layout.uncertain) + layout.skews < layout.spanned
    return Job(
        steps=steps,
        first=steps if last_only or not layout.states else 0,
        window=LONGEST_WINDOW if layout.signals else min(steps + 1, LONGEST_WINDOW),
        blocks=BLOCKS if layout.degree < 3 else _FEWER_BLOCKS,
        rings=method.rings,
        precondition=method.precondition,
        sets=OUTER_SET if flat else ALL_SETS,
    )


def record_type(layout: Layout, job: Job) -> np.dtype[np.void]:
    sets = job.sets != NO_SETS, job.sets == ALL_SETS
    return record_dtype(
        layout.rows, layout.robust, *sets,
        flow=layout.is_flow, tears=layout.tears, spanned=layout.spanned,
    )  # fmt: skip


def _room(layout: Layout, job: Job) -> tuple[int, np.dtype[np.void]]:
    """How many records a task writes, and their type."""
    return job.steps - job.first + 1, record_type(layout, job)


def new_records(layout: Layout, job: Job, count: int) -> Records:
    """Room for what `count` tasks record."""
    length, dtype = _room(layout, job)
    advice = "fewer boxes or last_only=True" if count > 1 else "fewer steps"
    memory.require(count * length * dtype.itemsize, advice)
    return memory.empty((count, length), dtype)


class Pass:
    """All that repeated calls share, so that each costs little more than its C."""

    def __init__(self, module: Module, job: Job) -> None:
        self.module, self.job = module, job
        self._count, self._dtype = _room(module.layout, job)
        self.nbytes = self._count * self._dtype.itemsize
        self._brief_call: Call | None = None

    def run(self, ends: Floats, check: Callable[[], None] | None = None) -> Run:
        """The records of the certified steps, and the ending if that is not all of them.

        A flow always has its ending, which tells its pace. A first pass is given a `check` of its
        limits: then those and Ctrl-C end it where it is, and raise nothing.
        """
        memory.require(self.nbytes)
        records = np.empty(self._count, self._dtype)
        if call := self._brief_call or self._new_brief_call():
            endings = new_endings(1)
            if not call(ends, None, records, endings):
                return records, None
            ending = endings[0]
        elif check:
            ending = workers.follow(self.module, self.job, ends, records, check)
        else:
            ranges = workers.repeated(ends)
            [ending] = workers.run(self.module, self.job, ranges, None, records[None], Effort())
        count = record_count(ending[LAST_STEP], self.job.first)
        if count == len(records):
            return records, ending if self.module.layout.is_flow else None
        kept = records[:count]  # a copy frees the rest, but needs room of its own
        return kept.copy() if count < len(records) // 4 else kept, ending

    def _new_brief_call(self) -> Call | None:
        """It is kept, unless it runs a draft that may be replaced."""
        if not self.module.is_brief(self.job, 1):
            return None
        call = self.module.call(self.job)
        self._brief_call = None if call.draft else call
        return call
