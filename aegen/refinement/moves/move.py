"""What a move of refinement is, and how moves take turns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

from aegen.refinement.state import Refinement


class Move(ABC):
    """One way to improve `refinement.best`, which stays true wherever the move is cut short."""

    closes = False  # whether it is offered one more turn when the bounds stay lost

    def __init__(self, refinement: Refinement) -> None:
        self.refinement = refinement
        self.turns = 0  # that it has had

    @abstractmethod
    def applies(self) -> bool:
        """Whether a turn now could help. It is asked once in every round."""

    @abstractmethod
    def make(self) -> None:
        """Take one turn, and charge it to the budget."""


MoveKind = Callable[[Refinement], Move]


def take_turns(refinement: Refinement, kinds: Iterable[MoveKind]) -> None:
    """Offer each move a turn, in rounds, until the goal is decided or a round passes unused."""
    moves = [kind(refinement) for kind in kinds]
    best, used = refinement.best, True
    while used:
        used, is_last = False, refinement.is_hopeless()
        refinement.marching &= not is_last
        if best.is_open() or not refinement.rounds:
            refinement.budget.check()
        refinement.rounds += 1
        for move in moves:
            if best.goal.is_decided() or best.horizon < best.job.first:  # no step is left
                return
            if (move.closes or not is_last) and move.applies():
                move.make()
                move.turns += 1
                used = True
        if is_last:
            return
        if used:
            refinement.report_progress()
        elif refinement.splitting.waits:
            refinement.splitting.waits, used = False, True
