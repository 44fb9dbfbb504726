"""Terms of a polynomial's error that the slack around them hides in ordinary use."""

import math
import random

import pytest
from flint import arb, ctx

from support.formulas import exact, holds
from support.harness import BUILDS, harness


@pytest.fixture(params=BUILDS)
def run(request):
    return harness(request.param)


def line(run, centre, slope, error=0.0):
    """centre + slope * e, as the harness takes it: the terms, a noise symbol, the error."""
    return [centre, slope, *[0.0] * (math.comb(run.degree + 2, 2) - 1), error]


def test_the_reach_counts_a_slope_far_below_the_error(run):
    rng = random.Random(0)
    cases = [(10 ** rng.uniform(-20, 0), rng.random(), rng.choice([1, 0.385])) for _ in range(50)]
    rows = [[*line(run, 0.0, slope, error), fraction] for slope, error, fraction in cases]
    for (slope, error, fraction), [reach] in zip(cases, run("poly_reach", rows, 1), strict=True):
        assert exact(fraction) * exact(slope) + exact(error) <= exact(reach)


@pytest.mark.parametrize(
    ("centre", "slope", "exponents", "within"),
    [
        (1.0, 2.0**-20, (1.25, 1.75), (1 - 2.0**-20, 1 + 2.0**-20)),  # only a[1] is in doubt
        (0.3, 1.7, (2.5, 2.5), (1.875, 1.9375)),  # the centre lies outside the range
    ],
)
def test_a_composition_holds_for_every_exponent_throughout_the_range(
    run, centre, slope, exponents, within
):
    x = line(run, centre, slope)
    [[*terms, error, _]] = run("poly_power_within", [[*x, *x, *exponents, *within]], len(x) + 1)
    assert terms[1] != 0 and error < math.inf
    with ctx.workprec(200):
        for end in map(exact, within):
            e = (end - exact(centre)) / exact(slope)
            value = sum(exact(terms[math.comb(d + 1, 2)]) * e**d for d in range(run.degree + 1))
            assert all(holds((-error, error), arb(end) ** arb(p) - value) for p in exponents)
