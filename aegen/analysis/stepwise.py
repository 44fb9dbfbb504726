"""Outer bounds that start afresh from a box at every step.

They wrap wherever the map turns, but they forget all earlier error. So they are the best there is
for monotone systems with time-varying inputs, and for chaos within an invariant box.
"""

from dataclasses import replace

import numpy as np

from aegen.analysis.ends import SIGNS
from aegen.analysis.ladder import cheap_degree
from aegen.analysis.module import LAST_STEP, Job, finished
from aegen.analysis.passes import Pass
from aegen.analysis.search import Search

_WORK_OF_A_STEP = 2e5  # Python's
_SHARE = 1 / 8  # of the budget


def restart_from_boxes(search: Search) -> None:
    """Lower the outer ends of the uncut box, or certify more of its steps, where this can."""
    layout, root, budget = search.layout, search.known.pieces, search.budget
    states, steps = layout.states, root.outer.shape[1] - 1
    if root.last_steps[0] < 0 or steps * _WORK_OF_A_STEP > _SHARE * budget.left:
        return
    uncertain = (*[True] * states, *layout.uncertain[states:])
    layout = replace(
        layout, uncertain=uncertain, degree=cheap_degree(sum(uncertain)), stepped=False
    )
    image = Pass(search.modules[layout], Job(steps=1, first=1))
    work = steps * (_WORK_OF_A_STEP + image.module.work(image.job))
    if work > _SHARE * budget.left:
        return
    budget.charge(work)

    outer, ending, box = root.outer[0].copy(), root.endings[0].copy(), search.ranges.copy()
    for step in range(1, steps + 1):
        budget.check_time()
        box[:states, :2] = box[:states, 2:] = outer[step - 1, :states] * SIGNS
        records, failure = image.run(box)
        if failure is None:
            np.minimum(outer[step], records["outer"][0] * SIGNS, out=outer[step])
        elif step > ending[LAST_STEP]:
            if step - 1 > ending[LAST_STEP]:
                ending = failure
                ending[LAST_STEP] = step - 1
            break
    else:
        ending = finished(steps)
    search.known.replace_pieces(root._replace(outer=outer[None], endings=ending[None]))
