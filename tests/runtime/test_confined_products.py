"""Products and powers of pooled models, and folds into two generators, in rational arithmetic."""

import itertools
import math
import random

import numpy as np
import pytest

from support.forms import ZERO, rational
from support.formulas import exact, holds
from support.pools import MONOMIALS, POOL, Form, covers, pools
from support.random_models import double

LINEAR, TERMS = 4, len(MONOMIALS)  # then come the noise terms of two states and an input
WIDTH = TERMS + 3


@pytest.fixture(params=["plain", "flushed"])
def run(request):
    return pools(request.param)


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


def pair(rng):
    return double(rng, (-2, 2)), double(rng, (-2, 2))


def factor(rng, scale):
    """Its coefficients, then its error. A sparse one reaches its bounds at a corner."""
    sizes = rng.choices([0, 0, 1e-9, 1], k=3)
    weights = [sizes[0] * 30, *[sizes[1]] * (LINEAR - 1), *[sizes[2]] * (TERMS - LINEAR)]
    weights = [weight * (rng.random() < 0.4) for weight in weights]
    weights += [1, rng.randrange(2), rng.choice([0, 0, 1]), rng.choice([0, 0, 0, 0.1])]
    *coefficients, error = (scale * weight * double(rng, (-2, 0)) for weight in weights)
    return [*coefficients, abs(error)]


def corners(form, spread):
    """The monomials and the noise symbols, at each corner of the variables and the zonotope."""
    for point in itertools.product((-1, 1), repeat=4):
        monomials = [math.prod(point[j] for j in term) for term in MONOMIALS]
        for signs in itertools.product((-1, 1), repeat=len(form.pool)):
            states = np.array(signs) @ rational(form.pool) / rational(spread)
            yield np.array([*monomials, *states, point[3]])


@pytest.mark.parametrize("scale", [1, 1e-80, 1e70, 1e-160])
def test_a_confined_product_holds_at_every_corner_of_the_zonotope(run, rng, scale):
    for _ in range(60):
        form = Form(pool=[pair(rng) for _ in range(rng.choice([1, 2]))])
        x, y = factor(rng, scale), factor(rng, rng.choice([1, scale]))
        if rng.random() < 0.5:  # they move together, or against each other
            y[LINEAR:WIDTH] = np.multiply(x[LINEAR:WIDTH], double(rng, (-2, 2)))
        found = run.numbers("product", form, [x, y], 2 + WIDTH + 2)
        spread, product, (error, size) = found[:2], rational(found[2:-2]), found[-2:]
        assert abs(product).sum() <= exact(size)
        (*a, a_error), (*b, b_error) = rational(x), rational(y)
        for at in corners(form, spread):
            u, v, w = at @ a, at @ b, at @ product
            for s, t in itertools.product({-a_error, a_error}, {-b_error, b_error}):
                assert holds((-error, error), (u + s) * (v + t) - w), (form, x, y)


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_product_of_states_that_move_together_has_one_sign(run, sign):
    x, y = np.eye(WIDTH + 1)[TERMS : TERMS + 2]
    found = run.numbers("product", Form(pool=[(1.0, sign * 3.0)]), [2 * x, 5 * y], 2 + WIDTH + 1)
    assert (found[2], found[-1]) == pytest.approx((sign * 5, 5))


def test_a_product_of_states_that_are_never_both_large_is_small(run):
    """|x| + |y| <= 1 on this zonotope, so |x y| <= 1/4."""
    x, y = np.eye(WIDTH + 1)[TERMS : TERMS + 2]
    found = run.numbers("product", Form(pool=[(1.0, 1.0), (1.0, -1.0)]), [x, y], 2 + WIDTH + 1)
    assert (found[2], found[-1]) == pytest.approx((0, 0.25))


def test_the_reach_of_a_mix_counts_what_cancels_in_rounding(run, rng):
    for _ in range(40):
        form, y, ratio = Form(pool=[pair(rng)]), factor(rng, 1), double(rng, (-9, 9))
        x = [-ratio * coefficient for coefficient in y]
        *spread, reach = run.numbers("mix", form, [x, y, ratio], 3)
        high = (rational(x) + exact(ratio) * rational(y))[LINEAR:WIDTH]
        assert max(abs(at[LINEAR:] @ high) for at in corners(form, spread)) <= exact(reach)
        assert reach < 1e-13 * abs(ratio)


def test_a_generator_between_two_neighbours_is_folded_into_both(run, rng):
    """All that is boxed is then rounding, which alone keeps the result true."""
    for _ in range(40):
        angles = [math.pi * (k + rng.random() / 2) / POOL for k in range(POOL)]
        pool = [(math.cos(angle), math.sin(angle)) for angle in angles]
        k, shares = rng.randrange(POOL - 1), [rng.uniform(0.1, 0.4) for _ in range(2)]
        new = tuple(np.array(shares) @ pool[k : k + 2])
        after = run.form("add", Form(pool=pool), (1, 1), new, True)
        assert covers(after.generators, [*pool, new, ZERO]), (pool, new)
        assert max(after.err) < 1e-14
        assert np.hypot(*np.transpose(after.pool)).sum() == pytest.approx(POOL + sum(shares))


@pytest.mark.parametrize("exponent", range(3, 9))
def test_the_series_of_a_whole_power_holds_its_binomial_terms(run, rng, exponent):
    points = [double(rng, span) for span in [(-2, 2)] * 6 + [(-300, -100), (100, 300)]]
    ranges = [(x, x) for x in points] + [sorted(pair(rng)) for _ in range(6)] + [(-1.0, 0.0)]
    rows = run.run("whole_power", [[*ends, exponent] for ends in ranges], 20)
    for (lo, hi), row in zip(ranges, rows, strict=True):
        for k, x in itertools.product(range(10), (lo, hi, min(max(lo, 0.0), hi))):
            truth = math.comb(exponent, k) * exact(x) ** max(exponent - k, 0)
            assert holds(row[2 * k : 2 * k + 2], truth), (lo, hi, k)
            if lo == hi and 0.1 < abs(lo) < 10:
                assert row[2 * k + 1] - row[2 * k] <= 1e-13 * abs(float(truth))


@pytest.mark.parametrize("exponent", range(3, 9))
def test_a_centred_power_holds_throughout_its_range(run, rng, exponent):
    cases = []
    for width in (1e-17, 1e-9, 1e-3, 0.1, 1, 30) * 4:
        centre = rng.choice([0, double(rng, (-2, 2)), double(rng, (-2, 2))])
        error = width * rng.choice([0, 0, 0.1])
        lo, hi = (centre + side * rng.choice([1.2, 1.2, 0.5]) * width for side in (-1, 1))
        cases.append([centre, width, error, lo, hi, exponent])
    for given, found in zip(cases, run.run("centred_power", cases, 4), strict=True):
        (centre, slope, error), (a, b, _, c) = rational(given[:3]), rational(found)
        for k, side in itertools.product(range(-8, 9), (-1, 1)):
            e = exact(k / 8)
            if holds(given[3:5], x := centre + slope * e + side * error):
                miss = x**exponent - (a + b * e + c * e * e)
                assert holds((-found[2], found[2]), miss), (given, k)
