"""One compiled module, and the only place where arrays are handed to C."""

import time
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.bounds.records import Floats
from aegen.caching import cached_property
from aegen.codegen.layout import Layout
from aegen.engine.builds import Builds, Workshop
from aegen.errors import BuildError

if TYPE_CHECKING:
    from aegen.networks.packing import Packed

ENDING_ITEMS = 7
LAST_STEP, STATUS, CULPRIT, CULPRIT_LO, CULPRIT_HI, MOVES, ROUNDS = range(ENDING_ITEMS)
RUNNING, LEFT_DOMAIN, DIVERGED, STALLED, OVERWORKED, JUMPED = range(6)  # as in arithmetic/domain.h
OUT_OF_TIME, INTERRUPTED = 6, 7  # a first pass that Python has cut short
NO_STATE = -1  # the culprit where a set is empty
NO_SETS, OUTER_SET, ALL_SETS = range(3)
WORK_OF_A_CELL = 80  # of a paving, in each step, even if it is empty
UNINTERRUPTED = 1e9  # the work that the calling thread may do without hearing Ctrl-C
_FEWEST_TRIES = 1 << 12
_BAD_ARITHMETIC = -2  # from aegen_call


class Pace(NamedTuple):
    """What one step is expected to take. A flow's is learnt from its first pass."""

    moves: float = 1.0  # of the form
    rounds: float = 1.0  # evaluations of the model


class Job(NamedTuple):
    """The fields of aegen_job, which host/abi.h describes, and the pace."""

    steps: int
    first: int = 0
    window: int = 1
    blocks: int = 1
    rings: int = 0
    cells: int = 0
    precondition: bool = True
    sets: int = NO_SETS
    raw: bool = False
    assigned: tuple[int, ...] | None = None
    timed: tuple[int, ...] = ()  # for each slot: its step times the varying inputs, plus its input
    origin: int = 0
    parts: int = 1
    slices: int = 1
    shadow: tuple[int, int] = (0, 0)
    shadow_drivers: int = 0
    shadow_errors: int = 0
    most_tries: int = 1 << 20
    quiet: int = 0
    accuracy: float = 2.0**-30
    roughness: float = 2.0**-5
    sag: float = 2.0**-8
    pace: Pace = Pace()

    @property
    def pacing(self) -> dict[str, Any]:
        """The fields that say how a flow is integrated."""
        names = ("most_tries", "accuracy", "roughness", "sag", "pace")
        return {name: getattr(self, name) for name in names}

    def of_steps(self, steps: int, **fields: Any) -> "Job":
        """A plain job that integrates as this one does."""
        return Job(steps, **self.pacing | fields)

    def in_parts(self, parts: int) -> "Job":
        """The job of a flow's whole periods, with so many steps in each."""
        if parts == 1:
            return self
        moves, rounds = self.pace
        pace = Pace(max(moves / parts, 1.0), rounds / min(parts, max(moves, 1.0)))
        tries = self.most_tries + 4 * parts
        return self._replace(steps=self.steps * parts, parts=parts, pace=pace, most_tries=tries)


class Module:
    """The C of one layout. It is built, or found in the cache, when it is first needed."""

    def __init__(self, layout: Layout, workshop: Workshop | None = None) -> None:
        layout.require_fit()
        self.layout, self.builds = layout, Builds(layout, workshop or Workshop())

    @cached_property
    def operations(self) -> float:
        return float(self.builds.either().lib.aegen_operations())

    def work(self, job: Job, operations: float | None = None) -> float:
        """What one task costs, in floating-point operations. It depends on no machine.

        A guess at the model's own `operations` saves building the module to learn them.
        """
        layout = self.layout
        if job.cells:  # the least that a paving takes
            return float((job.steps + 1) * job.cells**layout.states * WORK_OF_A_CELL)
        n, variables = layout.rows, len(layout.variables)
        moves, rounds = job.pace
        window = min(job.window, moves * (job.steps + 1))
        generators = job.blocks * layout.states + window * len(layout.generators) / 2
        bounding = 12 * layout.form_terms * min(variables, layout.form_degree) + 200
        model = self.operations if operations is None else operations
        move = n * (generators * (layout.states + 1) + bounding) + 400
        if layout.expansion != "taylor":
            move += 2 * n * layout.form_terms * len(layout.uncertain)
        networks = 0.0 if (packed := layout.model._packed) is None else packed.work / job.parts
        factor = 3 if job.sets or layout.iterates else 1
        if layout.is_flow:
            move += n * layout.orders * layout.terms
            return (job.steps + 1) * (rounds * model + (moves + factor - 1) * move + networks)
        return (job.steps + 1) * ((model + move) * factor + networks)

    def is_brief(self, job: Job, count: int) -> bool:
        """Whether so many tasks surely end before Ctrl-C would be missed.

        The work of a paving or a flow is only a guess, so they never are.
        """
        is_known = not (job.cells or self.layout.is_flow)
        return is_known and count * self.work(job) <= UNINTERRUPTED

    def work_done(self, job: Job, endings: Floats) -> float:
        """What tasks that ended so have cost."""
        if self.layout.is_flow:
            pace = Pace(*endings[:, [MOVES, ROUNDS]].mean(axis=0) / (job.steps + 1))
            return len(endings) * float(self.work(job._replace(pace=pace)))
        untaken = np.maximum(job.steps - 1 - endings[:, LAST_STEP], 0).sum() / (job.steps + 1)
        return (len(endings) - float(untaken)) * self.work(job)

    def call(self, job: Job, count: int = 1) -> "Call":
        """On a build that is fit for so many tasks."""
        builds = self.builds
        loaded = builds.optimized or builds.fit_for(count * self.work(job))
        draft = None if loaded is builds.optimized else builds
        return Call(loaded, job, self.layout.model._packed, draft)


