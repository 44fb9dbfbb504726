"""The special functions and tables, in functions, maps, flows, exports and simulations."""

import numpy as np
import pytest
import sympy
from flint import arb
from sympy.codegen import cfunctions

import aegen
from support.claims import check_all, check_outer
from support.exports import Export
from support.flows import PACINGS, check_run, coarse
from support.formulas import evaluate, exact, holds
from support.methods import each
from support.reference import Reference

TABLE = "[-1, 0.1, pi/4, 2], [0.3, -sqrt(2), 1/3, 0.5]"
LONG = f"{[k / 16 for k in range(-20, 20)]}, {[k * k % 7 + k / 8 for k in range(-20, 20)]}"
RULES = ["log1p(a*a - 0.5)", "expm1(a - b)", "cbrt(a)", "erf(a*b)", "erfc(a)", "sigmoid(3*a)"]
RULES += [
    "sech(a + b) + csch(a^2 + 0.1)",
    "asinh(2*a)",
    f"interp(a, {TABLE})*b",
    f"interp(a + b, {LONG})",
]
# Their kinks are at one place, and their turns differ by less than any enclosure shows.
RULES += ["interp(a, [0, pi], [0, 1]) - interp(a, [0, pi + 1e-90], [0, 2]) + abs(a)/pi"]
SPECIAL = Reference(
    inputs={"a": (0, 1), "b": (0, 1)}, outputs={f"y{k}": rule for k, rule in enumerate(RULES)}
)
TAYLOR, ORDER2 = {"method": "taylor", "degree": 3}, {"method": "order2"}


def boxes(rng):
    for width in (1e-15, 1e-6, 0.01, 0.3, 4):
        for place in (0, 0.1, np.pi / 4, rng.uniform(-3, 3)):
            lo = place - width * rng.choice([0, 0.5, rng.random()])
            yield {"a": (lo, lo + width), "b": (b := rng.uniform(-1, 1), b + width / 9)}


@each(TAYLOR, ORDER2)
def test_a_function_is_enclosed(method, rng):
    for k, box in enumerate(boxes(rng)):
        runs = SPECIAL.runs(box)
        result = runs.analyse(**method)
        assert result.status == "ok", result.message
        if k % 4:
            check_outer(result, runs, [runs.exact(e) for e in runs.samples(rng, 4).tolist()])
        else:
            check_all(result, runs, rng, (), samples=4)


@pytest.mark.parametrize(
    ("a", "rule"), [(1e-30, "cbrt(a)"), (-1e-90, "asinh(2*a)"), (20.0, "erfc(a)")], ids=str
)
def test_small_values_keep_their_digits(a, rule):
    lo, hi = SPECIAL.kernel.range({"a": a, "b": 0}, **TAYLOR).outer[RULES.index(rule)].tolist()
    assert holds((lo, hi), evaluate(rule, {"a": exact(a)})) and hi - lo < 1e-14 * abs(hi)


def test_a_table_has_its_exact_range_and_its_least_error():
    row = RULES.index(f"interp(a + b, {LONG})")
    result = SPECIAL.kernel.range({"a": (0, 0.25), "b": 0}, **TAYLOR)
    assert result.outer[row] == pytest.approx([0, 4.25], abs=1e-12)
    # Up to the peak, the table is at most 1 under its chord.
    result = SPECIAL.kernel.range({"a": (0, 0.125), "b": 0}, **TAYLOR)
    assert result.inner[row] == pytest.approx([0, 3.25], abs=1e-10)


def test_simulation_follows_the_formulas():
    [values] = aegen.simulate(SPECIAL.kernel.model, 1, initial={"a": -0.75, "b": 0.25})
    truth = SPECIAL.apply({"a": exact(-0.75), "b": exact(0.25)})
    assert values == pytest.approx([*map(float, truth)], rel=1e-14)


def test_sympy_gives_the_same_functions():
    x = sympy.Symbol("x")
    forms = {"erf": sympy.erf, "erfc": sympy.erfc, "cbrt": cfunctions.Cbrt}
    forms |= {"log1p": cfunctions.log1p, "expm1": cfunctions.expm1}
    model = aegen.Function(inputs={x: -0.5}, outputs={f"y{k}": f(x) for k, f in forms.items()})
    truth = [float(evaluate(f"{name}(-0.5)", {})) for name in forms]
    assert aegen.simulate(model, 1)[0] == pytest.approx(truth, rel=1e-14)


def test_an_export_encloses_a_loop(rng, tmp_path):
    loop = Reference(
        state={"x": (-0.5, 0.25), "y": (0.5, 0.75)},
        next={
            "x": f"interp(x + y, {TABLE})/4 + erf(y)/2 - interp(x, {LONG})/64",
            "y": "cbrt(2 + expm1(x)) - log1p(sigmoid(y)) + asinh(x)*sech(y)/4",
        },
    )
    transcript = Export(loop.kernel, tmp_path, extension="order2").on_host()(6, [[0, 0.25]] * 2)
    assert transcript.last_step == 6
    runs = loop.runs({"x": (0, 0.25), "y": (0, 0.25)}, 6)
    assert check_all(transcript, runs, rng, (), samples=6)["outer"]


FLOW = aegen.compile(
    aegen.System(
        state={"a": (0, 0.001), "b": 0, "c": 0, "d": 0, "e": 0, "f": 0},
        parameters={"start": 0},
        ode={
            "a": "interp(a, [0, pi/4, 2], [1, 1 + pi/4, 1 + pi/4])",
            "b": "cbrt(t - start)",
            "c": "erf(t) - erfc(t) + expm1(-t)",
            "d": "log1p(t) + asinh(t)",
            "e": "sech(e)",
            "f": "sigmoid(t)",
        },
        time=2,
        steps=2,
    )
)


@pytest.mark.parametrize(("method", "start"), [("taylor", 0.6875), ("sensitivity", 3.0)])
def test_a_flow_follows_its_closed_form(method, start):
    """The paper's methods need a bounded Jacobian, so there the root does not pass zero."""

    def states(t):
        knot = arb.pi() / 4
        bend = (1 + knot).log()
        area = t * t.erf() + (-t * t).expm1() / arb.pi().sqrt()
        return [
            t.expm1() if t < bend else knot + (1 + knot) * (t - bend),
            (((t - start) ** 4).root(3) - (arb(start) ** 4).root(3)) * 3 / 4,
            2 * area - 2 * t - (-t).expm1(),
            (1 + t) * t.log1p() - t + t * t.asinh() - (1 + t * t).sqrt() + 1,
            t.asinh(),
            ((1 + t.exp()) / 2).log(),
        ]

    for pacing in PACINGS:
        result = coarse(FLOW, {"start": start}, method, **pacing)
        assert check_run(result, [states(arb(k) / 8) for k in range(17)], 8) == 17
        assert pacing or np.diff(result.outer).max() < 0.01
