"""Raises reached ends by single certified runs, steered towards the extremes."""

from aegen.refinement.moves.higher_degree import FEW_VARIABLES
from aegen.refinement.moves.move import Move

_ROUNDS_PER_SPLIT = 4  # while trajectories pay


class WitnessSearch(Move):
    """One counterexample makes every other move needless, so it is looked for first."""

    def applies(self) -> bool:
        best = self.refinement.best
        return not self.turns and best.goal.needs_witness and best.is_open()

    def make(self) -> None:
        self.refinement.climber.climb(afresh=True)


class ExtremeTrajectories(Move):
    pays = True
    beats_cuts = False

    def applies(self) -> bool:
        refinement, best = self.refinement, self.refinement.best
        refinement.cuts_wait = False
        if refinement.rounds == 1:
            self.beats_cuts = self._beats_cuts()
        if self.beats_cuts:
            return (self.pays or self._starts_afresh()) and refinement.has_open_pieces()
        if self.turns or best.horizon < best.job.first:
            return False
        return not best.settle() and best.is_open()

    def make(self) -> None:
        refinement = self.refinement
        self.pays = refinement.climber.climb(self._starts_afresh() or not self.beats_cuts)
        refinement.cuts_wait = self.pays and refinement.rounds % _ROUNDS_PER_SPLIT > 0

    def _starts_afresh(self) -> bool:
        """Ever more seldom, and from better cells."""
        return self.refinement.rounds.bit_count() == 1

    def _beats_cuts(self) -> bool:
        """If not, there is one turn, after the last cut: an extreme may lie nearer to an edge."""
        best, layout = self.refinement.best, self.refinement.layout
        rescued = self.refinement.needed_rescue and best.pieces.last_steps[0] == best.horizon
        many = len(layout.variables) > FEW_VARIABLES
        return bool(best.goal.needs_witness or layout.generators or rescued or many or layout.tears)
