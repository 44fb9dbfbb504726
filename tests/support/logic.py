"""Random temporal formulas, and their meaning worked out by brute force from the definitions.

A formula is a tuple that starts with its operator. A run is a list of mappings from names to exact
numbers, one for each of the evenly spaced times at which it is looked at.
"""

import math
import operator
from fractions import Fraction

SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
TEMPORAL = ("always", "eventually", "until")


def random_formula(rng, inequality, depth, room, unit=1):
    """Its windows are multiples of `unit`, and look no further ahead than `room` of those."""
    if not depth:
        return inequality()
    kind = rng.choice(["and", "or", "not", "implies", *TEMPORAL, *TEMPORAL])
    stop = rng.randint(0, room) * (kind in TEMPORAL)
    count = 1 if kind in ("not", "always", "eventually") else 2
    parts = [
        random_formula(rng, inequality, rng.randrange(depth), room - stop, unit)
        for _ in range(count)
    ]
    window = rng.randint(0, stop) * unit, stop * unit
    return (kind, window, *parts) if kind in TEMPORAL else (kind, *parts)


def at_the_start(formula):
    """So that a formula of no temporal operator is not taken to hold always."""
    return "always", (0, 0), formula


def written(formula):
    kind, *rest = formula
    if kind in SIGNS:
        return f"{rest[0]} {kind} {rest[1]}"
    if kind in TEMPORAL:
        start, stop = rest.pop(0)
        kind = f"{kind}[{start}, {stop}]"
    *first, last = (f"({written(part)})" for part in rest)
    return " ".join([*first, kind, last])


class Meaning:
    def __init__(self, run, unit=1, dense=False):
        """If `dense`, each odd look stands for the whole open stretch between its neighbours."""
        self.run, self.unit, self.dense, self._known = run, unit, dense, {}

    def holds(self, formula):
        return self._of(formula, 0, True) > 0

    def margin(self, formula):
        return self._of(formula, 0, False)

    def _of(self, formula, now, is_truth):
        key = id(formula), now, is_truth
        if key not in self._known:
            self._known[key] = formula, self._work_out(formula, now, is_truth)
        return self._known[key][1]

    def _work_out(self, formula, now, is_truth):
        def of(part, time=now):
            return self._of(part, time, is_truth)

        match formula:
            case ("not", part):
                return -of(part)
            case ("and", left, right):
                return min(of(left), of(right))
            case ("or", left, right):
                return max(of(left), of(right))
            case ("implies", left, right):
                return max(-of(left), of(right))
            case ("always", window, part):
                return min(of(part, time) for time in self._times(now, window))
            case ("eventually", window, part):
                return max(of(part, time) for time in self._times(now, window))
            case ("until", window, before, goal):
                return max(
                    min(
                        of(goal, end),
                        min((of(before, t) for t in self._before(now, end)), default=math.inf),
                    )
                    for end in self._times(now, window)
                )
            case (sign, name, bound):
                value = self.run[now][name]
                if is_truth:
                    return 1 if SIGNS[sign](value, bound) else -1
                return bound - value if sign[0] == "<" else value - bound

    def _times(self, now, window):
        start, stop = (now + int(Fraction(end) / self.unit) for end in window)
        return range(start, stop + 1)

    def _before(self, now, end):
        return range(now, end + (self.dense and end % 2 and end > now))
