"""Sampled runs in plain floating point. They illustrate a model, and certify nothing."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.boxes import check_assumptions, ends_of, exact_ranges
from aegen.arguments.options import read_steps, steps_for, whole
from aegen.errors import InputError
from aegen.model.types import Input, Model, System
from aegen.symbolic.easer import Easer
from aegen.symbolic.evaluation import Array, evaluate
from aegen.symbolic.lowering import lower, lower_constraints, lower_identity

Indices = NDArray[np.intp]

MAX_VALUES = 1 << 28  # 2 GiB of doubles
EXTREME_EVERY = 4  # one run in this many keeps its inputs at the ends of their ranges
SWITCHES = 2  # how often such a run flips an input that varies, on average
MOST_DRAWS = 2000  # of the starts, to find ones that meet `where`
FEWEST_LOOKS = 128  # at a flow, over its whole horizon


def simulate(
    model: Model,
    samples: int = 100,
    *,
    steps: int | None = None,
    time: object = None,
    seed: int = 0,
    initial: object = None,
) -> Array:
    """Random runs of a system, (samples, steps + 1, n), or values of a function, (samples, n).

    `initial` is a box, as a Kernel takes one. A run that leaves a domain is NaN from there on,
    as is one after a state has broken an assumption of its sympy symbol.
    """
    count = _horizon(model, steps, time)
    return sample_runs(model, samples, count, seed, initial)[:, :: looks_for(model, count)]


def looks_for(model: Model, steps: int) -> int:
    """The parts of a period, in each of which a signal is constant: a power of two."""
    return 1 << (FEWEST_LOOKS // max(steps, 1)).bit_length() if model.is_flow else 1


def sample_runs(model: Model, samples: int, steps: int, seed: int, initial: object) -> Array:
    """As `simulate`, but with `looks_for` states in each of a flow's periods."""
    runs = _draw_runs(model, samples, steps, seed, initial)
    if np.isfinite(runs).all() or not (easer := Easer(model)).applies:
        return runs
    eased = easer.eased(exact_ranges(model, initial))
    return runs if eased is None else _draw_runs(eased, samples, steps, seed, initial)


