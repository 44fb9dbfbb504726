"""A model as aegen sees it, beside its true runs."""

import itertools

import numpy as np

import aegen
from support.formulas import EXACT, ROUGH, evaluate, exact, shortened

_RANGES = ("state", "inputs", "parameters", "controls", "disturbances")


class Reference:
    """Takes the keywords of a System or a Function, with every rule as a string."""

    def __init__(self, **tables):
        self.tables = tables
        self.stepped = "state" in tables
        self.rules = tables["next" if self.stepped else "outputs"]
        self.kernel = aegen.compile((aegen.System if self.stepped else aegen.Function)(**tables))
        self.ranges, self.varying = {}, set()
        for table in _RANGES:
            for name, value in tables.get(table, {}).items():
                constant = isinstance(value, dict)
                self.ranges[name] = value["range"] if constant else value
                if self.stepped and table in ("controls", "disturbances") and not constant:
                    self.varying.add(name)

    def apply(self, values, arithmetic=EXACT):
        values = dict(values)
        for name, formula in self.tables.get("let", {}).items():
            values[name] = evaluate(formula, values, arithmetic)
        return [evaluate(rule, values, arithmetic) for rule in self.rules.values()]

    def runs(self, box=None, steps=1):
        return Runs(self, box or {}, steps)


class Runs:
    """Every run from a box. A run is named by a point e, with each entry in [-1, 1].

    There is an entry for each uncertain input, for each step if it varies, and for each generator
    of the initial set. A function's outputs count as step 0.
    """

    def __init__(self, reference, box, steps):
        self.reference, self.box, self.steps = reference, box, steps
        self.ends, self.slots = {}, []
        for name, value in (reference.ranges | box).items():
            lo, hi = map(exact, value if isinstance(value, tuple) else (value, value))
            self.ends[name] = lo, hi
            if lo < hi:
                self.slots += [(name, k) for k in range(steps if name in reference.varying else 1)]
        self._generators = reference.tables.get("generators", ())
        self.slots += [
            (None, k) for k in range(len(self._generators[0]) if self._generators else 0)
        ]
        self._place = {slot: j for j, slot in enumerate(self.slots)}
        disturbances = reference.tables.get("disturbances", ())
        self.adverse = np.array([name in disturbances for name, _ in self.slots], dtype=bool)

    def __repr__(self):
        return f"<{self.steps} steps from {self.box}>"

    def analyse(self, **options):
        kernel = self.reference.kernel
        if self.reference.stepped:
            return kernel.reach(self.steps, initial=self.box, **options)
        return kernel.range(self.box, **options)

    def inputs(self, e, step=0, number=exact):
        values = {}
        for name, (lo, hi) in self.ends.items():
            j = self._place.get((name, step if name in self.reference.varying else 0))
            values[name] = number((lo + hi) / 2)
            if j is not None:
                values[name] = values[name] + number((hi - lo) / 2) * e[j]
        return values

    def exact(self, e, last=None):
        """The true states of one run, step by step."""
        return self._run([exact(entry) for entry in e], last, exact, EXACT)

    def rough(self, points, last=None):
        """(points, steps, variables), in floating point."""
        with np.errstate(all="ignore"):
            states = self._run(np.transpose(points), last, _double, ROUGH)
        blank = np.zeros(len(points))
        return np.array([[value + blank for value in row] for row in states]).transpose(2, 0, 1)

    def samples(self, rng, count):
        """Corners, all of them if there are no more than `count`; the centre; points inside."""
        size = len(self.slots)
        if 2**size <= count:
            corners = list(itertools.product((-1.0, 1.0), repeat=size))
        else:
            corners = [[1.0] * size, [-1.0] * size]
            corners += [rng.choices((-1.0, 1.0), k=size) for _ in range(count - 2)]
        inside = [[rng.uniform(-1, 1) for _ in range(size)] for _ in range(count // 2 * (size > 0))]
        return np.array([*corners, [0.0] * size, *inside])

    def _run(self, e, last, number, arithmetic):
        reference = self.reference
        values = self.inputs(e, 0, number)
        if not reference.stepped:
            return [reference.apply(values, arithmetic)]
        state = [values[name] for name in reference.rules]
        for i, row in enumerate(self._generators):
            for k, entry in enumerate(row):
                state[i] = state[i] + number(exact(entry)) * e[self._place[None, k]]
        states = [state]
        for step in range(self.steps if last is None else last):
            if reference.varying:
                values = self.inputs(e, step, number)
            values.update(zip(reference.rules, states[-1], strict=True))
            states.append([shortened(value) for value in reference.apply(values, arithmetic)])
        return states


def _double(value):
    return np.float64(float(value))
