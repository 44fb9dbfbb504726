"""The cuts that are worth a trial on a saved piece; see sets/cut.h. Any of them is sound."""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from aegen.bounds.records import Floats, Records
from aegen.refinement.legs import LegRunner
from aegen.refinement.pieces import HALF, NARROWEST, Indices, Mask

_VARIABLES = 3  # the longest ones, which are cut as they are
_SHORT = 1 / 4  # of the longest variable; a shorter one is not cut
_SLANT = 0.3  # the most that a generator may lean and count as parallel
_NOTICEABLE = 1 / 8  # what gathering everything must add to gathering the parallel ones
_OUTGROWN = 3  # a variable that would be stretched more than this starts anew
_WORK_OF_A_CALL, _WORK_OF_A_BYTE = 2e7, 100  # numpy's


class Choice(NamedTuple):
    """For each piece."""

    cuts: Records  # each with a whole cell
    swelling: Floats  # how much it widens the piece, in units of the scale; infinite if no use


class _Shapes:
    """The terms and generators of some pieces, in units that make the states alike."""

    def __init__(self, runner: LegRunner, saved: Records, scale: Floats, kept: Mask | None = None) -> None:
        runner.budget.charge(_WORK_OF_A_CALL + _WORK_OF_A_BYTE * saved.nbytes)
        self.runner, self.pieces = runner, np.arange(len(saved))
        self.weights = np.where(np.arange(len(scale)) < runner.layout.states, 1 / scale, 0.0)
        self.columns = np.concatenate([saved["terms"], saved["generators"]], axis=1)
        self.columns[:, 0] = 0.0
        if kept is not None:
            self.columns[:, : runner.layout.terms][kept @ runner.holds] = 0.0
        self.scaled = self.columns * self.weights
        self.sizes = norm(self.scaled, axis=2)
        self.lengths = self.sizes[:, : runner.layout.terms] @ runner.holds.T  # of the variables

    def plain_cuts(self, worth: Mask) -> list[Choice]:
        choices = []
        worth = worth & (self.lengths >= _SHORT * self.lengths.max(axis=1, keepdims=True))
        for variable in np.argsort(np.where(worth, -self.lengths, 1.0), axis=1).T[:_VARIABLES]:
            cuts = self.runner.no_cuts(len(self.pieces))
            cuts["variable"] = variable
            choices.append(Choice(cuts, np.where(worth[self.pieces, variable], 0.0, np.inf)))
        return choices

    def gatherings(self, free: Mask) -> list[Choice]:
        """Into one variable, what is parallel to the long direction, or all that lies along it."""
        principal = self._principal_axis()
        along = np.abs(self._shares(principal))
        longest = np.argmax(np.where(free, along[:, 1 : 1 + free.shape[-1]], -1.0), axis=1)
        fresh = ~(along.sum(axis=1) <= _OUTGROWN * along[self.pieces, 1 + longest])
        axis = np.where(fresh[:, None], principal, self.columns[self.pieces, 1 + longest])
        variable = np.where(fresh, np.argmin(np.where(free, self.lengths, np.inf), axis=1), longest)

        shares = self._shares(axis)
        shares[:, : self.runner.layout.terms][self.runner.holds[variable]] = 0.0
        taken = np.abs(shares) * norm(axis * self.weights, axis=1, keepdims=True)
        left = np.sqrt(np.maximum(np.square(self.sizes) - np.square(taken), 0.0))
        choices = []
        for chosen in (left <= _SLANT * taken, taken > 0):
            cuts = self.runner.no_cuts(len(self.pieces))
            cuts["variable"], cuts["fresh"], cuts["axis"] = variable, fresh, np.nan_to_num(axis)
            cuts["along"], cuts["share"] = np.split(shares * chosen, [self.runner.layout.terms], 1)
            swelling = ((taken + left - self.sizes) * chosen).sum(axis=1)
            # A needle gains only at its ends, where its neighbours are.
            swelling *= SW * swelling / self.sizes.sum(axis=1)
            choices.append(Choice(cuts, np.nan_to_num(swelling, nan=np.inf, posinf=np.inf)))
        more = (taken * (left > _SLANT * taken)).sum(axis=1) > _NOTICEABLE * taken.sum(axis=1)
        self.full = choices[1].swelling.copy()
        choices[1].swelling[~more | (taken.sum(axis=1) < _NOTICEABLE**2 * self.sizes.sum(axis=1))] = np.inf
        return choices

    def _principal_axis(self) -> Floats:
        """The sum of the columns, each with the sign that makes it long."""
        axis = self.scaled[self.pieces, np.argmax(np.nan_to_num(self.sizes), axis=1)]
        for _ in range(2):
            signs = np.sign(self.scaled @ axis[..., None]).swapaxes(1, 2)
            axis = (signs @ self.scaled)[:, 0]
        return np.asarray((signs @ self.columns)[:, 0])

    def _shares(self, axis: Floats) -> Floats:
        """Each column's projection on the axis, as a multiple of it."""
        scaled = axis * self.weights
        shares = (self.scaled @ scaled[..., None])[..., 0] / np.square(scaled).sum(1, keepdims=True)
        return np.where(np.isfinite(shares), shares, 0.0)

import os
SW=float(os.environ.get("SW",4))

def choices_for(runner: LegRunner, saved: Records, scale: Floats, price: float) -> Choice:
    """Arrays with a column for each choice. `scale` has a typical width for each row."""
    shapes = _Shapes(runner, saved, scale)
    gatherings = shapes.gatherings(~runner.is_parameter)
    # A plain cut leaves the halves overlapping by all that is parallel, so gathering goes first.
    cuts, swelling = gatherings[0]
    gathered = cuts["along"][:, 1 : 1 + len(runner.is_parameter)] != 0
    gathered[shapes.pieces, cuts["variable"].astype(int)] |= cuts["fresh"] == 0
    needless = gathered & (swelling < price)[:, None] & ~runner.is_parameter
    wide = saved["cells"].view(np.float64)[..., HALF] > NARROWEST
    choices = [*shapes.plain_cuts(wide & ~needless), *gatherings]
    return Choice(*(np.stack(arrays, axis=1) for arrays in zip(*choices, strict=True)))


def rebased(runner: LegRunner, saved: Records, scale: Floats) -> tuple[Records, Floats]:
    kept, total = np.tile(runner.is_parameter, (len(saved), 1)), np.zeros(len(saved))
    for _ in range(min(int((~runner.is_parameter).sum()), runner.layout.states, 4)):
        shapes = _Shapes(runner, saved, scale, kept)
        cuts, _ = shapes.gatherings(~kept)[1]
        swelling = shapes.full
        kept[shapes.pieces, cuts["variable"].astype(int)] = True
        cuts[~np.isfinite(swelling)] = runner.no_cuts(1)
        total += np.where(np.isfinite(swelling), swelling, 0.0)
        saved = runner.run(saved, cuts, 0).saved
    return saved, total
