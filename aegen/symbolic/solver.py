"""Plain floating-point solutions of a flow, for sampled simulation. They certify nothing."""

import warnings

import numpy as np
from scipy.integrate import DOP853, Radau
from scipy.sparse import eye, kron

from aegen.model.types import Model
from aegen.symbolic.evaluation import Array, evaluate
from aegen.symbolic.lowering import lower_period

_TOLERANCE, _STIFF_TOLERANCE = 1e-10, 1e-7
_LEAST_ERROR = 1e-14  # as a share of the largest value
_STIFF = 100  # explicit steps in one stretch, after which an implicit method takes over
_MOST_STEPS = 20_000  # of that one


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
        if not np.isfinite(rates(start, flat := rows.ravel())).all():
            return None
        least = _LEAST_ERROR * (np.abs(rows).max() or 1e3)
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            if not self._is_stiff:
                solver = DOP853(
                    rates, start, flat, stop, first_step=stop - start, rtol=_TOLERANCE, atol=least
                )
                if _step(solver, _STIFF) != "running":
                    return solver.y.reshape(rows.shape) if solver.status == "finished" else None
            pattern = kron(np.ones((len(rows),) * 2), eye(rows.shape[1]))
            solver = Radau(
                rates, start, flat, stop, jac_sparsity=pattern, rtol=_STIFF_TOLERANCE, atol=least
            )
            if _step(solver, _MOST_STEPS) != "finished":
                return None
        self._is_stiff |= solver.nfev < 12 * _STIFF
        return np.asarray(solver.y.reshape(rows.shape))


def _step(solver: DOP853 | Radau, most: int) -> str:
    try:
        while most and solver.status == "running":
            solver.step()
            most -= 1
    except (RuntimeError, ValueError):  # from a Jacobian that is singular or not finite
        solver.status = "failed"
    return str(solver.status)
