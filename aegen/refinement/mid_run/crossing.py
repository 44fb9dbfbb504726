"""Takes pieces across one leg, and cuts those that would make too much error on it."""

from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.refinement.mid_run.choices import choices_for, rebased
from aegen.refinement.mid_run.legs import LegRunner, Legs
from aegen.refinement.pieces import Indices, Mask

_MOST_BYTES = 1 << 20  # of the pieces in one call, whose trials take several times that
_MOST_SAVED_BYTES = 1 << 25  # of all the pieces
_MOST_HALVINGS = 24  # of a piece at one step
_SHORTEST_SHARE = 1 / 64  # of the leg, to which a part of it is shortened
_LEGS_AHEAD, _WITH_INPUTS = 4, 16  # for which a cut is expected to pay
_LEAST_GAIN, _GOOD_GAIN = 0.1, 0.4  # the shares of a piece's error that a cut saves
_NEGLIGIBLE = 0.3  # generators under this share of the error are not its cause
_HOPE = 1.5  # by which the expected gain grows with each leg
_WILD = 0.1  # an error past this share of the piece's own size feeds on itself
_CROWD = 10  # pieces, for each of which a cut of low gain must save the allowed error again


class Front(NamedTuple):
    """Pieces at one step."""

    saved: Records
    gains: Floats  # that a cut is expected to bring

    @property
    def size(self) -> int:
        return len(self.saved)

    def take(self, chosen: Mask | Indices | slice) -> "Front":
        return Front(self.saved[chosen], self.gains[chosen])


class StuckError(Exception):
    """A piece stops however it is cut."""


class CrowdedError(Exception):
    """The pieces have outgrown the memory or the work that the leg may take."""


