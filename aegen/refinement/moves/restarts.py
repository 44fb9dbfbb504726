"""Outer bounds that start afresh from a box at every step.

They wrap wherever the map turns, but they forget all earlier error. So they are the best there is
for monotone systems with time-varying inputs, and for chaos within an invariant box.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import cheap_degree
from aegen.engine.module import LAST_STEP, Job, finished, has_stopped
from aegen.engine.passes import BLOCKS, Pass
from aegen.engine.stops import divergence
from aegen.refinement.best_bounds import BestBounds
from aegen.refinement.budget import OverBudgetError
from aegen.refinement.ends import SIGNS, ends_of_records
from aegen.refinement.goals import Tolerance
from aegen.refinement.moves.move import Move, take_turns
from aegen.refinement.moves.splitting import Splitting
from aegen.refinement.state import Refinement

_WORK_OF_A_STEP = 2e5  # Python's
_SHARE = 1 / 8  # of the budget, for one pass a step, and again for refining those
_WORK_OF_REFINING = 4e8  # at most, for one step
_TOLERANCE = 1e-3  # of one step's image, as the errors of many add up
_WRAPPING = 1.25  # a box this much wider than what is reached is not worth refining
_WINDOW = 256  # integration steps of one period, for which a signal keeps its generators
_ONCE = Job(steps=1, first=1)


class Restarts(Move):
    def applies(self) -> bool:
        refinement, layout = self.refinement, self.refinement.layout
        if (
            refinement.rounds > 1
            or not layout.states
            or (layout.reads_ahead and not layout.is_flow)
        ):
            return False
        best = refinement.best
        refinement.needed_rescue = best.pieces.last_steps[0] < best.horizon
        if refinement.is_parted and not refinement.needed_rescue:
            return False
        suits = refinement.needed_rescue or layout.generators or layout.states == 1
        if layout.is_flow:  # no box is invariant there unless the flow is monotone
            suits = (layout.generators or layout.states == 1) and not layout.skews
        return bool(suits) and best.is_open()

    def make(self) -> None:
        layout = self.refinement.layout
        if layout.generators or layout.is_flow:  # so that it can tell whether its boxes are tight
            self.refinement.climber.climb(afresh=False)
        if self.refinement.best.is_open():
            _restart_from_boxes(self.refinement)


def _restart_from_boxes(refinement: Refinement) -> None:
    """Lower the outer ends of the uncut box, or certify more of its steps, where this can.

    Splitting refines the image of one box, for as long as the boxes stay tight.
    """
    layout, best, budget = refinement.layout, refinement.best, refinement.budget
    root, states, steps = best.pieces, layout.states, best.horizon
    if root.last_steps[0] < 0 or not 0 < steps * _WORK_OF_A_STEP <= _SHARE * budget.left:
        return
    uncertain = (*[True] * states, *layout.uncertain[states:])
    degree = cheap_degree(sum(uncertain))
    layout = replace(layout, uncertain=uncertain, degree=degree, stepped=layout.is_flow)
    layout = replace(layout, sharp=True, initial=False)
    job = best.job.of_steps(1, first=1, window=_WINDOW, blocks=BLOCKS) if layout.is_flow else _ONCE
    image = Pass(refinement.modules[layout], job)
    work = steps * (_WORK_OF_A_STEP + image.module.work(image.job))
    if work > _SHARE * budget.left:
        return
    budget.charge(work)

    outer, ending, box = root.outer[0].copy(), root.endings[0].copy(), refinement.ranges.copy()
    least_left = (1 - _SHARE) * budget.left
    for step in range(1, steps + 1):
        budget.check_time()
        before = outer[step - 1, :states]
        box[:states, :2] = box[:states, 2:] = before * SIGNS
        tight = (
            before.sum(axis=1) <= _WRAPPING * best.reached[step - 1, :states].sum(axis=1)
        ).all()
        if layout.is_flow and not tight:
            if step - 1 > ending[LAST_STEP]:
                ending[LAST_STEP] = step - 1
            break
        if layout.clocked:
            image = Pass(image.module, job._replace(origin=step - 1))
        if tight and budget.left > least_left:
            ends, failure = _refined_image(refinement, image, box, outer[step])
        else:
            records, failure = image.run(box)
            ends = ends_of_records(records[None], finished(1)[None], 1).outer[0]
            failure = failure if has_stopped(failure) else None
        if failure is None:
            lowered = np.minimum(outer[step], ends[0])
            # The image is a function's, whose outputs may be larger than a state.
            failure = divergence(lowered[:states] * SIGNS, step)
        if failure is None:
            outer[step] = lowered
        elif step > ending[LAST_STEP]:
            if step - 1 > ending[LAST_STEP]:
                ending = failure.copy()
                ending[LAST_STEP] = step - 1
            break
    else:
        ending = finished(steps)
    best.replace_pieces(root._replace(outer=outer[None], endings=ending[None]))


def _refined_image(
    refinement: Refinement, image: Pass, box: Floats, held: Floats
) -> tuple[Floats, Floats | None]:
    best = BestBounds(image, *image.run(box), Tolerance(_TOLERANCE, 0, image.module.layout.rows))
    budget = refinement.budget.part(_WORK_OF_REFINING)
    if (best.reached < held).any():  # or else the image cannot be under the ends already held
        with suppress(OverBudgetError):
            take_turns(Refinement(refinement.modules, image, box, best, budget), [Splitting])
    refinement.budget.charge(budget.spent + 4 * _WORK_OF_A_STEP)
    ends, failure = best.certified()
    return ends.outer, failure
