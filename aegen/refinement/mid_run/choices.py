"""The changes of variable that are worth a trial on saved pieces; see sets/cut.h.

Any of them is sound, so all of this is plain floating point.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import norm

from aegen.bounds.records import Floats, Records
from aegen.refinement.mid_run.legs import LegRunner
from aegen.refinement.pieces import HALF, NARROWEST, Mask

_CUT_VARIABLES = 3  # the longest ones, which are cut as they are
_REBASED_VARIABLES = 4
_SHORT = 1 / 4  # of the longest variable; a shorter one is not cut
_SLANT = 0.3  # the most that a generator may lean and count as parallel
_NOTICEABLE = 1 / 8  # what gathering everything must add to gathering the parallel ones
_OUTGROWN = 3  # a variable that would be stretched more than this starts anew
_OVERSHOOT = 400  # times the allowed error: it comes once, and only at the ends of the set
_ROUND = 1 / 4  # the share by which gathering swells a round piece
_WORK_OF_A_CALL, _WORK_OF_A_BYTE = 1e7, 50  # numpy's


class Choice(NamedTuple):
    """For each piece."""

    cuts: Records  # each with a whole cell
    swelling: Floats  # how much it widens the piece, in units of the scale; infinite if no use


def choices_for(runner: LegRunner, saved: Records, scale: Floats, harmless: float) -> Choice:
    """Arrays with a column for each choice. `scale` has a typical width for each row."""
    shapes = _Shapes(runner, saved, scale, np.zeros_like(runner.is_parameter))
    gathering = _Gathering(shapes, ~runner.is_parameter)
    parallel, whole = gathering.choice(_SLANT, harmless), gathering.choice(np.inf, harmless)
    whole.swelling[gathering.taken(_SLANT) > (1 - _NOTICEABLE) * gathering.taken(np.inf)] = np.inf

    # A plain cut leaves its halves overlapping by all that is parallel, so gathering goes first.
    cuts = parallel.cuts
    gathered = cuts["along"][:, 1 : 1 + len(runner.is_parameter)] != 0
    gathered[shapes.pieces, gathering.variable] |= cuts["fresh"] == 0
    needless = gathered & (parallel.swelling < harmless)[:, None] & ~runner.is_parameter
    wide = saved["cells"].view(np.float64)[..., HALF] > NARROWEST
    choices = [*shapes.plain_cuts(wide & ~needless), parallel, whole]
    return Choice(*(np.stack(arrays, axis=1) for arrays in zip(*choices, strict=True)))


def rebased(
    runner: LegRunner, saved: Records, origin: int, scale: Floats, harmless: float
) -> tuple[Records, Floats]:
    """The same pieces with their generators gathered into one variable after another.

    A polynomial follows the map's curvature, where a generator's share of it would be error.
    Also gives how much that swells them.
    """
    kept, total = np.tile(runner.is_parameter, (len(saved), 1)), np.zeros(len(saved))
    for _ in range(min((~runner.is_parameter).sum(), runner.layout.states, _REBASED_VARIABLES)):
        gathering = _Gathering(_Shapes(runner, saved, scale, kept), ~kept)
        cuts, swelling = gathering.choice(np.inf, harmless)
        kept[np.arange(len(saved)), gathering.variable] = True
        cuts[swelling == np.inf] = runner.no_cuts(1)
        total += np.where(swelling == np.inf, 0.0, swelling)
        saved = runner.cut(saved, cuts, origin)
    return saved, total


class _Shapes:
    """The terms, then the generators, as columns in units that make the states alike.

    The centre is left out, and so are the terms that hold a `kept` variable.
    """

    def __init__(self, runner: LegRunner, saved: Records, scale: Floats, kept: Mask) -> None:
        runner.budget.charge(_WORK_OF_A_CALL + _WORK_OF_A_BYTE * saved.nbytes)
        self.runner, self.pieces = runner, np.arange(len(saved))
        self.weights = np.where(np.arange(len(scale)) < runner.layout.states, 1 / scale, 0.0)
        terms = np.where((kept @ runner.holds)[..., None], 0.0, saved["terms"])
        terms[:, 0] = 0.0
        self.columns = np.concatenate([terms, saved["generators"]], axis=1)
        self.scaled = self.columns * self.weights
        self.sizes = np.sqrt(np.einsum("pkr,pkr->pk", self.scaled, self.scaled))
        self.lengths = self.sizes[:, : runner.layout.terms] @ runner.holds.T  # of the variables

    def plain_cuts(self, worth: Mask) -> list[Choice]:
        choices = []
        worth = worth & (self.lengths >= _SHORT * self.lengths.max(axis=1, keepdims=True))
        for variable in np.argsort(np.where(worth, -self.lengths, 1), axis=1).T[:_CUT_VARIABLES]:
            cuts = self.runner.no_cuts(len(self.pieces))
            cuts["variable"] = variable
            choices.append(Choice(cuts, np.where(worth[self.pieces, variable], 0.0, np.inf)))
        return choices

    def long_axis(self) -> Floats:
        """The sum of the columns, each with the sign that makes it long."""
        axis = self.scaled[self.pieces, np.argmax(np.nan_to_num(self.sizes), axis=1)]
        for _ in range(2):
            signs = np.sign(self.scaled @ axis[..., None]).swapaxes(1, 2)
            axis = (signs @ self.scaled)[:, 0]
        return np.asarray((signs @ self.columns)[:, 0])

    def shares(self, axis: Floats) -> Floats:
        """Each column's projection on the axis, as a multiple of it."""
        scaled = axis * self.weights
        shares = (self.scaled @ scaled[..., None])[..., 0] / np.square(scaled).sum(1, keepdims=True)
        return np.where(np.isfinite(shares), shares, 0.0)


