"""Flows as aegen sees them, beside a series solver in Arb that shares no code with it."""

import math
from functools import cache

import numpy as np
from flint import arb, arb_series, ctx

import aegen
from aegen.arguments.boxes import declared_ends, declared_uncertain, read_box
from aegen.arguments.options import read_method
from aegen.bounds.views import Outcome, Subject
from aegen.engine.passes import Modules, Pass, job_for, layout_for
from support.formulas import SMOOTH, evaluate, exact

_BITS, _ORDER = 200, 26
_NEGLIGIBLE = 2.0**-100  # of a step's last terms
_DOUBT = 2.0**-85  # in a solution, far under the last bit of any double in these tests


def _on_series(name):
    if name == "tanh":
        return lambda x: 1 - 2 / ((2 * x).exp() + 1)
    return lambda x: getattr(x, name)()


def _series_power(base, exponent):
    power = exponent[0]
    if not power.is_integer():
        return (base.log() * power).exp()
    return math.prod([base] * int(power.unique_fmpz()))


SERIES = {
    **{name: _on_series(name) for name in SMOOTH},
    "number": lambda text: arb_series([arb(exact(text))]),
    "power": _series_power,
    "half_turn": lambda: arb_series([arb.pi()]),
}


class Flow:
    """Takes the keywords of a System, with every rule as a string. The ODE must be smooth."""

    def __init__(self, **tables):
        self.tables = tables
        self.kernel = aegen.compile(aegen.System(**tables))
        self.names, self.steps = list(tables["state"]), tables["steps"]
        self.period = exact(tables["time"]) / self.steps

    def solve(self, start, inputs=lambda look: {}, looks=1, steps=None):
        """The states at `looks` instants in each period. `inputs` gives those from each on."""
        before, ctx.prec, ctx.cap = (ctx.prec, ctx.cap), _BITS, _ORDER
        try:
            values = {name: arb(exact(value)) for name, value in start.items()}
            run = [[values[name] for name in self.names]]
            for look in range((self.steps if steps is None else steps) * looks):
                values |= {name: arb(exact(value)) for name, value in inputs(look).items()}
                values["t"] = arb(self.period * look / looks)
                if not look % looks:
                    for name, rule in self.tables.get("hold", {}).items():
                        values[name] = arb(evaluate(rule, values))
                    rules = self.tables.get("next", {}).items()
                    pending = {name: arb(evaluate(rule, values)) for name, rule in rules}
                values = self._advance(values, arb(self.period / looks))
                values |= pending if look % looks == looks - 1 else {}
                run.append([values[name] for name in self.names])
        finally:
            ctx.prec, ctx.cap = before
        return run

    def _advance(self, values, left):
        rates = self.tables["ode"] | {"t": "1"}
        while left > 0:
            series = {name: arb_series([value]) for name, value in values.items()}
            for _ in range(_ORDER):
                moved = {name: evaluate(rule, series, SERIES) for name, rule in rates.items()}
                series |= {name: values[name] + rate.integral() for name, rate in moved.items()}
            late = [(k, abs(series[name][k])) for name in rates for k in (_ORDER - 2, _ORDER - 1)]
            safe = min((_NEGLIGIBLE / (float(size) + 1e-300)) ** (1 / k) for k, size in late)
            step = left if safe >= left else arb(safe)
            sums = {n: sum(c * step**k for k, c in enumerate(series[n].coeffs())) for n in rates}
            values = values | {name: arb(total).mid() for name, total in sums.items()}
            left = arb(0) if step is left else (left - step).mid()
        return values


def encloses(intervals, states):
    """Up to the solver's own error."""
    pairs = zip(np.asarray(intervals).tolist(), states, strict=True)
    return all(arb(lo) - x <= _DOUBT and x - arb(hi) <= _DOUBT for (lo, hi), x in pairs)


def check_run(result, run, looks=1):
    """Every state of a run is in `between`, and at the steps in `outer`. Returns their number."""
    seen = run[: result.last_step * looks + 1]
    for look, states in enumerate(seen):
        assert encloses(result.between[-(-look // looks)], states), f"between, at look {look}"
        if not look % looks:
            assert encloses(result.outer[look // looks], states), f"outer, at look {look}"
    return len(seen)


@cache
def _modules(kernel):
    return Modules()


def coarse(kernel, box=None, method="taylor", **pacing):
    """One pass with far longer integration steps, in which any lost error term shows."""
    model, chosen = kernel.model, read_method(kernel.model, method)
    layout = layout_for(model, chosen, declared_uncertain(model))
    job = job_for(layout, chosen, model.steps)._replace(**pacing)
    records, _ = Pass(_modules(kernel)[layout], job).run(read_box(model, declared_ends(model), box))
    return aegen.ReachResult(Subject.of(model), records, Outcome(method))


PACINGS = [
    {},
    {"accuracy": 1e-2, "roughness": 4.0, "sag": 1.0},
    {"accuracy": 1e9, "roughness": 1e9},
]