class Crossing:
    def __init__(self, runner: LegRunner, leg: range, scale: Floats, allowed: float) -> None:
        """`allowed` is a piece's error over the leg, with each row's divided by its `scale`."""
        self.runner, self.scale, self.allowed = runner, scale, allowed
        self.origin, self.steps = leg.start, len(leg)
        self.hull = np.full((len(leg), runner.layout.tracks, 2), -np.inf)  # of the pieces
        self._ahead = _WITH_INPUTS if runner.layout.generators else _LEGS_AHEAD
        self._count, self._until = 0, 0.0

    def carry(self, front: Front, work: float) -> Front:
        """Raises CrowdedError if it takes more than so much work."""
        self._count, self._until = front.size, self.runner.budget.spent + work
        return self._cross(front, 0, self.steps)

    def _cross(self, front: Front, first: int, steps: int) -> Front:
        """Take pieces through some of the leg's steps, as many at a time as memory allows."""
        size = max(_MOST_BYTES // (front.saved.itemsize + steps * self.hull[0].nbytes), 8)
        crossed = [front.take(slice(0))]
        for start in range(0, front.size, size):
            saved, gains = front.take(slice(start, start + size))
            part = Front(saved.copy(), np.minimum(gains * _HOPE, 1.0))
            crossed += self._settle(part, self._run(saved, steps, first), first)
        return _joined(crossed)

    def _settle(self, front: Front, legs: Legs, first: int) -> list[Front]:
        """Keep each piece's run, or cut the piece, or take it there in two shorter stretches."""
        steps = legs.outer.shape[1]
        allowed = self.allowed * steps / self.steps
        may_shorten = steps > max(self.steps * _SHORTEST_SHARE, 1)
        crossed, put_off = [], []
        for halvings in range(_MOST_HALVINGS + 1):
            self._rebase(front, legs, first, allowed)
            errors, sizes = self._errors(legs), self._sizes(front.saved)
            wild = errors > np.maximum(_WILD * sizes, allowed)
            front.gains[wild] = 1.0
            # Past its own size, an error says nothing of which cut would be best.
            hard = wild & (errors > sizes) & may_shorten
            tried = self._pays(errors, front.gains, wild, allowed) & ~hard
            tried &= halvings < _MOST_HALVINGS
            cut, halves, runs = self._halve(front, legs, first, tried, wild, allowed)
            later = wild & ~cut & may_shorten
            kept = ~(cut | later | legs.empty)
            put_off.append(front.take(later))
            crossed.append(self._keep(legs.take(kept), front.gains[kept], first))
            if not cut.any():
                break
            self._count += int(cut.sum())
            crowded = self._count * front.saved.itemsize > _MOST_SAVED_BYTES
            if crowded or self.runner.budget.spent > self._until:
                raise CrowdedError
            front, legs = halves, runs
        if (rest := _joined(put_off)).size:
            middle = self._cross(rest, first, steps // 2)
            crossed.append(self._cross(middle, first + steps // 2, steps - steps // 2))
        return crossed

    def _pays(self, errors: Floats, gains: Floats, wild: Mask, allowed: float) -> Mask:
        """Cuts of low gain come ever more seldom as pieces multiply, or they would never end."""
        prices = np.where(wild | (gains > _GOOD_GAIN), 1.0, max(self._count / _CROWD, 1.0))
        return np.asarray((gains > _LEAST_GAIN) & (errors * gains > allowed * prices))

    def _rebase(self, front: Front, legs: Legs, first: int, allowed: float) -> None:
        """Where that lowers the error, rebase the pieces in place, and their runs."""
        errors = self._errors(legs)
        generators = (np.abs(front.saved["generators"]).sum(axis=1) / self.scale).sum(axis=1)
        loose = np.flatnonzero(
            (errors > allowed) & (generators > _NEGLIGIBLE * np.minimum(errors, 10 * allowed))
        )
        if not loose.size:
            return
        saved, swelling = rebased(
            self.runner, front.saved[loose], self.origin + first, self.scale, self.allowed
        )
        margins = errors[loose] - swelling / self._ahead
        loose, saved, margins = loose[margins > 0], saved[margins > 0], margins[margins > 0]
        if not loose.size:
            return
        trials = self._run(saved, legs.outer.shape[1], first)
        better = self._errors(trials) < margins
        front.saved[loose[better]], front.gains[loose[better]] = saved[better], 1.0
        for held, new in zip(legs, trials, strict=True):
            held[loose[better]] = new[better]

    def _halve(
        self, front: Front, legs: Legs, first: int, tried: Mask, wild: Mask, allowed: float
    ) -> tuple[Mask, Front, Legs]:
        """Try the cuts, and note their gains. Gives where they pay, the halves, and their runs."""
        cut = np.zeros_like(tried)
        if not tried.any():
            return cut, front, legs
        saved, errors = front.saved[tried], self._errors(legs)[tried]
        cuts, swelling = choices_for(self.runner, saved, self.scale, allowed)
        pieces, choices = offered = np.nonzero(np.isfinite(swelling))
        if not pieces.size:
            return cut, front, legs
        starts, halves = np.repeat(saved[pieces], 2), np.repeat(cuts[pieces, choices], 2)
        halves["cell"] = np.tile([[-0.5, 0.5], [0.5, 0.5]], (len(pieces), 1))
        trials = self.runner.run(starts, halves, legs.outer.shape[1], self.origin + first)
        costs, places = np.full(swelling.shape, np.inf), np.zeros(swelling.shape, np.intp)
        left = np.minimum(self._errors(trials), 1e300).reshape(-1, 2).mean(axis=1)
        costs[offered], places[offered] = (
            left + swelling[offered] / self._ahead,
            np.arange(len(pieces)),
        )
        best = np.arange(len(saved)), costs.argmin(axis=1)
        gains = np.clip(np.nan_to_num(1 - costs[best] / errors), _LEAST_GAIN / _HOPE**4, 1.0)
        front.gains[tried] = gains
        cut[tried] = pays = self._pays(errors, gains, wild[tried], allowed)
        if not pays.any():
            return cut, front, legs
        chosen = (2 * places[best][pays, None] + [0, 1]).ravel()
        saved = self.runner.cut(starts[chosen], halves[chosen], self.origin + first)
        return cut, Front(saved, np.repeat(gains[pays], 2)), trials.take(chosen)

    def _keep(self, legs: Legs, gains: Floats, first: int) -> Front:
        if legs.failed.any():
            raise StuckError
        hull = self.hull[first:][: legs.outer.shape[1]]
        np.maximum(hull, legs.outer.max(axis=0, initial=-np.inf), out=hull)
        return Front(legs.saved, gains)

    def _run(self, saved: Records, steps: int, first: int) -> Legs:
        return self.runner.run(saved, self.runner.no_cuts(len(saved)), steps, self.origin + first)

    def _errors(self, legs: Legs) -> Floats:
        errors = np.nan_to_num((legs.made / self.scale).sum(axis=1), nan=np.inf, posinf=np.inf)
        return np.where(legs.empty, 0.0, np.where(legs.failed, np.inf, errors))

    def _sizes(self, saved: Records) -> Floats:
        extent = np.abs(saved["terms"][:, 1:]).sum(axis=1) + np.abs(saved["generators"]).sum(axis=1)
        return np.asarray(np.fmin((extent / self.scale).sum(axis=1), 1e300))


def _joined(fronts: list[Front]) -> Front:
    return Front(*map(np.concatenate, zip(*fronts, strict=True)))
