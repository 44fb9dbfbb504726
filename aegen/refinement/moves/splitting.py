"""One round of cutting the pieces that stand in the goal's way."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.engine.module import DIVERGED, STATUS, Job
from aegen.refinement.agenda import worst_first
from aegen.refinement.budget import MOST_BYTES, SHARE_OF_A_ROUND, WORK_OF_AN_ITEM
from aegen.refinement.ends import uncertified
from aegen.refinement.moves.move import Move
from aegen.refinement.pieces import (
    HALF,
    NARROWEST,
    Indices,
    Pieces,
    evened,
    halved,
    halved_every_way,
    inherit,
    joined,
    measure_gains,
    with_runs,
)
from aegen.refinement.progress import Progress, Standing
from aegen.refinement.state import Refinement

_CHEAP = 1 / 64  # of the budget; until then Python's share of a round is large
_DEAR = 1 / 5000  # of the budget: with such runs, a probe is trusted for twice as many cuts
_MOST_BYTES_OF_RUNS = 1 << 23  # of their outer ends, in one round
_WITHIN_REACH = 0.5  # of the worst excess that is foreseen for the end
_TRIAL = 1 / 32  # of the budget, after which it must show progress
_SLOW_FALL, _HOPELESS_FALL, _NO_FALL = 0.25, 0.1, 0.02  # of the excess, for four times the work


class Splitting(Move):
    def __init__(self, refinement: Refinement) -> None:
        super().__init__(refinement)
        self._progress, self._hopeless = Progress(), False
        # One round on large pieces takes as much again.
        self._most_bytes = MOST_BYTES // (8 if refinement.splitting.waits else 1)

    def applies(self) -> bool:
        refinement = self.refinement
        if refinement.marching or refinement.splitting.waits:
            return False
        over = self._hopeless or not refinement.has_open_pieces()
        if not over and self._is_out_of_room():
            over, refinement.cause = True, "memory"
        refinement.splitting.is_over = over
        return not (over or refinement.cuts_wait)

    def _is_out_of_room(self) -> bool:
        """A first probe of a huge piece is worth its memory only to certify more steps."""
        best = self.refinement.best
        is_certified = bool((best.pieces.last_steps >= best.horizon).all())
        is_huge = best.reached.nbytes > MOST_BYTES / 32
        return best.pieces.nbytes > self._most_bytes or (is_huge and is_certified)

    def make(self) -> None:
        refinement, budget = self.refinement, self.refinement.budget
        record, before, standing = refinement.splitting, budget.spent, Standing.of(refinement.best)
        earlier = self._progress.note(record.spent, standing)
        if earlier and record.spent > _TRIAL * budget.total:
            fall = 1.0 if standing.advances_on(earlier) else standing.fall_since(earlier)
            record.is_slow = fall < _SLOW_FALL
            is_late = record.spent > 4 * _TRIAL * budget.total
            is_spread = bool(refinement.layout.generators) or refinement.layout.switched
            is_stuck = fall < _NO_FALL and is_late and is_spread
            self._hopeless = is_stuck or (fall < _HOPELESS_FALL and standing.lost_at is not None)
            self._be_content(standing.worst, earlier.worst)
        split(refinement)
        record.spent += budget.spent - before

    def _be_content(self, worst: float, earlier: float) -> None:
        """Let go of the pieces that the budget will never get to, as each slows every round."""
        best, budget = self.refinement.best, self.refinement.budget
        if (
            best.pieces.nbytes < MOST_BYTES / 8
            or best.goal.needs_witness
            or max(worst, earlier) == 1
        ):
            return
        quadruplings = np.log2(budget.total / self.refinement.splitting.spent) / 2
        is_full = best.pieces.nbytes > MOST_BYTES / 4
        foreseen = worst if is_full else worst * min(worst / earlier, 1.0) ** quadruplings
        best.content_with(_WITHIN_REACH * foreseen)


def split(refinement: Refinement) -> None:
    """Halve the worst pieces, each along the variable of its best gain.

    A run ends near the last step that it is for. A piece whose last run ended sooner than that is
    only run again, which may be all that it needs.
    """
    best, budget, pieces = refinement.best, refinement.budget, refinement.best.pieces
    cheap = refinement.splitting.spent < _CHEAP * refinement.outlook
    chosen, lengths, ceiling = worst_first(best, cheap=cheap)
    module, variables = refinement.modules.in_lanes(refinement.layout), pieces.cells.shape[1]
    usual = refinement.piece_job()._replace(quiet=_quiet_steps(refinement, chosen))
    jobs = {n: usual._replace(steps=best.job.first + n - 1) for n in set(lengths.tolist())}
    works = {
        n: module.work(job) + 2 * WORK_OF_AN_ITEM * ceiling[:n].size for n, job in jobs.items()
    }
    fails = pieces.last_steps[chosen] < best.horizon
    again = pieces.lengths[chosen] < lengths
    is_dear = max(works.values(), default=0.0) > _DEAR * refinement.outlook
    trust = len(refinement.layout.variables) * (1 + is_dear)
    stale = ~again & ((pieces.ages[chosen] >= trust) | fails)
    runs = np.select([again, stale], [1, 2 * variables + 1], 2)
    costs = np.cumsum(runs * np.array([works[n] for n in lengths.tolist()]))
    sizes = np.cumsum(runs * lengths * ceiling[0].nbytes + ceiling.nbytes)
    allowance = min(SHARE_OF_A_ROUND * budget.total, budget.left / 2)
    count = max(int(((costs <= allowance) & (sizes <= _MOST_BYTES_OF_RUNS)).sum()), 1)

    made, endings = [], [np.empty((0, pieces.endings.shape[1]))]
    for length, job in jobs.items():
        own = (np.arange(len(chosen)) < count) & (lengths == length)
        if (rerun := pieces.take(chosen[own & again])).size:
            made.append(with_runs(rerun, refinement.run(module, job, rerun.cells)[0]))
        if (probed := pieces.take(chosen[own & stale])).size:
            probed, halves, centres = _probe(refinement, job, probed, ceiling[:length])
            made.append(inherit(halves, probed, probed.best_cuts()))
            # Where inputs spread a point, its divergence is no more final than a piece's.
            spread = (centres.endings[:, STATUS] >= DIVERGED) & bool(refinement.layout.generators)
            endings.append(centres.endings[~spread])
        if (trusted := pieces.take(chosen[own & ~again & ~stale])).size:
            halves, _ = refinement.run(module, job, halved(trusted.cells, trusted.best_cuts()))
            made.append(inherit(halves, trusted, trusted.best_cuts()))
    others = pieces.take(np.setdiff1d(np.arange(pieces.size), chosen[:count]))
    best.replace_pieces(joined(others, *made), int((~again[:count]).sum()))
    for narrowest in map(_narrowest, made):
        best.add_floor(narrowest, True)
        endings.append(narrowest.endings)
    best.give_up_after(np.concatenate(endings))


def _quiet_steps(refinement: Refinement, chosen: Indices) -> int:
    """Up to this step the pieces' halves can keep the bounds that they inherit."""
    best = refinement.best
    if not refinement.layout.is_flow:
        return 0
    loose = (best.pieces.outer[chosen] > best.ceiling()).any(axis=(0, 2, 3))
    return max(int(loose.argmax()) + best.job.first - 2, 0)  # a period starts at the step before


