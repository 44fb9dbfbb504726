"""Runs boxes of states for some steps, to see where they return and whether they are safe."""

import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aegen.arguments.boxes import declared_uncertain, uncertain_inputs
from aegen.bounds.records import Floats
from aegen.codegen.limits import limit_of
from aegen.engine.module import paced
from aegen.engine.passes import Modules, new_records
from aegen.model.constraints import Constraint
from aegen.model.logic import demands
from aegen.model.types import Model
from aegen.refinement.budget import SHARE_OF_A_ROUND, WORK_OF_AN_ITEM, Budget
from aegen.refinement.ends import SIGNS, ends_of_records
from aegen.refinement.state import PIECE_BLOCKS
from aegen.verification.logic.robustness import Robustness
from aegen.verification.posing import job_asking, layout_asking
from aegen.verification.question import Question

_MOST_ITEMS = 1 << 20  # of the ends of the runs that are made at once


class Returned(NamedTuple):
    lower: Floats  # on the robustness of the runs from each box
    boxes: Floats  # (boxes, steps, confined states, 2), from step 1; infinite where not certified


class Returns:
    def __init__(
        self,
        modules: Modules,
        model: Model,
        question: Question,
        ranges: Floats,
        confined: list[int],
        steps: int,
        budget: Budget,
    ) -> None:
        """`ranges` hold the inputs, and every value of the states that are not `confined`."""
        self.ranges, self.confined, self.steps, self.budget = ranges, confined, steps, budget
        bare = copy.copy(model)
        vars(bare).update(generators=())
        wide = uncertain_inputs(declared_uncertain(model), ranges[None])
        uncertain = tuple(own or a in confined for a, own in enumerate(wide))
        self._layout = replace(layout_asking(bare, uncertain, question), initial=False)
        self._module = modules.in_lanes(self._layout)
        self._job = job_asking(self._layout, question.last)._replace(blocks=PIECE_BLOCKS)
        self._robustness = Robustness(self._layout, question.formula, question.last)
        self._is_paced = not self._layout.is_flow
        self.limits = self._limits(question)

    def at_once(self) -> int:
        """How many boxes one call should take."""
        items = (self._job.steps + 1) * self._layout.tracks
        work = self._module.work(self._job) + 8 * WORK_OF_AN_ITEM * items
        return max(
            int(min(_MOST_ITEMS / items, SHARE_OF_A_ROUND * self.budget.total / 16 / work)), 1
        )

    def run(self, boxes: Floats) -> Returned:
        ranges = np.tile(self.ranges, (len(boxes), 1, 1))
        ranges[:, self.confined] = np.tile(boxes, 2)
        records = new_records(self._layout, self._job, len(boxes))
        endings = self.budget.run(self._module, self._job, ranges.__getitem__, None, records)
        if not self._is_paced:
            self._job, self._is_paced = paced(self._job, endings[0]), True
        outer = ends_of_records(records, endings, 0).outer
        # A run that stops may have met a goal already, but it does not return.
        return Returned(
            self._robustness.lower(outer), outer[:, 1 : self.steps + 1, self.confined] * SIGNS
        )

    def _limits(self, question: Question) -> Floats:
        """The box of the plain limits on states, on which a state may come to rest."""
        signed = np.full((self._layout.rows, 2), np.inf)
        for part, _ in demands(question.formula):
            if isinstance(part, Constraint):
                limit = limit_of(self._layout, part)
                signed[limit.row, limit.side] = min(signed[limit.row, limit.side], limit.safe_level)
        return np.asarray(signed[self.confined] * SIGNS)
