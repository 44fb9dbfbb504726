"""Plain floating-point solutions of a flow, for sampled simulation. They certify nothing."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.integrate import DOP853, Radau
from scipy.sparse import eye, kron

from aegen.model.types import Model
from aegen.symbolic.evaluation import Array, evaluate
from aegen.symbolic.graph import JUMPS
from aegen.symbolic.lowering import lower_period

_TOLERANCE, _STIFF_TOLERANCE = 1e-10, 1e-7
_LEAST_ERROR = 1e-14  # as a share of the largest value
_STIFF = 100  # explicit steps in one stretch, after which an implicit method takes over
_MOST_STEPS, _MOST_SWITCHED_STEPS = 20_000, 500  # of that one
_EVEN_STEPS = 32  # in a stretch, where a run slides

Rates = Callable[[float, Array], Array]


class Solver:
    """Its rows are the state, then what a period samples. It has a column for each run."""

    def __init__(self, model: Model) -> None:
        self._sample, self._rates, _ = lower_period(model)
        self._states, sampling = model.dimension, model._sampling
        self._jumping = [model.variables.index(name) for name in sampling.jumping]
        self._hidden, self._is_stiff = sampling.rows, False
        self._rows = self._states + self._hidden
        self._outputs = self._rates._replace(outputs=self._rates.outputs[self._rows :])
        self._rates = self._rates._replace(outputs=self._rates.outputs[: self._rows])
        self._can_slide = any(node.op in JUMPS for node in self._rates.graph.nodes)
        self._slides = False

    def open(self, state: Array, inputs: Array, time: float) -> Array:
        """The rows at the start of a period."""
        values = evaluate(self._sample, [*state, *[0.0] * self._hidden, *inputs, time])
        return np.array(values[: self._rows])

    def outputs(self, rows: Array, inputs: Array, time: float) -> list[Array]:
        return evaluate(self._outputs, [*rows, *inputs, time])

    def close(self, rows: Array) -> Array:
        """The state at its end."""
        state = rows[: self._states].copy()
        state[self._jumping] = rows[len(rows) - len(self._jumping) :]
        return state

    def advance(self, rows: Array, inputs: Array, start: float, stop: float) -> Array:
        """With constant inputs. A run that escapes or leaves a domain becomes NaN."""
        moved = np.full_like(rows, np.nan)
        pending = [np.flatnonzero(np.isfinite(rows).all(axis=0))]
        while pending:
            if not (runs := pending.pop()).size:
                continue
            if (together := self._solve(rows[:, runs], inputs[:, runs], start, stop)) is not None:
                moved[:, runs] = together
            elif runs.size > 1:
                pending += np.array_split(runs, 2)
        return moved

    def _solve(self, rows: Array, inputs: Array, start: float, stop: float) -> Array | None:
        def rates(time: float, flat: Array) -> Array:
            return np.ravel(evaluate(self._rates, [*flat.reshape(rows.shape), *inputs, time]))

        if start == stop:
            return rows
        if not np.isfinite(rates(start, rows.ravel())).all():
            return None
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            moved = self._integrate(rates, rows, start, stop)
        return None if moved is None else np.asarray(moved.reshape(rows.shape))

    def _integrate(self, rates: Rates, rows: Array, start: float, stop: float) -> Array | None:
        """Explicit steps, then implicit ones, then even ones. What has served is tried first."""
        flat, least = rows.ravel(), _LEAST_ERROR * (np.abs(rows).max() or 1e3)
        if self._slides and (moved := _evenly(rates, flat, start, stop)) is not None:
            return moved
        if not self._is_stiff:
            explicit = DOP853(
                rates, start, flat, stop, first_step=stop - start, rtol=_TOLERANCE, atol=least
            )
            if _step(explicit, _STIFF) == "finished":
                return np.asarray(explicit.y)
            if explicit.status == "failed" and not self._can_slide:
                return None
        pattern = kron(np.ones((len(rows),) * 2), eye(rows.shape[1]))
        implicit = Radau(
            rates, start, flat, stop, jac_sparsity=pattern, rtol=_STIFF_TOLERANCE, atol=least
        )
        if _step(implicit, _MOST_SWITCHED_STEPS if self._can_slide else _MOST_STEPS) == "finished":
            self._is_stiff |= implicit.nfev < 12 * _STIFF
            return np.asarray(implicit.y)
        moved = _evenly(rates, flat, start, stop) if self._can_slide else None
        self._slides |= moved is not None
        return moved


def _evenly(rates: Rates, state: Array, start: float, stop: float) -> Array | None:
    """Step control stalls on a slide. Heun's method with fixed steps chatters along it."""
    length = (stop - start) / _EVEN_STEPS
    for time in start + length * np.arange(_EVEN_STEPS):
        first = rates(time, state)
        state = state + length / 2 * (first + rates(time + length, state + length * first))
    return state if np.isfinite(state).all() else None


def _step(solver: DOP853 | Radau, most: int) -> str:
    try:
        while most and solver.status == "running":
            solver.step()
            most -= 1
    except (RuntimeError, ValueError):  # from a Jacobian that is singular or not finite
        solver.status = "failed"
    return str(solver.status)
