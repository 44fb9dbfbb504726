"""Polynomial operations, one by one: at each point, the result is within its error of the truth.

Operands with few terms and no error leave only rounding in the result's error, so that a dropped
rounding term shows. Those with every term and some error test the rest of it.
"""

import itertools
import math
import random

import pytest
from flint import arb, ctx

from support.formulas import EXACT, SMOOTH, SPECIAL, exact, holds
from support.harness import BUILDS, harness
from support.random_models import double

POINTS = [*itertools.product((-1, 1), repeat=3), (0, 0, 0), (0.3125, -0.75, 0.5), (-0.5, 0, 1)]
FUNCTIONS = {name: EXACT[name] for name in (*SMOOTH, *SPECIAL, "csch")}
FUNCTIONS |= {"reciprocal": lambda x: 1 / x, "real_power": lambda x: x ** arb(-1.25)}


class Polynomials:
    """In two variables and a noise symbol, each as its coefficients and then its error."""

    def __init__(self, run, seed):
        self.run, self.rng = run, random.Random(seed)
        self.terms = [(d - k, k, 0) for d in range(run.degree + 1) for k in range(d + 1)]
        self.terms.append((0, 0, 1))
        self.basis = [
            [math.prod(map(pow, map(exact, point), term)) for term in self.terms]
            for point in POINTS
        ]

    def draw(self, centre, spread):
        rng = self.rng
        degree, sign = rng.choice([0, 1, 1, 9]), rng.choice([abs, float])
        kept = [0 < sum(t) <= degree and rng.random() < 0.8 - 0.5 * t[2] for t in self.terms]
        coefficients = [sign(spread * rng.uniform(-1, 1)) * keep for keep in kept]
        error = spread * rng.choice([0, 0, 0, 1e-17, rng.random()])
        return [centre, *coefficients[1:], error]

    def pairs(self, count, exponents=(-2, 2)):
        def one():
            centre = double(self.rng, exponents)
            return self.draw(centre, abs(centre) * self.rng.choice([1e-17, 1e-9, 0.1, 1, 30]))

        return [(one(), one()) for _ in range(count)]

    def at(self, polynomial, point):
        pairs = zip(polynomial, self.basis[point], strict=False)
        return sum((exact(c) * monomial for c, monomial in pairs if c), exact(0))

    def members(self, polynomial, point):
        value, error = self.at(polynomial, point), exact(polynomial[-1])
        return {value - error, value + error}

    def check(self, name, cases, truths):
        """A case is two operands and any further numbers. Returns each result's error."""
        rows = [[*x, *y, *rest] for x, y, *rest in cases]
        results = self.run(f"poly_{name}", rows, len(self.terms) + 2)
        for (x, y, *rest), (*result, error, size) in zip(cases, results, strict=True):
            if not error < math.inf:
                continue
            assert holds((0, size), sum(abs(exact(c)) for c in result)), (x, y, rest)
            for point in range(len(POINTS)):
                centre = self.at(result, point)
                for a, b in itertools.product(self.members(x, point), self.members(y, point)):
                    for truth in truths(a, b, *map(exact, rest)):
                        assert holds((-error, error), truth - centre), (x, y, rest, POINTS[point])
        return [result[-2] for result in results]


@pytest.fixture(params=BUILDS)
def polynomials(request):
    with ctx.workprec(1300):
        yield Polynomials(harness(request.param), request.node.name)


def test_linear_combinations(polynomials):
    rng = polynomials.rng

    def ball():
        return [double(rng, (-3, 3)), rng.choice([0, 0, 0, 0, 1e-16, 0.1])]

    def truths(x, y, a, da, b, db, c, dc):
        doubt = da * abs(x) + db * abs(y) + dc
        return a * x + b * y + c - doubt, a * x + b * y + c + doubt

    cases = [(x, y, *ball(), *ball(), *ball()) for x, y in polynomials.pairs(150)]
    cases += [(x, x, a := rng.random(), 0, -a, 0, 0, 0) for x, _ in polynomials.pairs(20)]
    errors = polynomials.check("combine", cases, truths)
    assert max(errors) < math.inf and min(errors) < 1e-14