def _draw_runs(model: Model, samples: int, steps: int, seed: int, initial: object) -> Array:
    count = steps * looks_for(model, steps)
    samples = whole("samples", samples, 0, MAX_VALUES)
    if samples * (count + 1) * (len(model.inputs) + len(model._outputs)) > MAX_VALUES:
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
    n = model.dimension
    generators = np.array([[entry.nearest for entry in row] for row in model.generators])

    def skewed(start: Array) -> Array:
        if model.generators:
            start[:n] += generators @ offsets(generators.shape[1])
        return start

    start = skewed(start)
    for attempt in range(MOST_DRAWS + 1 if model._where else 0):
        if not (outside := ~_meets_where(model, start)).any():
            break
        if attempt == MOST_DRAWS:
            raise InputError("no runs can be drawn: where leaves too little of the initial box")
        extreme &= ~outside | (attempt < MOST_DRAWS // 100)  # all the corners may be cut off
        drawn = offsets(len(current))
        fresh = skewed(values(drawn))
        found = np.flatnonzero(_meets_where(model, fresh))[: outside.sum()]
        places = np.flatnonzero(outside)[: len(found)]
        current[:, places], start[:, places] = drawn[:, found], fresh[:, found]
    looks = looks_for(model, steps)
    changing = np.flatnonzero([item.varies for item in model.inputs])
    signals = np.flatnonzero([item.name in model._sampling.signals for item in model.inputs])

    def others(look: int) -> Array:
        if not len(changing):
            return start[n:]
        varying = signals if look % looks else changing
        # Independent draws average out, so the extreme runs hold their inputs for a while.
        held = extreme & (random.random((len(varying), samples)) * count > 2 * SWITCHES)
        current[varying] = np.where(held, current[varying], offsets(len(varying)))
        return values(current)[n:]

    return _run(model, start[:n], others, np.arange(count + 1) / looks)


def replay(
    model: Model,
    witness: Mapping[str, float | list[float]],
    steps: int,
    time: float | None = None,
    *,
    periods: int | None = None,
) -> tuple[Array, Array]:
    """The instants, in steps, of the run from a verdict's witness, and a row for each.

    A flow's end at the `time` of the violation. The witness has inputs for `periods` steps.
    """
    given, n = [np.array(witness[item.name]) for item in model.inputs], model.dimension
    periods = periods or steps or 1
    looks = max([looks_for(model, steps), *(len(v) // periods for v in given if v.ndim)])
    instants = np.arange(steps * looks + 1) / looks
    if time is not None and model.period and time < (steps - 2.0**-36) * model.period:
        instants = np.append(instants[instants < time / model.period], time / model.period)

    def value(item: Input, values: Array, instant: float) -> float:
        if not values.ndim:
            return float(values)
        if not len(values):  # which the violation does not read
            return item.range.lo.nearest
        return float(values[min(int(instant * (len(values) // periods)), len(values) - 1)])

    def others(look: int) -> Array:
        now = [value(*pair, instants[look]) for pair in zip(model.inputs, given, strict=True)]
        return np.array(now[n:]).reshape(-1, 1)

    return instants, _run(model, np.array(given[:n])[:, None], others, instants)[0]


def _meets_where(model: Model, start: Array) -> NDArray[np.bool_]:
    values = evaluate(lower_constraints(model, model._where), [*start, 0.0])
    pairs = zip(values, model._where, strict=True)
    return np.asarray(np.all([(v - c.bound.nearest) * (2 * c.upper - 1) <= 0 for v, c in pairs], 0))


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


def _run(model: Model, state: Array, others: Callable[[int], Array], instants: Array) -> Array:
    """From an (n, samples) state, with the other inputs that hold from each instant to the next."""
    states = np.empty((len(instants), len(model.variables), state.shape[1]))
    names = model.variables[: model.dimension]
    assumed = [(item, names.index(item.name)) for item in model.assumptions if item.name in names]
    looks = (_flow if model.is_flow else _iterate)(model, state, others, instants.tolist())
    lost = np.zeros(state.shape[1], bool)
    for look, values in enumerate(looks):
        states[look] = np.where(lost, np.nan, values)
        lost |= np.isnan(states[look]).any(axis=0)
        for item, row in assumed:
            lost |= item.refuses(states[look, row, :, None].repeat(2, axis=1))
    return states.transpose(2, 0, 1)


def _iterate(
    model: Model, state: Array, others: Callable[[int], Array], instants: list[float]
) -> Iterator[Array]:
    """The state and the outputs at each instant, as `_flow` too gives them."""
    program, identity = lower(model), lower_identity(model, ())
    for step in range(len(instants)):
        arguments = [*others(step), step * (model.period or 1.0)]
        outputs = evaluate(identity, [*state, *arguments])[len(state) :] if model._outputs else []
        yield np.array([*state, *outputs])
        state = np.array(evaluate(program, [*state, *arguments]))


def _flow(
    model: Model, state: Array, others: Callable[[int], Array], instants: list[float]
) -> Iterator[Array]:
    from aegen.symbolic.solver import Solver  # scipy is slow to load

    solver, period, rows = Solver(model), model.period or 0.0, state
    for look, start in enumerate(instants):
        inputs = others(look)
        if start.is_integer():
            rows = solver.open(state, inputs, start * period)
        outputs = solver.outputs(rows, inputs, start * period) if model._outputs else []
        yield np.array([*state, *outputs])
        for stop in instants[look + 1 : look + 2]:
            rows = solver.advance(rows, inputs, start * period, stop * period)
            state = solver.close(rows) if stop.is_integer() else rows[: len(state)]


def _horizon(model: Model, steps: int | None, time: object) -> int:
    if not isinstance(model, Model):
        raise InputError(f"expected a System or a Function, not {type(model).__name__}")
    if isinstance(model, System):
        return read_steps(model, steps_for(model, steps, time))
    if steps is not None or time is not None:
        raise InputError("a function has no steps")
    return 0


def _ranges(model: Model, initial: object) -> Array:
    """(inputs, 2): the doubles within each range, or the nearest one if it holds none."""
    ranges = exact_ranges(model, initial)
    check_assumptions(model, model.assumptions, ends_of(ranges)[None])
    pairs = [(item.inner, item.lo.nearest) for item in ranges]
    return np.array([ends if ends[0] <= ends[1] else (near, near) for ends, near in pairs])
