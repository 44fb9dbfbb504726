"""Takes pieces through a step on which they straddle guards, by cutting them along those.

A piece's states are parted twice over: by their side of the guard, and by the cells of a variable
that runs across it. Every pair of a side and a cell is run, and those that C finds empty are
dropped. So any choice of variable and cells is sound, and all of this is plain floating point.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.codegen.tears import FIRST_GUARD
from aegen.refinement.mid_run.legs import LegRunner, Legs, joined_legs
from aegen.refinement.pieces import Indices, Mask

LOWEST, HIGHEST, IGNORED = range(3)  # the items of a permit

_EDGES = {"switch": 0.0, "floor": 1.0, "round": 0.5}  # how far above a level the next one starts
_MOST_STAIRS = 4  # within a piece; finer ones are better taken as a line and an error
_GRID = 2.0**40  # to which the ends of a cell are rounded, so that its centre and half are exact
_SLIVER = 2.0**-30  # by which the sides overlap at least, so that C can tell the rest apart
_OWN_SHARE = 1 / 4  # of a guard's range; a variable with less does not become the one across it
_SLANT = 0.7  # the share of its length that a column may keep, and yet be worth gathering
_WORK_OF_A_CALL, _WORK_OF_A_BYTE = 1e7, 30  # numpy's


class _Crossing(NamedTuple):
    """A cut whose new variable runs across the guard, and where along it the guard's edge lies."""

    cuts: Records
    edges: Floats  # (pieces, 2): the ends of the stretch in which the side is open
    rises: Floats  # the sign of the guard's slope


def parted(
    runner: LegRunner,
    saved: Records,
    legs: Legs,
    origin: int,
    scale: Floats,
    harmless: float,
    most: int,
) -> Legs:
    """The runs of all the parts. `legs` has the pieces' own, and may be returned as they are.

    A piece stays whole if its error, in units of `scale`, is `harmless`, or past `most` parts.
    """
    permits, done, count = runner.any_levels(len(saved)), [], len(saved)
    while True:
        errors = np.nan_to_num(
            (legs.made / scale)[:, : runner.layout.states].sum(axis=1), nan=np.inf
        )
        if runner.layout.is_flow:  # the error of what a period samples is not in `made`
            errors[:] = np.inf
        torn = (legs.meetings["number"] > 0) & ~legs.empty & ((errors > harmless) | legs.failed)
        count += int(torn.sum()) - int(legs.empty.sum())
        torn &= count <= most
        done.append(legs.take(~torn & ~legs.empty))
        if not torn.any():
            return joined_legs(done)
        saved, permits, meetings = saved[torn], permits[torn], legs.meetings[torn]
        guards = meetings["number"].astype(np.intp) - FIRST_GUARD
        fine = ~(np.diff(meetings["level"])[:, 0] <= _MOST_STAIRS)
        permits[fine, guards[fine], IGNORED] = 1.0
        parts, own = _parts(runner, saved[~fine], permits[~fine], meetings[~fine], origin, scale)
        saved, permits = np.concatenate([saved[fine], parts]), np.concatenate([permits[fine], own])
        count += len(saved) - 2 * len(fine)
        legs = runner.run(saved, runner.no_cuts(len(saved)), 1, origin, permits)


def _parts(
    runner: LegRunner,
    saved: Records,
    permits: Floats,
    meetings: Records,
    origin: int,
    scale: Floats,
) -> tuple[Records, Floats]:
    """For each side, the cell that it needs and the cell that is left, with their permits."""
    if not len(saved):
        return saved, permits
    runner.budget.charge(_WORK_OF_A_CALL + _WORK_OF_A_BYTE * saved.nbytes)
    guards = meetings["number"].astype(np.intp) - FIRST_GUARD
    level = np.floor(meetings["level"].view(np.float64).mean(axis=1))  # the lower side's highest
    edge = level + np.array([_EDGES[op] for op in runner.guards])[guards]
    cuts, edges, rises = _crossing(runner, saved, meetings, edge, scale)

    # (pieces, side, cell). The lower side ends where the open stretch does, if the guard rises.
    borders = np.where(rises[:, None] > 0, edges[:, ::-1], edges)[..., None]
    lo, hi = np.where([True, False], -1.0, borders), np.where([True, False], borders, 1.0)
    pieces, sides, cells = np.nonzero(lo < hi)
    cuts, permits = cuts[pieces], permits[pieces]
    cuts["cell"] = np.stack([lo + hi, hi - lo], axis=-1)[pieces, sides, cells] / 2
    cuts[(hi - lo)[pieces, sides, cells] == 2] = runner.no_cuts(1)
    own = np.arange(len(pieces)), guards[pieces]
    permits[(*own, np.where(sides, LOWEST, HIGHEST))] = level[pieces] + sides
    return runner.cut(saved[pieces], cuts, origin), permits


