"""Saved pieces as zonotopes in scaled coordinates, and new pieces made there, for merging."""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.codegen.monomials import SHAPE_ODD, Monomials
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.pieces import whole_cell

# In scaled coordinates no value is over 2^13 times the pieces' size, and none has been through more
# than 2^12 roundings of 2^-53. So this share of that size covers any one of them four times over.
_ROUNDING = 2.0**-26
_LARGEST = 2.0**16


class Zonotopes(NamedTuple):
    centres: Floats  # (pieces, states)
    generators: Floats  # (pieces, count, states)


class Scaled:
    """Coordinates in which the hull of the pieces' boxes is about a unit cube round the origin."""

    def __init__(self, runner: LegRunner, saved: Records) -> None:
        self.runner, states, box = runner, runner.layout.states, saved["box"].view(np.float64)
        self.hull = hull = np.stack([box[..., 0].min(axis=0), box[..., 1].max(axis=0)], axis=1)
        self.origin, width = hull[:states].mean(axis=1), np.diff(hull[:states])[:, 0]
        self.scale = 2.0 ** np.frexp(width + 2.0**-30 * np.abs(self.origin) + 2.0**-400)[1]
        self.zonotopes = centres, generators = self._zonotopes(saved)
        self.size = float((np.abs(centres) + np.abs(generators).sum(axis=1)).sum(axis=1).max()) + 1
        self.margin = _ROUNDING * self.size
        self.is_moderate = self.size < _LARGEST

    def pieces(self, terms: Floats, generators: Floats, axes: Floats, boxes: Floats) -> Records:
        """From their terms and generators along `axes`. Parameters are whole, and tied to no state.

        The axes are columns, either the same for all pieces or stacked.
        """
        states, back = len(self.origin), axes.swapaxes(-1, -2)
        pieces = np.zeros(len(terms), self.runner.saved_type)
        pieces["terms"][..., :states] = terms @ back * self.scale
        pieces["terms"][:, 0, :states] += self.origin
        pieces["generators"][:, : generators.shape[1], :states] = generators @ back * self.scale
        # The axes are not quite orthogonal, and the origin was taken off and is put back.
        skew = np.abs(axes @ back - np.eye(states)).sum(axis=-1)
        pieces["err"][:, :states] = self.scale * (2 * skew * self.size + self.margin)
        pieces["err"][:, :states] += 2.0**-50 * np.abs(self.origin)
        pieces["err"][:, states:] = np.abs(self.hull[states:]).max(axis=1)
        pieces["box"], pieces["cells"] = boxes, whole_cell(len(self.runner.is_parameter))
        return pieces

    def _zonotopes(self, saved: Records) -> Zonotopes:
        """Each monomial is one more generator. An even one ranges from 0 to 1."""
        layout, states, scale = self.runner.layout, len(self.origin), self.scale
        is_even = np.array(Monomials(len(layout.variables), layout.degree).shapes[1:]) != SHAPE_ODD
        terms = saved["terms"][..., :states]
        varying = terms[:, 1:] / scale * np.where(is_even, 0.5, 1.0)[:, None]
        centres = (terms[:, 0] - self.origin) / scale + varying[:, is_even].sum(axis=1)
        errors = (saved["err"][:, :states] / scale)[:, None] * np.eye(states)
        generators = np.concatenate([varying, saved["generators"][..., :states] / scale, errors], 1)
        return Zonotopes(centres, generators[:, generators.any(axis=(0, 2))])
