"""Sampled runs in plain floating point. They illustrate a model, and certify nothing."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.boxes import check_assumptions, ends_of, exact_ranges
from aegen.arguments.options import read_steps, whole
from aegen.errors import InputError
from aegen.model.types import Model, System
from aegen.symbolic.evaluation import Array, evaluate
from aegen.symbolic.lowering import lower

Indices = NDArray[np.intp]

MAX_VALUES = 1 << 28  # 2 GiB of doubles
EXTREME_EVERY = 4  # one run in this many keeps its inputs at the ends of their ranges
SWITCHES = 2  # how often such a run flips an input that varies, on average


def simulate(
    model: Model,
    samples: int = 100,
    *,
    steps: int | None = None,
    seed: int = 0,
    initial: object = None,
) -> Array:
    """Random runs of a system, (samples, steps + 1, n), or values of a function, (samples, n).

    `initial` is a box, as a Kernel takes one. A run that leaves a domain is NaN from there on,
    as is one after a state has broken an assumption of its sympy symbol.
    """
    count = _horizon(model, steps)
    samples = whole("samples", samples, 0, MAX_VALUES)
    if samples * (count + 1) * len(model.inputs) > MAX_VALUES:
        raise InputError(f"{samples:,} runs would take too much memory; ask for fewer")
    lo, hi = _ranges(model, initial).T[:, :, None]
    random = np.random.default_rng(whole("seed", seed, 0, 2**64))
    extreme = np.arange(samples) % EXTREME_EVERY == 0

    def offsets(rows: int) -> Array:
        uniform = random.uniform(-1, 1, (rows, samples))
        return np.where(extreme, np.sign(uniform), uniform)

    def values(offset: Array) -> Array:
        mixed: Array = lo * ((1 - offset) / 2) + hi * ((1 + offset) / 2)  # hi - lo may overflow
        return np.asarray(mixed.clip(lo, hi))

    current = offsets(len(model.inputs))
    _move_to_edges(current, np.flatnonzero(extreme), np.flatnonzero(lo < hi), random)
    start = values(current)
    if not isinstance(model, System):
        return np.stack(evaluate(lower(model), list(start)), axis=-1)
    n = len(model.variables)
    if model.generators:
        generators = np.array([[entry.nearest for entry in row] for row in model.generators])
        start[:n] += generators @ offsets(generators.shape[1])
    varying = np.flatnonzero([item.varies for item in model.inputs])

    def others(_: int) -> Array:
        if not len(varying):
            return start[n:]
        # Independent draws average out, so the extreme runs hold their inputs for a while.
        held = extreme & (random.random((len(varying), samples)) * count > 2 * SWITCHES)
        current[varying] = np.where(held, current[varying], offsets(len(varying)))
        return values(current)[n:]

    return _run(model, start[:n], others, count)


def replay(model: Model, witness: Mapping[str, float | list[float]], steps: int) -> Array:
    """The run, (steps + 1, n), from a verdict's witness."""
    given = [np.array(witness[item.name]) for item in model.inputs]
    n = len(model.variables)

    def others(step: int) -> Array:
        now = [value[step] if value.ndim else value for value in given[n:]]
        return np.array(now).reshape(-1, 1)

    run: Array = _run(model, np.array(given[:n])[:, None], others, steps)[0]
    return run


def _move_to_edges(
    offsets: Array, runs: Indices, wide: Indices, random: np.random.Generator
) -> None:
    """Give the first of these runs a corner of the box each, and the others a point on an edge.

    That applies only where there are enough runs for every corner.
    """
    if len(wide) and (corners := 2 ** len(wide)) <= len(runs):
        bits = np.arange(corners) >> np.arange(len(wide))[:, None] & 1
        offsets[np.ix_(wide, runs[:corners])] = 2.0 * bits - 1
        rest = runs[corners:]
        offsets[random.choice(wide, len(rest)), rest] = random.uniform(-1, 1, len(rest))


def _run(model: Model, state: Array, others: Callable[[int], Array], steps: int) -> Array:
    """Iterate from an (n, samples) state, with the other inputs that each step is given."""
    program = lower(model)
    states = np.empty((steps + 1, *state.shape))
    states[0] = state
    assumed = [
        (item, model.variables.index(item.name))
        for item in model.assumptions
        if item.name in model.variables
    ]
    for step in range(steps):
        states[step + 1] = evaluate(program, [*states[step], *others(step)])
        states[step + 1][:, np.isnan(states[step]).any(axis=0)] = np.nan
        for item, row in assumed:
            states[step + 1][:, item.refuses(states[step, row, :, None].repeat(2, axis=1))] = np.nan
    return states.transpose(2, 0, 1)


def _horizon(model: Model, steps: int | None) -> int:
    if not isinstance(model, Model):
        raise InputError(f"expected a System or a Function, not {type(model).__name__}")
    if isinstance(model, System):
        return read_steps(model, steps)
    if steps is not None:
        raise InputError("a function has no steps")
    return 0


def _ranges(model: Model, initial: object) -> Array:
    """(inputs, 2): the doubles within each range, or the nearest one if it holds none."""
    ranges = exact_ranges(model, initial)
    check_assumptions(model, model.assumptions, ends_of(ranges)[None])
    pairs = [(item.inner, item.lo.nearest) for item in ranges]
    return np.array([ends if ends[0] <= ends[1] else (near, near) for ends, near in pairs])
