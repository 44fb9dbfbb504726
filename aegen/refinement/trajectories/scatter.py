"""Random runs, which find the hills that a climb from the centre never sees."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.trajectories.climber import Climber
from aegen.refinement.trajectories.tracer import Tracer

_AT_A_CORNER = 0.5  # of the starts
_ON_A_FACE = 1.5  # a start is drawn from this many times its range, and clipped to it


def scatter(climber: Climber, random: np.random.Generator, count: int) -> None:
    """Half of the runs are new, and half are changed copies of the best ones for wanted ends."""
    tracer, steps = climber.tracer, climber.horizon()
    positions = random_positions(tracer, random, count, steps)
    first, inputs = tracer.first_varying, len(tracer.varying)
    if inputs and steps and count > 1 and (wanted := np.flatnonzero(climber.wanted())).size:
        ends = random.choice(wanted, count // 2)
        best, _ = climber.archive.best_for(ends, tracer.width(steps))
        own, copies = random.random((len(best), 1)) < 0.5, positions[: len(best)]
        copies[:, :first] = np.where(own, best[:, :first], copies[:, :first])
        signals = _warped(random, best[:, first:].reshape(len(best), -1, inputs))
        copies[:, first:] = signals.reshape(len(best), -1)
    climber.keep(tracer.run(positions, steps))


def random_positions(tracer: Tracer, random: np.random.Generator, count: int, steps: int) -> Floats:
    starts = random.uniform(-_ON_A_FACE, _ON_A_FACE, (count, tracer.first_varying)).clip(-1.0, 1.0)
    starts = np.where(random.random((count, 1)) < _AT_A_CORNER, np.sign(starts), starts)
    slices = max(tracer.periods(steps) * tracer.slices, 1)
    signals = _switching(random, count, slices, len(tracer.varying)).reshape(count, -1)
    return np.column_stack([starts, signals])[:, : tracer.width(steps)]


def _switching(random: np.random.Generator, count: int, steps: int, inputs: int) -> Floats:
    """Inputs that jump between their ends, each at a rate of its own."""
    rates = 0.5 * float(steps) ** -random.random((count, 1, inputs))
    flips = random.random((count, steps, inputs)) < rates
    flips[:, 0] = random.random((count, inputs)) < 0.5
    return np.where(np.logical_xor.accumulate(flips, axis=1), 1.0, -1.0)


def _warped(random: np.random.Generator, signals: Floats) -> Floats:
    """Delayed or advanced from some step on: what serves one step may serve its neighbours."""
    count, steps, _ = signals.shape
    times = np.arange(steps)
    shifts = np.round(random.choice([-1, 1], (count, 1)) * (steps / 4) ** random.random((count, 1)))
    moved = times - shifts.astype(int) * (times >= random.integers(-steps // 2, steps, (count, 1)))
    return np.asarray(signals[np.arange(count)[:, None], np.clip(moved, 0, steps - 1)])
