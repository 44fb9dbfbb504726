"""Merges pieces that lie close together, so that their number stays bounded over many switches.

Each cluster becomes one box in axes of its own. Any clusters and axes are sound.
"""

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.mid_run.zonotopes import Scaled, Zonotopes
from aegen.refinement.pieces import Indices

_SEARCHES, _FINEST_GRID = 9, -24.0  # for the size of a cell, as a power of two
_THIN = 2.0**-10  # of a box's longest side: a side shorter than this counts for as much
_WORTH_TURNING = 0.3  # of the volume of a plain box, which tiles and is halved without loss
_WORK_OF_A_CALL, _WORK_OF_A_BYTE = 3e7, 60  # numpy's


def thinned(runner: LegRunner, saved: Records, most: int) -> tuple[Records, Floats] | None:
    """About so many pieces that hold all that these do, and the sides of a cluster's cell.

    None if the pieces are too large. Pieces in different modes are never merged. A mode is a
    state that is a single value.
    """
    runner.budget.charge(_WORK_OF_A_CALL + _WORK_OF_A_BYTE * saved.nbytes)
    saved = _with_exact_modes(saved.copy())
    if not (scaled := Scaled(runner, saved)).is_moderate:
        return None
    box = saved["box"].view(np.float64)
    lo, hi = box[:, : runner.layout.states].transpose(2, 0, 1)
    clusters, side = _clusters(scaled.zonotopes.centres, np.where(lo == hi, lo, np.inf), most)
    alone = np.bincount(clusters)[clusters] == 1
    if alone.all():
        return saved, side * scaled.scale
    order = np.flatnonzero(~alone)[np.argsort(clusters[~alone], kind="stable")]
    _, starts, own = np.unique(clusters[order], return_index=True, return_inverse=True)
    members = Zonotopes(*(array[order] for array in scaled.zonotopes))
    axes, low, high = _enclosures(members, starts, own)

    # The longest axes become the variables, and the others generators.
    ranks = np.argsort(low - high, axis=1)
    sides = np.eye(low.shape[1])[ranks] * ((high - low) / 2 + scaled.margin)[:, None]
    count = min(len(runner.is_parameter), low.shape[1])
    terms = np.zeros((len(starts), runner.layout.terms, low.shape[1]))
    terms[:, 0], terms[:, 1 : 1 + count] = (low + high) / 2, sides[:, :count]
    ends = (
        np.minimum.reduceat(box[order, :, 0], starts),
        np.maximum.reduceat(box[order, :, 1], starts),
    )
    merged = scaled.pieces(terms, sides[:, count:], axes, np.stack(ends, axis=-1))
    return np.concatenate([saved[alone], _with_exact_modes(merged)]), side * scaled.scale


def _with_exact_modes(saved: Records) -> Records:
    """In place. A row whose box is a single value is that value."""
    box = saved["box"].view(np.float64)
    pieces, rows = np.nonzero(box[..., 0] == box[..., 1])
    saved["terms"][pieces, :, rows] = saved["generators"][pieces, :, rows] = 0.0
    saved["terms"][pieces, 0, rows], saved["err"][pieces, rows] = box[pieces, rows, 0], 0.0
    return saved


def _clusters(centres: Floats, modes: Floats, most: int) -> tuple[Indices, float]:
    """The number of each piece's cell in the finest grid with few enough in use, and its side."""
    kinds = np.unique(modes, axis=0, return_inverse=True)[1].ravel()
    mixer = np.random.default_rng(0).integers(1 << 62, size=centres.shape[1] + 1)

    def cells(exponent: float) -> Indices:
        places = np.column_stack([np.floor((centres + 1) / 2**exponent).astype(np.int64), kinds])
        return np.asarray(np.unique(places @ mixer, return_inverse=True)[1])

    fine, coarse = _FINEST_GRID, 0.0
    for _ in range(_SEARCHES):
        middle = (fine + coarse) / 2
        fine, coarse = (fine, middle) if cells(middle).max() < most else (middle, coarse)
    return cells(coarse), 2**coarse


def _enclosures(members: Zonotopes, starts: Indices, own: Indices) -> tuple[Floats, Floats, Floats]:
    """Each cluster's axes, and its ends along them: the principal axes, or else the plain ones."""
    centres, generators = members
    counts = np.bincount(own)[:, None]
    offsets = centres - (np.add.reduceat(centres, starts) / counts)[own]
    columns = np.concatenate([offsets[:, None], generators], axis=1)
    # Weighing by length, not by its square, lets many short generators count as one long one.
    weighed = columns / (np.linalg.norm(columns, axis=2, keepdims=True) + 1e-300)
    principal = np.linalg.eigh(np.add.reduceat(weighed.swapaxes(1, 2) @ columns, starts))[1]
    choices = []
    for axes in (np.broadcast_to(np.eye(centres.shape[1]), principal.shape), principal):
        middles, reach = (centres[:, None] @ axes[own])[:, 0], np.abs(generators @ axes[own]).sum(1)
        low = np.minimum.reduceat(middles - reach, starts)
        high = np.maximum.reduceat(middles + reach, starts)
        thin = _THIN * (high - low).max(axis=1, keepdims=True) + 1e-300
        choices.append((axes, low, high, np.log(high - low + thin).sum(axis=1)))
    is_thin = choices[1][-1] < choices[0][-1] + np.log(_WORTH_TURNING)
    best = is_thin.astype(np.intp), np.arange(len(starts))
    axes, low, high = (np.array([choice[k] for choice in choices])[best] for k in range(3))
    return axes, low, high
