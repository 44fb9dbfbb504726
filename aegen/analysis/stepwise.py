"""Outer bounds that start afresh from a box at every step.

They wrap wherever the map turns, but they forget all earlier error. So they are the best there is
for monotone systems with time-varying inputs, and for chaos within an invariant box.
"""

from dataclasses import replace

import numpy as np

from aegen.analysis.budget import Budget
from aegen.analysis.ends import SIGNS
from aegen.analysis.ladder import cheap_degree
from aegen.analysis.module import LAST_STEP, Job
from aegen.analysis.passes import Modules, Pass
from aegen.analysis.pieces import Pieces
from aegen.codegen.layout import Layout
from aegen.results.records import Floats

_WORK_OF_A_STEP = 2e5  # Python's
_SHARE = 1 / 8  # of the budget


def boxed(modules: Modules, layout: Layout, ranges: Floats, root: Pieces, budget: Budget) -> Pieces:
    """The piece for the whole box, with lower outer ends or more certified steps where possible."""
    states, steps = layout.states, root.outer.shape[1] - 1
    if root.last_steps[0] < 0 or steps * _WORK_OF_A_STEP > _SHARE * budget.left:
        return root
    uncertain = (*[True] * states, *layout.uncertain[states:])
    layout = replace(
        layout, uncertain=uncertain, degree=cheap_degree(sum(uncertain)), stepped=False
    )
    image = Pass(modules[layout], Job(steps=1, first=1))
    work = steps * (_WORK_OF_A_STEP + image.module.work(image.job))
    if work > _SHARE * budget.left:
        return root
    budget.charge(work)

    outer, ending, box = root.outer[0].copy(), root.endings[0].copy(), ranges.copy()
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
        ending = np.array([steps, 0, 0, 0, 0], float)
    return root._replace(outer=outer[None], endings=ending[None])