def _probe(
    refinement: Refinement, job: Job, pieces: Pieces, ceiling: Floats
) -> tuple[Pieces, Pieces, Pieces]:
    """Cut along every variable. Gives the pieces with their gains, the best halves, the centres."""
    best, variables = refinement.best, pieces.cells.shape[1]
    cells = [halved_every_way(pieces.cells), pieces.cells * [1.0, 0.0]]
    module = refinement.modules.in_lanes(refinement.layout)
    ran, records = refinement.run(module, job, np.concatenate(cells))
    trials, centres = map(ran.take, np.split(np.arange(ran.size), [len(cells[0])]))
    seen = pieces.until(len(ceiling))
    wanted = seen.outer > ceiling
    gains = measure_gains(seen, trials, wanted)
    if refinement.layout.model._networks and Standing.of(best).lost_at is not None:
        gains = evened(pieces.cells, gains)
    pieces = pieces._replace(gains=gains, ages=np.zeros(pieces.size))
    # A single point keeps the slack that is due to rounding and to inputs that are not cut.
    # Other ends wait for their turn, by which more inputs may be cut.
    final = seen.slack <= centres.slack + best.goal.patience
    if refinement.layout.tears:  # a point on an edge says nothing of those beside it
        points = records[len(cells[0]) :]
        on_edge = (
            np.isnan(points["inner"])
            & ~uncertified(points, centres.endings, job.first)[..., None, None]
        )
        final &= ~np.tile(on_edge, (1, 1, 1 + refinement.layout.is_flow, 1))
        centres = centres.take(~on_edge.any(axis=(1, 2, 3)))
    best.add_floor(seen, final & wanted if refinement.layout.generators else final)
    firsts = 2 * (np.arange(pieces.size) * variables + pieces.best_cuts())
    return pieces, trials.take((firsts[:, None] + [0, 1]).ravel()), centres


def _narrowest(pieces: Pieces) -> Pieces:
    return pieces.take(pieces.cells[..., HALF].min(axis=1) <= NARROWEST)
