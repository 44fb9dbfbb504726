"""A certified run that breaks a property, as the values that a user can replay."""

from typing import NamedTuple

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.language.exact import Range
from aegen.refinement.trajectories.tracer import Traces

Witness = dict[str, float | list[float]]


class Counterexample(NamedTuple):
    excess: float
    step: int  # the first by which the run has certainly broken it
    instant: float  # of a flow: the share of that step's period which has passed by then
    violated: str
    witness: Witness
    place: Floats  # in a skewed initial set


def witness_of(layout: Layout, traces: Traces, task: int, periods: int) -> Witness:
    fixed = traces.fixed[task].tolist()
    witness: Witness = {}
    for a, item in enumerate(layout.model.inputs):
        if item.kind in ("state", "parameter") or not layout.model._scope.is_stepped:
            witness[item.name] = _pick(fixed[a], item.range)
        else:
            is_free = item.varies and item.name not in layout.model._sampling.held
            values = traces.inputs[task, :periods, : None if is_free else 1, a - layout.states]
            witness[item.name] = [_pick(v, item.range) for v in values.reshape(-1, 2).tolist()]
    return witness


def _pick(interval: list[float], declared: Range) -> float:
    """A double in the interval, all of which is certified; the declared end if that is one."""
    lo, hi = interval
    nearest = declared.lo.nearest
    return nearest if lo <= nearest <= hi else min(max(lo / 2 + hi / 2, lo), hi)