class Call:
    """A job in C's form, which any number of threads may run. Callers own the arrays' shapes."""

    def __init__(
        self, module: ModuleType, job: Job, packed: "Packed | None", draft: Builds | None
    ) -> None:
        """`draft` is charged with the time, if the module is its draft."""
        self.draft, self._made = draft, time.monotonic()
        self._ffi = ffi = module.ffi
        self._null, self._function = ffi.NULL, module.lib.aegen_call
        self._from_buffer, self._doubles = ffi.from_buffer, ffi.typeof("double[]")
        self._assigned = ffi.NULL if job.assigned is None else ffi.new("int[]", job.assigned)
        self._cancelled = ffi.new("int *")
        slot_of = [-1] * (max(job.timed, default=-1) + 1)
        for slot, place in enumerate(job.timed):
            slot_of[place] = slot
        self._slot_of = ffi.new("int[]", slot_of)
        timing = {"slots": len(job.timed), "timed": len(slot_of), "slot_of": self._slot_of}
        self._networks = ffi.NULL if packed is None else ffi.from_buffer("double[]", packed.numbers)
        pointers = {
            "assigned": self._assigned,
            "cancel": self._cancelled,
            "networks": self._networks,
        }
        fields = job._asdict() | timing | pointers
        del fields["pace"]
        self._job = ffi.new("aegen_job *", fields)

    def cancel(self) -> None:
        """End every run of this call at its next step. Tasks after those mean nothing."""
        self._cancelled[0] = 1

    @property
    def age(self) -> float:
        return time.monotonic() - self._made

    def step(self) -> int:
        """Where a run is now. Runs note that only once it has been asked for."""
        if not self._job.step:
            self._job.step = self._step = self._ffi.new("long *")
        return int(self._step[0])

    def __call__(
        self, ranges: Floats, extra: Floats | None, results: NDArray[Any], endings: Floats
    ) -> int:
        """Fill `results` and `endings`, and return how many tasks stopped early."""
        view, doubles = self._from_buffer, self._doubles
        started = time.thread_time() if self.draft else 0.0
        stopped: int = self._function(
            self._job,
            len(endings),
            view(doubles, ranges),
            self._null if extra is None else view(doubles, extra),
            view(doubles, results),
            view(doubles, endings),
        )
        if self.draft:
            self.draft.charge(time.thread_time() - started)
        if stopped == _BAD_ARITHMETIC:
            raise BuildError(
                "the compiled code does not follow IEEE 754, so its bounds would be unsound. "
                "Remove any option like -ffast-math from CC, AEGEN_CFLAGS and any wrapper."
            )
        if stopped < 0:
            raise MemoryError("the analysis needs more memory than there is")
        return stopped


def new_endings(count: int) -> Floats:
    return np.empty((count, ENDING_ITEMS))


def record_count(last_step: float, first: int) -> int:
    """How many of the records that start at the step `first` are certified."""
    return max(int(last_step) + 1 - first, 0)


def finished(steps: int) -> Floats:
    """The ending of a run that took all its steps."""
    return ending_of(steps, RUNNING)


def ending_of(*items: float) -> Floats:
    """From its first items."""
    return np.array([*items, *[0.0] * (ENDING_ITEMS - len(items))], float)


def has_stopped(ending: Floats | None) -> bool:
    return ending is not None and bool(ending[STATUS])


def is_cut_short(ending: Floats | None) -> bool:
    return ending is not None and bool(ending[STATUS] >= OUT_OF_TIME)


def is_empty(endings: Floats) -> NDArray[np.bool_]:
    """Whether each task stopped because it holds no state."""
    return np.asarray((endings[..., STATUS] == LEFT_DOMAIN) & (endings[..., CULPRIT] == NO_STATE))


def paced(job: Job, ending: Floats) -> Job:
    """The job at the pace of a run that ended so. No period gets many times that run's tries."""
    if not ending[MOVES]:
        return job
    periods = min(ending[LAST_STEP] + 1, job.steps)
    pace = Pace(*(float(ending[item] / periods) for item in (MOVES, ROUNDS)))
    tries = min(job.most_tries, _FEWEST_TRIES + 8 * int(ending[MOVES]))
    return job._replace(pace=pace, most_tries=tries)
