"""The special functions and tables on constants, against Arb."""

import random
from fractions import Fraction

import pytest
from flint import arb, ctx

from aegen.language.arithmetic import apply
from aegen.language.exact import Real
from support.formulas import EXACT, SPECIAL, exact

SIZES = ["0", "1e-900", "1e-40", "2e-26", "3e-26", "1e-9", "0.3", "0.99999", "1", "8", "49", "700"]


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(4000):
        yield


def encloses(value, truth):
    return not (exact(value.lo) > truth or exact(value.hi) < truth)


@pytest.mark.parametrize("name", SPECIAL)
def test_a_constant_is_enclosed_to_fifty_digits(name):
    for x in (sign * Fraction(size) for size in SIZES for sign in (1, -1)):
        if name != "log1p" or x > -1:
            value, truth = apply(name, [Real.of(x)]), EXACT[name](exact(x))
            assert encloses(value, truth), x
            assert exact(value.hi - value.lo) <= abs(truth) * 1e-50 + arb(10) ** -1080, x


@pytest.mark.parametrize("name", sorted({*SPECIAL} - {"expm1", "log1p"}))
def test_a_huge_argument_does_not_overflow(name):
    value = apply(name, [Real(Fraction(-(10**300)), Fraction(10**300))])
    assert all(encloses(value, EXACT[name](x)) for x in (-1000, 0, 1000))


def test_a_rational_cube_root_is_exact():
    assert apply("cbrt", [Real.of(Fraction("-0.027"))]) == Real.of(Fraction("-0.3"))


def test_a_table_holds_its_values_for_all_entries_within_their_enclosures():
    rng = random.Random(0)

    def enclosure(centre):
        return Real(centre, centre + rng.choice([0, Fraction(rng.randint(0, 3), 4)]))

    def member(value):
        return exact(rng.choice([*value, (value.lo + value.hi) / 2]))

    for _ in range(1500):
        xs = [enclosure(Fraction(x)) for x in sorted(rng.sample(range(6), rng.randint(2, 5)))]
        ys = [enclosure(Fraction(rng.randint(-3, 3))) for _ in xs]
        x = enclosure(Fraction(rng.randint(-8, 48), 8))
        value = apply("interp", [x, *xs, *ys])
        truth = EXACT["interp"](member(x), [*map(member, xs)], [*map(member, ys)])
        assert encloses(value, truth), (x, xs, ys)
        assert value.is_exact or not all(item.is_exact for item in (x, *xs, *ys))
