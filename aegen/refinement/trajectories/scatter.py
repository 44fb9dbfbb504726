"""Random runs, which find the hills that a climb from the centre never sees."""

import numpy as np

from aegen.bounds.records import Floats
from aegen.refinement.trajectories.climber import Climber

_AT_A_CORNER = 0.5  # of the starts
_ON_A_FACE = 1.5  # a start is drawn from this many times its range, and clipped to it


def scatter(climber: Climber, random: np.random.Generator, count: int) -> None:
    """Half of the runs are new, and half are changed copies of the best ones for wanted ends."""
    tracer, steps = climber.tracer, climber.horizon()
    first, inputs, slices = (
        tracer.first_varying,
        len(tracer.varying),
        tracer.periods(steps) * tracer.slices,
    )
    starts = np.clip(random.uniform(-_ON_A_FACE, _ON_A_FACE, (count, first)), -1.0, 1.0)
    starts = np.where(random.random((count, 1)) < _AT_A_CORNER, np.sign(starts), starts)
    signals = _switching(random, count, slices, inputs)
    if inputs and (wanted := np.flatnonzero(climber.wanted())).size:
        ends = random.choice(wanted, count // 2)
        best, _ = climber.archive.best_for(ends, tracer.width(steps))
        own = random.random((len(best), 1)) < 0.5
        starts[: len(best)] = np.where(own, best[:, :first], starts[: len(best)])
        signals[: len(best)] = _warped(random, best[:, first:].reshape(len(best), slices, inputs))
    positions = np.column_stack([starts, signals.reshape(count, slices * inputs)])
    climber.keep(tracer.run(positions, steps))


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
