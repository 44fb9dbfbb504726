"""Searches for the runs that an inner claim promises. Doubles guide them; exact values decide."""

import numpy as np
from flint import arb, fmpq
from scipy.optimize import differential_evolution, lsq_linear, minimize

from support.formulas import at_most, exact

_CONVERGED = 2.0**-110  # of Newton's residual, against the 2^-53 of any claim
_DIFFERENCE = fmpq(1, 2**100)


class Search:
    """Looks among `runs`, with the disturbances held at the entries of `against` if it is given.

    `hints` are more points to start from.
    """

    def __init__(self, runs, rng, against=None, hints=()):
        self.runs = runs
        self.free = np.ones(len(runs.slots), bool) if against is None else ~runs.adverse
        self.starts = np.vstack([runs.samples(rng, 256), *hints])
        if against is not None:
            self.starts[:, runs.adverse] = np.asarray(against)[runs.adverse]
        self._rough = np.nan_to_num(runs.rough(self.starts))
        self._known = {}

    def passes(self, step, row, sign, level):
        """Whether some run takes sign * x[row] to sign * level or beyond."""
        order = np.argsort(-sign * self._rough[:, step, row], kind="stable")

        def candidates():
            yield from self.starts[order[:2]]
            yield self._by_signs(self.starts[order[0]], step, row, sign)
            yield from self.starts[order[2:]][:30]
            yield self._evolve(self.starts[order[0]], step, row, sign, level)
            for start in self.starts[order[1:30]]:
                yield self._by_signs(start, step, row, sign)
            for method in ("L-BFGS-B", "Nelder-Mead"):
                for start in self.starts[order[[0, 1, 2, 5, 11, 30] if len(order) > 30 else ...]]:
                    yield self._climb(start, step, row, sign, method)

        return any(at_most(-sign * self._exact(e)[step][row], -sign * level) for e in candidates())

    def reaches(self, step, target):
        """Whether Newton's method, kept inside the declared ranges, converges to a preimage."""
        distance = np.abs(self._rough[:, step] - [float(x) for x in target]).sum(axis=1)
        centre = np.where(self.free, 0.0, self.starts[0])
        starts = [centre, *self.starts[np.argsort(distance)[:6]]]
        return any(self._solve(start, step, target) for start in starts)

    def _exact(self, e):
        key = e.tobytes()
        if key not in self._known:
            self._known[key] = self.runs.exact(e.tolist())
        return self._known[key]

    def _with(self, e, free):
        e = e.copy()
        e[self.free] = np.clip(np.nan_to_num(free), -1, 1)
        return e

    def _by_signs(self, e, step, row, sign):
        """The corner that the slopes point to, by exact differences, which nothing cancels."""
        value = sign * self._exact(e)[step][row]
        for j in np.flatnonzero(self.free):
            for end in (-1.0, 1.0):
                moved = np.where(np.arange(len(e)) == j, end, e)
                if (other := sign * self._exact(moved)[step][row]) > value:
                    e, value = moved, other
        return e

    def _evolve(self, e, step, row, sign, level):
        """For an extreme that lies on several kinks at once, where no slope leads."""
        if not self.free.any():
            return e

        def loss(free):
            points = np.tile(e, (free.shape[1], 1))
            points[:, self.free] = free.T
            return np.nan_to_num(-sign * self.runs.rough(points, step)[:, step, row])

        def has_passed(free, convergence):
            return loss(free[:, None])[0] < -sign * level - 1e-14 * abs(level)

        options = {"vectorized": True, "updating": "deferred", "polish": False, "tol": 1e-12}
        options |= {"x0": e[self.free], "callback": has_passed, "popsize": 6, "seed": 0}
        return self._with(e, differential_evolution(loss, [(-1, 1)] * self.free.sum(), **options).x)

    def _climb(self, e, step, row, sign, method):
        if not self.free.any():
            return e
        base = self._exact(e)[step][row]
        scale = np.ptp(self._rough[:, step, row]) or 1.0

        def loss(free):
            value = self.runs.exact(self._with(e, free).tolist(), step)[step][row]
            return -sign * float(value - base) / scale

        simplex = {"xatol": 1e-16, "fatol": 1e-18, "maxfev": 1500}
        options = {"ftol": 0, "gtol": 1e-14} if method == "L-BFGS-B" else simplex
        bounds = [(-1, 1)] * self.free.sum()
        found = minimize(loss, e[self.free], method=method, bounds=bounds, options=options)
        return self._with(e, found.x)

    def _linearise(self, e, step, state):
        """Rows that are orthonormal, and the matrix that makes them of the Jacobian's.

        Without that, doubles could not solve for a set that is far longer than it is wide.
        """
        columns = []
        for j in np.flatnonzero(self.free):
            move = -_DIFFERENCE if e[j] > 0 else _DIFFERENCE
            moved = self.runs.exact([*e[:j], e[j] + move, *e[j + 1 :]], step)[step]
            columns.append([arb((y - x) / move).mid() for x, y in zip(state, moved, strict=True)])
        count = len(columns)
        rows = np.hstack(
            [np.array(columns, object).T, np.eye(len(state), dtype=int).astype(object)]
        )
        for i, row in enumerate(rows):
            for earlier in rows[:i]:
                row[:] -= earlier * (earlier[:count] @ row[:count])
            row[:] /= (row[:count] @ row[:count]).sqrt()
        return rows[:, :count].astype(float), rows[:, count:]

    def _solve(self, start, step, target):
        """Each move solves a bounded linear problem, so a face of the box is no obstacle."""
        e, free = [exact(entry) for entry in start.tolist()], np.flatnonzero(self.free)
        size = np.inf
        for _ in range(60):
            state = self.runs.exact(e, step)[step]
            if size > 1e-9:
                jacobian, weights = self._linearise(e, step, state)
            residual = (weights @ (np.array(target) - np.array(state))).astype(float)
            size = np.abs(residual).max()
            if size < _CONVERGED or not np.isfinite(size):
                return size < _CONVERGED
            room = np.array([[float(end - e[j]) for j in free] for end in (-1, 1)]) / size
            move = lsq_linear(jacobian, residual / size, room, method="bvls", tol=1e-14).x
            for j, change, lo, hi in zip(free, move, *room, strict=True):
                moved = -1 if change <= lo else 1 if change >= hi else e[j] + exact(change * size)
                e[j] = fmpq(min(max(moved, -1), 1))
        return False
