"""Draws the starts of trajectories into an initial set that `where` has cut.

This is plain floating point. Each run certifies for itself that it starts inside.
"""

from collections.abc import Callable

import numpy as np

from aegen.bounds.records import Floats
from aegen.codegen.layout import Layout
from aegen.codegen.limits import Limit
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower_constraints

_SAMPLES, _ELITE, _SEARCHES = 256, 24, 40  # of the search for a point deep inside
_LOOKS, _ROUNDS = 16, 6  # along each way to that point; they find the edge to 16^-6 of it
_INSET = 2.0**-36  # of an expression's size, which rounding must not undo
_NUDGE = 2.0**-20


class CutSet:
    def __init__(self, layout: Layout, size: int, starts: Callable[[Floats], Floats]) -> None:
        """The first `size` numbers of a position are those from which `starts` gives the inputs."""
        self._program, self._starts = lower_constraints(layout.model, layout.fences), starts
        limits = [Limit.of(constraint) for constraint in layout.fences]
        self._signs = np.array([[2.0 * limit.side - 1] for limit in limits])
        self._bounds = np.array([[limit.bound.nearest] for limit in limits])
        self._scales, self._insets = np.ones_like(self._bounds), np.zeros_like(self._bounds)
        random = np.random.default_rng(0)
        points = random.uniform(-1.0, 1.0, (_SAMPLES, size))
        sizes = np.nan_to_num(np.abs(self._excesses(points)), posinf=0.0).mean(
            axis=1, keepdims=True
        )
        self._scales, self._insets = sizes + 1e-300, _INSET * (sizes + np.abs(self._bounds))
        self.anchor = self._deepest(points, random)
        self._has_interior = bool(self._excess(self.anchor[None])[0] <= 0)

    def inside(self, positions: Floats) -> Floats:
        """A start outside moves straight towards the anchor, as far as the edge."""
        size, drawn = len(self.anchor), positions.copy()
        shares = self._shares(positions[:, :size])
        edge = self.anchor + shares[:, None] * (positions[:, :size] - self.anchor)
        drawn[shares < 1, :size] = edge[shares < 1]
        return drawn

    def gradient(self, positions: Floats, gradient: Floats) -> Floats:
        """In these positions, from that in the ones which `inside` gives."""
        size = len(self.anchor)
        shares = self._shares(positions[:, :size])
        moved = np.flatnonzero(shares < 1)
        rays, own = positions[moved, :size] - self.anchor, gradient[moved, :size]
        edge = self.anchor + shares[moved, None] * rays
        nudged = edge[:, None] + _NUDGE * np.stack([np.eye(size), -np.eye(size)])[:, None]
        above, below = self._excess(nudged.reshape(-1, size)).reshape(2, len(moved), size)
        normals = np.nan_to_num(above - below)
        slide = np.nan_to_num((own * rays).sum(axis=1) / (normals * rays).sum(axis=1))
        gradient[moved, :size] = shares[moved, None] * (own - slide[:, None] * normals)
        return gradient

    def _shares(self, points: Floats) -> Floats:
        """Of the way from the anchor to each point, so much is inside."""
        shares = np.ones(len(points))
        outside = np.flatnonzero((self._excess(points) > 0) & self._has_interior)
        rays, found = points[outside] - self.anchor, np.zeros(len(outside))
        for depth in range(1, _ROUNDS + 1 if len(outside) else 0):
            trials = found[:, None] + np.arange(_LOOKS) / _LOOKS**depth
            looks = self.anchor + trials[..., None] * rays[:, None]
            meets = self._excess(looks.reshape(-1, len(self.anchor))).reshape(trials.shape) <= 0
            found = np.maximum(found, (trials * meets).max(axis=1))
        shares[outside] = found
        return shares

    def _deepest(self, points: Floats, random: np.random.Generator) -> Floats:
        """Samples gather round the best so far. The faces of the box count as edges too."""
        for _ in range(_SEARCHES):
            excess = np.maximum(self._excess(points), 0.5 * (np.abs(points).max(axis=1) - 1))
            elite = points[np.argsort(excess, kind="stable")[:_ELITE]]
            offsets = random.normal(size=(_SAMPLES - _ELITE, _ELITE)) @ (elite - elite.mean(axis=0))
            spread = 0.3 * elite.std(axis=0) * random.normal(size=offsets.shape)
            fresh = elite.mean(axis=0) + 1.2 * offsets / np.sqrt(_ELITE) + spread
            points = np.concatenate([elite, fresh.clip(-1.0, 1.0)])
        return np.asarray(points[0])

    def _excess(self, points: Floats) -> Floats:
        """Positive outside the set."""
        return np.asarray(self._excesses(points).max(axis=0))

    def _excesses(self, points: Floats) -> Floats:
        values = np.array(evaluate(self._program, [*self._starts(points).T, 0.0]))
        excesses = (self._signs * values - self._bounds + self._insets) / self._scales
        return np.where(np.isnan(excesses), np.inf, excesses)
