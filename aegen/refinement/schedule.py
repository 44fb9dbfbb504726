"""Gives the moves their turns, until none applies or a limit is reached."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from aegen.engine.interruptions import OutOfTimeError, WorkersLostError
from aegen.refinement.budget import OverBudgetError
from aegen.refinement.moves.affine_pieces import AffinePieces
from aegen.refinement.moves.extreme_trajectories import ExtremeTrajectories, WitnessSearch
from aegen.refinement.moves.finer_arcs import FinerArcs
from aegen.refinement.moves.guard_cuts import GuardCuts
from aegen.refinement.moves.higher_degree import HigherDegree
from aegen.refinement.moves.inner_cells import InnerCells
from aegen.refinement.moves.input_cuts import InputCuts
from aegen.refinement.moves.mid_run_cuts import MidRunCuts
from aegen.refinement.moves.move import MoveKind, take_turns
from aegen.refinement.moves.paving import Paving
from aegen.refinement.moves.restarts import Restarts
from aegen.refinement.moves.robust_ends import RobustEnds
from aegen.refinement.moves.robust_samples import RobustSamples
from aegen.refinement.moves.several_starts import SeveralStarts
from aegen.refinement.moves.slicing import Slicing
from aegen.refinement.moves.splitting import Splitting
from aegen.refinement.moves.swarming import Swarming
from aegen.refinement.state import Refinement
from aegen.refinement.trajectories.tracer import traced_layout

Reason = Literal["done", "budget", "time", "memory", "interrupt", "lost"]

MOVES = (
    WitnessSearch,
    HigherDegree,
    InnerCells,
    FinerArcs,
    RobustSamples,
    GuardCuts,
    Restarts,
    Paving,
    ExtremeTrajectories,
    Swarming,
    SeveralStarts,
    Slicing,
    RobustEnds,
    AffinePieces,
    InputCuts,
    Splitting,
    MidRunCuts,
)


def refine(refinement: Refinement, *own: MoveKind) -> Reason:
    """Add to `refinement.best`, which stays true however this ends, and say what ended it.

    A goal's `own` moves come straight after the first search for a witness.
    """
    refinement.modules.expect(traced_layout(refinement.layout))
    reason = within_limits(lambda: take_turns(refinement, (MOVES[0], *own, *MOVES[1:])))
    return refinement.cause if reason == "done" else reason


def within_limits(work: Callable[[], object]) -> Reason:
    """Do work that may be cut short anywhere, and say what ended it."""
    try:
        with np.errstate(all="ignore"):
            work()
    except OverBudgetError:
        return "budget"
    except OutOfTimeError:
        return "time"
    except WorkersLostError:
        return "lost"
    except MemoryError:
        return "memory"
    except KeyboardInterrupt:
        return "interrupt"
    return "done"
