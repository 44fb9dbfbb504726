"""A certified run that breaks a property, as the values that a user can replay."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.language.exact import Range
from aegen.model.constraints import Constraint
from aegen.model.types import Input
from aegen.refinement.trajectories.tracer import Tracer, Traces

Witness = dict[str, float | list[float]]


class Run(NamedTuple):
    """One of some Traces, as much as it takes to run it again."""

    tracer: Tracer
    fixed: Floats
    inputs: Floats
    steps: int
    place: Floats  # in a skewed initial set

    @classmethod
    def of(cls, traces: Traces, task: int) -> "Run":
        fixed, inputs, place = (
            own[task].copy() for own in (traces.fixed, traces.inputs, traces.places)
        )
        return cls(traces.tracer, fixed, inputs, traces.enclosures.shape[1] - 1, place)


class Counterexample(NamedTuple):
    excess: float
    step: int  # the first by which the run has certainly broken it
    instant: float  # of a flow: the share of that step's period which has passed by then
    violated: str
    witness: Witness
    run: Run
    judge: Callable[[Traces, int], "Counterexample | None"]  # of another such run, by its task


def witness_of(
    layout: Layout, traces: Traces, task: int, step: int, asked: Sequence[Constraint]
) -> Witness:
    """With every value on which the `asked` inequalities rest, up to that step."""
    model, fixed = layout.model, traces.fixed[task].tolist()
    periods = step + any(own.reads_inputs(model) for own in asked)
    read = model._scope.names_behind([own.expression for own in asked])
    witness: Witness = {}
    for a, item in enumerate(model.inputs):
        if item.kind in ("state", "parameter") or not model._scope.is_stepped:
            witness[item.name] = _pick(fixed[a], item.range)
        elif not periods and item.name in read:  # a constant disturbance
            witness[item.name] = [_pick(fixed[a], item.range)]
        else:
            slices = None if has_slices(layout, item) else 1
            values = traces.inputs[task, :periods, :slices, a - layout.states]
            witness[item.name] = [_pick(v, item.range) for v in values.reshape(-1, 2).tolist()]
    return witness


def has_slices(layout: Layout, item: Input) -> bool:
    """Whether a witness lists its value in every slice of a period."""
    return item.varies and item.name not in layout.model._sampling.held


def _pick(interval: list[float], declared: Range) -> float:
    """A double in the interval, all of which is certified; the declared end if that is one."""
    lo, hi = interval
    nearest = declared.lo.nearest
    return nearest if lo <= nearest <= hi else min(max(lo / 2 + hi / 2, lo), hi)