@pytest.mark.parametrize("exponents", [(-2, 2), (-560, -500), (500, 520)], ids=str)
def test_products_and_squares(polynomials, exponents):
    cases = polynomials.pairs(150 if exponents == (-2, 2) else 30, exponents)
    errors = polynomials.check("mul", cases, lambda x, y: [x * y])
    errors += polynomials.check("square", cases, lambda x, y: [x * x])
    assert all(map(math.isfinite, errors)) == (exponents[0] < 0)
    assert any(map(math.isfinite, errors))


@pytest.mark.parametrize("exponent", [3, 4, 7])
def test_powers(polynomials, exponent):
    cases = [(x, x, exponent) for x, _ in polynomials.pairs(30)]
    assert max(polynomials.check("power", cases, lambda x, y, n: [x**exponent])) < math.inf


def test_the_range_holds_every_value(polynomials):
    rows = [x for x, _ in polynomials.pairs(300)]
    for x, found in zip(rows, polynomials.run("poly_range", rows, 2), strict=True):
        for point in range(len(POINTS)):
            assert all(holds(found, value) for value in polynomials.members(x, point)), x


@pytest.mark.parametrize(
    ("name", "function"), [("abs", lambda x, y: abs(x)), ("min", min), ("max", max)]
)
def test_kinks(polynomials, name, function):
    rng = polynomials.rng
    cases = polynomials.pairs(60)
    for spread in [1, 1e-3, 1e-14, 1e-16] * 12:  # kinks that are crossed, some only just
        centre = 0.0 if name == "abs" else double(rng, (0, 30))
        cases.append([polynomials.draw(centre + spread * rng.uniform(-1, 1), spread) for _ in "xy"])
    assert max(polynomials.check(name, cases, lambda x, y: [function(x, y)])) < math.inf


@pytest.mark.parametrize("name", FUNCTIONS)
def test_smooth_functions(polynomials, name):
    rng, cases = polynomials.rng, []
    for spread in [0, 1e-17, 1e-9, 1e-5, 0.01, 0.07] * 6:
        most = {"tan": 0.8, "log1p": 0.6}.get(name)
        centre = rng.uniform(0.05, most) if most else abs(double(rng, (-4, 3)))
        centre *= 1 if name in ("sqrt", "log", "real_power") else rng.choice([-1, 1])
        x = polynomials.draw(centre, spread * abs(centre))
        cases.append((x, [0] * len(x), -1.25, -1.25))
    errors = polynomials.check(name, cases, lambda x, *_: [FUNCTIONS[name](arb(x))])
    assert max(errors) < math.inf and min(errors) < 1e-13


@pytest.mark.parametrize("name", sorted({*SPECIAL} - {"log1p"}))
def test_functions_of_all_the_reals_over_wide_ranges(polynomials, name):
    rng, zeros = polynomials.rng, [0] * (len(polynomials.terms) - 2)
    lines = [[rng.uniform(-4, 4) * size, size * rng.random(), *zeros, 0] for size in [0.3, 1] * 8]
    cases = [(x, [0] * len(x), 0, 0) for x in [*lines, [0.5, 0.5, *zeros, 0], [0, 1, *zeros, 0]]]
    assert max(polynomials.check(name, cases, lambda x, *_: [FUNCTIONS[name](arb(x))])) < math.inf


@pytest.mark.parametrize("name", ["reciprocal", "log", "real_power", "tan", "csch"])
def test_no_expansion_is_kept_across_a_singularity(polynomials, name):
    x = [1.25, 1.5, *[0] * (len(polynomials.terms) - 1)]
    [result] = polynomials.run(f"poly_{name}", [[*x, *x, -1.25, -1.25]], len(x) + 1)
    assert not result[-2] < math.inf
