"""What the moves of refinement share: a box, a budget, and a way to run pieces of the box."""

from aegen.analysis.budget import Budget
from aegen.analysis.ends import ends_of_records
from aegen.analysis.knowledge import Knowledge
from aegen.analysis.module import NO_SETS, Job, Module
from aegen.analysis.passes import Modules, Pass, new_records
from aegen.analysis.pieces import HALF, Pieces, new_pieces
from aegen.analysis.workers import repeated
from aegen.codegen.layout import ADVERSE
from aegen.results.records import Floats, Records

_BLOCKS = 16


class Search:
    def __init__(
        self, modules: Modules, first: Pass, ranges: Floats, known: Knowledge, budget: Budget
    ) -> None:
        self.modules, self.first, self.ranges = modules, first, ranges
        self.known, self.budget = known, budget
        self.layout = first.module.layout  # of the pieces; its degree may be raised

    def piece_job(self) -> Job:
        steps = self.known.horizon
        return self.first.job._replace(steps=steps, blocks=_BLOCKS, sets=NO_SETS, raw=True)

    def run(self, module: Module, job: Job, cells: Floats) -> tuple[Pieces, Records]:
        records = new_records(self.layout, job, len(cells))
        endings = self.budget.run(module, job, repeated(self.ranges), cells, records)
        ends = ends_of_records(records, endings, job.first)
        self.known.add_reached(ends.reached)
        if self.layout.robust:
            adverse = [bool(role & ADVERSE) for role in self.layout.roles]
            whole = (cells[:, adverse, HALF] == 1).all(axis=1)
            self.known.findings.add_robust_inner(records[whole], endings[whole])
        return new_pieces(cells, ends, endings), records
