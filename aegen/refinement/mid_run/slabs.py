"""Merges pieces that overlap into slabs that do not, so that their number stays bounded.

The set is sliced across its long axis. In a slab, every other coordinate lies between two lines in
the first one. Any axes, edges and slopes are sound, so they are chosen in plain floating point.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.codegen.monomials import Monomials
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.mid_run.zonotopes import Scaled, Zonotopes
from aegen.refinement.pieces import Indices

_STEEPEST = 2.0**10  # of any slope
_MOST_ITEMS = 1 << 22  # generators of all the pairs
_WORK_OF_A_CALL, _WORK_OF_A_PAIR = 2e7, 200  # numpy's, the latter for each generator


class _Pairs(NamedTuple):
    """Each piece with each slab that it meets, and the stretch of the long axis that they share."""

    pieces: Indices
    slabs: Indices
    ends: Floats  # (2, pairs)


def merged(runner: LegRunner, saved: Records, slabs: int, layers: int) -> Records | None:
    """Pieces that hold all that these do. The longest other axis is cut into `layers`.

    None if they are too large or too many. Parameters are whole again, and tied to no state.
    """
    states, scaled = runner.layout.states, Scaled(runner, saved)
    if not scaled.is_moderate:
        return None
    centres, generators = scaled.zonotopes
    axes = _axes(centres, generators)
    turned, margin = Zonotopes(centres @ axes, generators @ axes), scaled.margin
    edges, pairs = _slice(turned, slabs, margin)
    if (items := len(pairs.slabs) * generators.shape[1]) > _MOST_ITEMS:
        return None
    runner.budget.charge(_WORK_OF_A_CALL + _WORK_OF_A_PAIR * items * (states - 1))
    lines = [
        [_line(turned, axis, sign, edges, pairs, margin) for sign in (-1.0, 1.0)]
        for axis in range(1, states)
    ]
    terms = _terms(runner, edges, np.array(lines), layers)
    terms = terms[:, np.unique(pairs.slabs)].reshape(-1, *terms.shape[2:])
    return scaled.pieces(terms, terms[:, :0], axes, scaled.hull)


def _axes(centres: Floats, generators: Floats) -> Floats:
    """The principal ones as columns, longest first."""
    columns = np.concatenate([centres - centres.mean(axis=0), *generators.swapaxes(0, 1)])
    return np.asarray(np.linalg.eigh(columns.T @ columns)[1][:, ::-1])


def _slice(zonotopes: Zonotopes, slabs: int, margin: float) -> tuple[Floats, _Pairs]:
    """The edges crowd towards the tips, where the outline bends most."""
    reach = np.abs(zonotopes.generators[..., 0]).sum(axis=1) + margin
    lo, hi = zonotopes.centres[:, 0] - reach, zonotopes.centres[:, 0] + reach
    even = np.linspace(0.0, 1.0, slabs + 1)
    shares = 0.25 * even + 0.75 * np.sin(np.pi / 2 * even) ** 2
    edges = np.minimum(lo.min() + (hi.max() - lo.min()) * shares, hi.max())
    edges[-1] = hi.max()
    first, last = (np.searchsorted(edges[1:-1], end) for end in (lo, hi))
    counts = last - first + 1
    pieces = np.repeat(np.arange(len(lo)), counts)
    own = np.arange(len(pieces)) - np.repeat(np.cumsum(counts) - counts - first, counts)
    ends = np.maximum(lo[pieces], edges[own]), np.minimum(hi[pieces], edges[own + 1])
    return edges, _Pairs(pieces, own, np.array(ends))


def _line(
    zonotopes: Zonotopes, axis: int, sign: float, edges: Floats, pairs: _Pairs, margin: float
) -> Floats:
    """For each slab, a bound on one side of an axis: its value at the middle, and its slope.

    With y = sign * that coordinate and s the first, and any slope k, a zonotope has y - k s at most
    its support h(k). So y - m s is at most h(k) + (k - m) s, whose largest value is at an end.
    """
    (s, y), (along, across) = ((array[..., 0], sign * array[..., axis]) for array in zonotopes)
    steepest, flattest = _slopes_at_ends(s, along, across, pairs)
    s, y, along, across = (array[pairs.pieces] for array in (s, y, along, across))
    middles = (edges[1:] + edges[:-1]) / 2

    def levels(slopes: Floats) -> Floats:
        m = slopes[pairs.slabs]
        k = np.clip(m, flattest, steepest)
        support = y - k * s + np.abs(across - k[:, None] * along).sum(axis=1)
        highest = np.full(len(middles), -np.inf)
        np.maximum.at(highest, pairs.slabs, support + ((k - m) * pairs.ends).max(axis=0))
        return np.asarray(highest + slopes * middles + margin)

    slopes = np.nan_to_num(np.gradient(levels(np.zeros_like(middles)), middles))
    slopes = slopes.clip(-_STEEPEST, _STEEPEST)
    return sign * np.array([levels(slopes), slopes])


def _slopes_at_ends(s: Floats, along: Floats, across: Floats, pairs: _Pairs) -> Floats:
    """Of the top of each pair's zonotope, which takes its generators by falling slope."""
    slopes = np.nan_to_num(across / along).clip(-_STEEPEST, _STEEPEST)
    order = np.argsort(-slopes, axis=1)
    slopes, lengths = (np.take_along_axis(a, order, axis=1) for a in (slopes, np.abs(along)))
    corners = (s - lengths.sum(axis=1))[:, None] + 2 * np.cumsum(lengths[:, :-1], axis=1)
    passed = (corners[pairs.pieces] < pairs.ends[..., None]).sum(axis=2)
    return np.asarray(slopes[pairs.pieces, passed])


def _terms(runner: LegRunner, edges: Floats, lines: Floats, layers: int) -> Floats:
    """The slabs' polynomials, by layer and slab. `lines` is (other axes, side, item, slabs)."""
    index = Monomials(len(runner.is_parameter), runner.layout.degree).index
    first, *others = np.flatnonzero(~runner.is_parameter).tolist()
    half = np.diff(edges) / 2
    terms = np.zeros((layers, len(half), runner.layout.terms, len(lines) + 1))
    terms[..., 0, 0], terms[..., index[first,], 0] = edges[:-1] + half, half
    for axis, ((low, high), variable) in enumerate(zip(lines, others, strict=False), 1):
        parts = layers if axis == 1 else 1
        share = (np.arange(layers)[:, None] % parts + 0.5) / parts
        for own, level in (((), 0), ((first,), 1)):
            lo, hi = (side[level] * half**level for side in (low, high))
            terms[..., index[own], axis] = lo + share * (hi - lo)
            terms[..., index[(*own, variable)], axis] = (hi - lo) / (2 * parts)
    return terms
