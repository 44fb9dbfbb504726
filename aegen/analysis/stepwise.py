"""Outer bounds that start afresh from a box at every step.

They wrap wherever the map turns, but they forget all earlier error. So they are the best there is
for monotone systems with time-varying inputs, and for chaos within an invariant box.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from aegen.analysis.budget import OverBudgetError
from aegen.analysis.ends import SIGNS
from aegen.analysis.goals import Tolerance
from aegen.analysis.knowledge import Knowledge
from aegen.analysis.ladder import cheap_degree
from aegen.analysis.module import LAST_STEP, Job, finished
from aegen.analysis.passes import Pass
from aegen.analysis.search import Search
from aegen.results.records import Floats

_WORK_OF_A_STEP = 2e5  # Python's
_SHARE = 1 / 8  # of the budget, for one pass a step, and again for refining those
_WORK_OF_REFINING = 4e8  # at most, for one step
_TOLERANCE = 1e-3  # of one step's image, as the errors of many add up
_WRAPPING = 1.25  # a box this much wider than what is reached is not worth refining


def restart_from_boxes(search: Search, split: Callable[[Search], object]) -> None:
    """Lower the outer ends of the uncut box, or certify more of its steps, where this can.

    `split` refines the image of one box, for as long as the boxes stay tight.
    """
    layout, known, budget = search.layout, search.known, search.budget
    root, states, steps = known.pieces, layout.states, known.horizon
    if root.last_steps[0] < 0 or not 0 < steps * _WORK_OF_A_STEP <= _SHARE * budget.left:
        return
    uncertain = (*[True] * states, *layout.uncertain[states:])
    degree = cheap_degree(sum(uncertain))
    layout = replace(layout, uncertain=uncertain, degree=degree, stepped=False, sharp=True)
    image = Pass(search.modules[layout], Job(steps=1, first=1))
    work = steps * (_WORK_OF_A_STEP + image.module.work(image.job))
    if work > _SHARE * budget.left:
        return
    budget.charge(work)

    outer, ending, box = root.outer[0].copy(), root.endings[0].copy(), search.ranges.copy()
    least_left = (1 - _SHARE) * budget.left
    for step in range(1, steps + 1):
        budget.check_time()
        before = outer[step - 1, :states]
        box[:states, :2] = box[:states, 2:] = before * SIGNS
        tight = (
            before.sum(axis=1) <= _WRAPPING * known.reached[step - 1, :states].sum(axis=1)
        ).all()
        if tight and budget.left > least_left:
            ends, failure = _refined_image(search, image, box, outer[step], split)
        else:
            records, failure = image.run(box)
            ends = records["outer"] * SIGNS
        if failure is None:
            np.minimum(outer[step], ends[0], out=outer[step])
        elif step > ending[LAST_STEP]:
            if step - 1 > ending[LAST_STEP]:
                ending = failure.copy()
                ending[LAST_STEP] = step - 1
            break
    else:
        ending = finished(steps)
    known.replace_pieces(root._replace(outer=outer[None], endings=ending[None]))


def _refined_image(
    search: Search, image: Pass, box: Floats, held: Floats, split: Callable[[Search], object]
) -> tuple[Floats, Floats | None]:
    known = Knowledge(image, *image.run(box), Tolerance(_TOLERANCE, 0))
    budget = search.budget.part(_WORK_OF_REFINING)
    if (known.reached < held).any():  # or else the image cannot be under the ends already held
        with suppress(OverBudgetError):
            split(Search(search.modules, image, box, known, budget))
    search.budget.charge(budget.spent + 4 * _WORK_OF_A_STEP)
    ends, failure = known.certified()
    return ends.outer, failure
