"""Merges pieces that overlap into slabs that do not, so that their number stays bounded.

The set is sliced across its long axis. In a slab, every other coordinate lies between two lines in
the first one. Any axes, edges and slopes are sound, so they are chosen in plain floating point.
"""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.codegen.monomials import SHAPE_ODD, Monomials
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.pieces import Indices, whole_cell

_STEEPEST = 2.0**10  # of any slope
# In scaled coordinates no value is over 2^13 times the pieces' size, and none has been through more
# than 2^12 roundings of 2^-53. So this share of that size covers any one of them four times over.
_ROUNDING = 2.0**-26
_MOST_ITEMS = 1 << 22  # generators of all the pairs
_WORK_OF_A_CALL, _WORK_OF_A_PAIR = 2e7, 200  # numpy's, the latter for each generator


class _Zonotopes(NamedTuple):
    centres: Floats  # (pieces, states)
    generators: Floats  # (pieces, count, states)


class _Pairs(NamedTuple):
    """Each piece with each slab that it meets, and the stretch of the long axis that they share."""

    pieces: Indices
    slabs: Indices
    ends: Floats  # (2, pairs)


def merged(runner: LegRunner, saved: Records, slabs: int, layers: int) -> Records | None:
    """Pieces that hold all that these do. The longest other axis is cut into `layers`.

    None if they are too large or too many. Parameters are whole again, and tied to no state.
    """
    states, box = runner.layout.states, saved["box"].view(np.float64)
    hull = np.stack([box[..., 0].min(axis=0), box[..., 1].max(axis=0)], axis=1)
    origin, width = hull[:states].mean(axis=1), np.diff(hull[:states])[:, 0]
    scale = 2.0 ** np.frexp(width + 2.0**-30 * np.abs(origin) + 2.0**-400)[1]
    centres, generators = _zonotopes(runner, saved, origin, scale)
    size = float((np.abs(centres) + np.abs(generators).sum(axis=1)).sum(axis=1).max()) + 1
    if not size < 2.0**16:
        return None
    axes = _axes(centres, generators)
    turned, margin = _Zonotopes(centres @ axes, generators @ axes), _ROUNDING * size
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

    pieces = np.zeros(len(terms), saved.dtype)
    pieces["terms"][..., :states] = terms @ axes.T * scale
    pieces["terms"][:, 0, :states] += origin
    # The axes are not quite orthogonal, and the origin was taken off and is put back.
    skew = np.abs(axes @ axes.T - np.eye(states)).sum(axis=1)
    pieces["err"][:, :states] = scale * (2 * skew * size + margin) + 2.0**-50 * np.abs(origin)
    pieces["err"][:, states:] = np.abs(hull[states:]).max(axis=1)
    pieces["box"], pieces["cells"] = hull, whole_cell(len(runner.is_parameter))
    return pieces


def _zonotopes(runner: LegRunner, saved: Records, origin: Floats, scale: Floats) -> _Zonotopes:
    """Each monomial is one more generator. An even one ranges from 0 to 1."""
    layout, states = runner.layout, len(origin)
    is_even = np.array(Monomials(len(layout.variables), layout.degree).shapes[1:]) != SHAPE_ODD
    terms = saved["terms"][..., :states]
    varying = terms[:, 1:] / scale * np.where(is_even, 0.5, 1.0)[:, None]
    centres = (terms[:, 0] - origin) / scale + varying[:, is_even].sum(axis=1)
    errors = (saved["err"][:, :states] / scale)[:, None] * np.eye(states)
    generators = np.concatenate([varying, saved["generators"][..., :states] / scale, errors], 1)
    return _Zonotopes(centres, generators[:, generators.any(axis=(0, 2))])


def _axes(centres: Floats, generators: Floats) -> Floats:
    """The principal ones as columns, longest first."""
    columns = np.concatenate([centres - centres.mean(axis=0), *generators.swapaxes(0, 1)])
    return np.asarray(np.linalg.eigh(columns.T @ columns)[1][:, ::-1])


def _slice(zonotopes: _Zonotopes, slabs: int, margin: float) -> tuple[Floats, _Pairs]:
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
    zonotopes: _Zonotopes, axis: int, sign: float, edges: Floats, pairs: _Pairs, margin: float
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