def _crossing(
    runner: LegRunner, saved: Records, meetings: Records, edge: Floats, scale: Floats
) -> _Crossing:
    states, terms, pieces = runner.layout.states, runner.layout.terms, np.arange(len(saved))
    generators, err = saved["generators"][..., :states], saved["err"][:, :states]
    # A state's noise symbol stands for its generators and its error together.
    weights = np.nan_to_num(meetings["noises"] / (np.abs(generators).sum(axis=1) + err + 2.0**-490))
    slopes = np.column_stack([meetings["terms"], (generators @ weights[..., None])[..., 0]])
    offset, slopes[:, 0] = slopes[:, 0] - edge, 0.0
    columns = np.concatenate([saved["terms"], saved["generators"]], axis=1)
    scaled = columns[..., :states] / scale[:states]
    variable, fresh = _variable_across(runner, slopes, scaled)

    # Gathering a column shears the piece, which then holds states that it did not. Leaving it out
    # lets the sides overlap instead, which does less harm unless it lies along the axis.
    slope = np.where(fresh, 1.0, slopes[pieces, 1 + variable])
    axis = np.where(fresh[:, None], _shortening(slopes, scaled), scaled[pieces, 1 + variable])
    left = scaled - slopes[..., None] * (axis / slope[:, None])[:, None]
    spoilt = np.linalg.norm(left, axis=2) > _SLANT * np.linalg.norm(scaled, axis=2)
    spoilt[:, :terms] |= runner.holds[variable]
    gathered = np.where(spoilt, 0.0, slopes)
    spoilt[pieces, 1 + variable] = fresh
    doubt = meetings["rest"] + (np.abs(weights) * err).sum(axis=1) + np.abs(slopes * spoilt).sum(1)
    reach = np.abs(gathered).sum(axis=1) + np.abs(slope) * ~fresh

    cuts = runner.no_cuts(len(saved))
    cuts["variable"], cuts["fresh"] = variable, fresh
    cuts["along"], cuts["share"] = np.split(gathered / slope[:, None], [terms], axis=1)
    cuts["axis"] = np.where(fresh[:, None], _shortening(gathered, columns), 0.0)
    middle, half = -offset / (np.sign(slope) * reach), 1.05 * doubt / reach + _SLIVER
    edges = np.round((middle[:, None] + np.outer(half, [-1, 1])).clip(-1, 1) * _GRID) / _GRID
    edges[~np.isfinite(np.column_stack([edges, cuts["axis"]])).all(axis=1)] = -1.0, 1.0
    return _Crossing(cuts, edges, np.sign(slope))


def _shortening(slopes: Floats, columns: Floats) -> Floats:
    """The axis whose multiples, by the slopes, take the most off the columns."""
    return np.asarray((slopes[:, None] @ columns)[:, 0] / np.square(slopes).sum(1, keepdims=True))


def _variable_across(runner: LegRunner, slopes: Floats, columns: Floats) -> tuple[Indices, Mask]:
    """The one with the steepest slope; or else the shortest, which then starts anew."""
    linear = slice(1, 1 + len(runner.is_parameter))
    steepest = np.abs(slopes[:, linear]).argmax(axis=1)
    fresh = ~(np.abs(slopes[:, linear]).max(axis=1) > _OWN_SHARE * np.abs(slopes).sum(axis=1))
    shortest = np.linalg.norm(columns[:, linear], axis=2).argmin(axis=1)
    return np.where(fresh, shortest, steepest), fresh
