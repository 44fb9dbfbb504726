"""Chords and piecewise linear functions: at each argument, the line is within its error."""

import math
import random

import pytest
from flint import arb, ctx

from support.formulas import SMOOTH, evaluate, exact, holds
from support.pools import POLYLINES, pools
from support.random_models import double

FUNCTIONS = {name: f"{name}(x)" for name in SMOOTH} | {"reciprocal": "1/x", "real_power": "x^1.5"}


@pytest.fixture(params=["plain", "flushed"])
def harness(request):
    with ctx.workprec(300):
        yield pools(request.param)


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


def line_over(lo, hi, error=0.0):
    """A centre, a slope and an error that reach over the range, and then the range."""
    return [(lo + hi) / 2, (hi - lo) * 0.51, error, lo, hi]


def check(formula, given, found, arguments):
    centre, slope, error = map(exact, given[:3])
    for x in arguments:
        truth = evaluate(formula, {"x": x})
        for e in {min(max((x + side * error - centre) / slope, -1), 1) for side in (-1, 1)}:
            miss = truth - exact(found[0]) - exact(found[1]) * e
            assert holds((-found[2], found[2]), miss), (given, found, float(x))


def spaced(lo, hi, parts):
    return [exact(lo) + (exact(hi) - exact(lo)) * k / parts for k in range(parts + 1)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_chord_holds_its_function(harness, rng, name):
    cases = []
    for width in (1e-14, 1e-7, 0.01, 0.5, 3, 40) * 2:
        lo = rng.uniform(-1.5, 0) if name == "tan" else abs(double(rng, (-6, 1)))
        lo -= rng.uniform(0, width) * (name in ("sin", "cos", "atan", "tanh", "exp"))
        hi = lo + (min(width, 1.5) if name == "tan" else width)
        cases.append(line_over(lo, hi, rng.choice([0, 0, width / 9])))
    cases += [line_over(0.0, 2.0)] * (name in ("sqrt", "real_power"))
    for given, found in zip(cases, harness.run(f"chord_{name}", cases, 3), strict=True):
        assert found[2] < math.inf
        check(FUNCTIONS[name], given, found, spaced(*given[3:], 48))


def test_the_chord_of_a_saturation_is_nearly_the_best_line(harness):
    [[_, _, error]] = harness.run("chord_tanh", [line_over(-3.0, 3.0)], 3)
    slope = arb(3).tanh() / 3
    height = (1 - slope).sqrt()
    assert error < 1.15 * (height - slope * height.atanh())


@pytest.mark.parametrize("name", ["reciprocal", "log", "sqrt", "real_power", "tan"])
def test_no_chord_spans_a_singularity(harness, name):
    cases = [line_over(lo, 2.0) for lo in (-2.0, -0.3, -1e-300)]
    cases += [[0, 1, 0, 1, math.inf], [math.nan, 1, 0, -1, 2]]
    assert not any(error < math.inf for *_, error in harness.run(f"chord_{name}", cases, 3))


@pytest.mark.parametrize("formula", POLYLINES)
def test_a_polyline_is_held_by_its_line_and_by_its_image(harness, rng, formula):
    kinks, rows = [exact(kink) for kink in POLYLINES[formula]], harness.rows_of(formula)
    cases = []
    for width in (3e-16, 1e-15, 1e-9, 0.1, 1, 1e9, 1e140) * 12:
        lo = float(rng.choice(kinks)) - width * rng.choice([0, 1, rng.uniform(-1, 2)])
        cases.append([*line_over(lo, lo + width, rng.choice([0, 0, width / 9])), *rows])
    for given, found in zip(cases, harness.run("piecewise", cases, 5), strict=True):
        arguments = [*spaced(*given[3:5], 2), *(x for x in kinks if holds(given[3:5], x))]
        check(formula, given, found, arguments)
        assert all(holds(found[3:], evaluate(formula, {"x": x})) for x in arguments), given


def test_a_clip_has_one_least_error_and_stays_bounded_on_any_argument(harness):
    rows = harness.rows_of("max(-0.7, min(x, 0.1))")
    lost = [[centre, 1, math.inf, -math.inf, math.inf] for centre in (0, math.inf, math.nan)]
    cases = [[*case, *rows] for case in (line_over(-1.1, 0.5), *lost)]
    results = harness.run("piecewise", cases, 5)
    assert results[0][2] == pytest.approx(0.2)
    for found in results[1:]:
        assert found == pytest.approx([-0.3, 0, 0.4, -0.7, 0.1])


def test_a_shared_error_becomes_a_term_unless_it_has_overflowed(harness):
    cases = [[1, 2, error] for error in (0.1, math.inf, math.nan)]
    (*line, symbol, size), *lost = harness.run("share", cases, 5)
    assert (line, symbol) == ([1, 2, 0], 0.1) and 3 + exact(0.1) <= exact(size)
    assert not any(result[2] < math.inf for result in lost)