class _Gathering:
    """Of what lies along each piece's long axis, into one of its `free` variables."""

    def __init__(self, shapes: _Shapes, free: Mask) -> None:
        self.shapes, runner = shapes, shapes.runner
        long_axis = shapes.long_axis()
        along = np.abs(shapes.shares(long_axis))
        longest = np.argmax(np.where(free, along[:, 1 : 1 + free.shape[-1]], -1.0), axis=1)
        shortest = np.argmin(np.where(free, shapes.lengths, np.inf), axis=1)
        own = shapes.pieces, 1 + longest
        self.fresh = ~(along.sum(axis=1) <= _OUTGROWN * along[own])
        self.axis = np.nan_to_num(np.where(self.fresh[:, None], long_axis, shapes.columns[own]))
        self.variable = np.where(self.fresh, shortest, longest)
        self.shares = shapes.shares(self.axis)
        own_terms = self.shares[:, : runner.layout.terms]
        curved = runner.holds[self.variable] & (np.arange(runner.layout.terms) > free.shape[-1])
        length = norm(self.axis * shapes.weights, axis=1)
        self.bend = np.where(self.fresh, 0.0, length * np.abs(own_terms * curved).sum(axis=1))
        own_terms[runner.holds[self.variable]] = 0.0
        self.along = np.abs(self.shares) * length[:, None]
        self.across = np.sqrt(np.maximum(np.square(shapes.sizes) - np.square(self.along), 0.0))

    def _within(self, slant: float) -> Mask:
        return np.asarray(self.across < slant * self.along)

    def taken(self, slant: float) -> Floats:
        """The length that the columns which lean no more than this add to the variable."""
        return np.asarray((self.along * self._within(slant)).sum(axis=1))

    def choice(self, slant: float, harmless: float) -> Choice:
        runner, sizes, chosen = self.shapes.runner, self.shapes.sizes, self._within(slant)
        cuts = runner.no_cuts(len(sizes))
        cuts["variable"], cuts["fresh"], cuts["axis"] = self.variable, self.fresh, self.axis
        cuts["along"], cuts["share"] = np.split(self.shares * chosen, [runner.layout.terms], axis=1)
        swelling = ((self.along + self.across - sizes) * chosen).sum(axis=1)
        # A needle gains only at its ends, where its neighbours are.
        swelling *= swelling / (_ROUND * sizes.sum(axis=1))
        # A stretched variable runs on past its old ends, where its curved terms overshoot.
        stretch = np.abs(self.shares * chosen).sum(axis=1)
        swelling[self.bend * stretch * (1 + stretch) > _OVERSHOOT * harmless] = np.inf
        return Choice(cuts, np.nan_to_num(swelling, nan=np.inf, posinf=np.inf))
