"""Queries make certified claims, so they are checked against exact rational arithmetic."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
import sympy

from aegen import InputError
from aegen.bounds.sets import Parallelotope
from aegen.bounds.views import Outcome
from support.example_models import example_kernel
from support.made_results import made_result

TINY = Fraction(1, 10**400)  # far below any double
NAN = (math.nan, math.nan)


def random_set(seed, n):
    random = np.random.default_rng(seed)
    scales = 10.0 ** random.integers(-12, 12, (n, 1))
    names = tuple(f"x{i}" for i in range(n))
    return Parallelotope(random.normal(size=n), random.normal(size=(n, n)) * scales, names)


def point_at(shape, offsets):
    return [
        Fraction(middle) + sum(Fraction(g) * e for g, e in zip(row, offsets, strict=True))
        for middle, row in zip(shape.center.tolist(), shape.generators.tolist(), strict=True)
    ]


def determinant(rows):
    def sign(order):
        return (-1) ** sum(a > b for i, a in enumerate(order) for b in order[i + 1 :])

    return sum(
        sign(order) * math.prod(Fraction(row[j]) for row, j in zip(rows, order, strict=True))
        for order in permutations(range(len(rows)))
    )


def cross(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def exact_hull(points):
    def chain(ordered):
        kept = []
        for point in ordered:
            while len(kept) > 1 and cross(kept[-2], kept[-1], point) <= 0:
                kept.pop()
            kept.append(point)
        return kept[:-1]

    return chain(sorted(points)) + chain(sorted(points, reverse=True))


@pytest.mark.parametrize(("seed", "n"), list(product(range(4), (1, 2, 3, 5))))
def test_membership_is_exact_at_the_boundary(seed, n):
    shape = random_set(seed, n)
    for face, sign in product(range(n), (-1, 1)):
        offsets = [Fraction(j, n) for j in range(n)]
        for depth, expected in ((1 - TINY, True), (1, True), (1 + TINY, False)):
            offsets[face] = sign * depth
            assert shape.contains(point_at(shape, offsets)) is expected


def test_a_flat_set_never_gives_a_wrong_answer():
    # The segment from -(3, 6) to (3, 6), as the sum of two parallel generators.
    segment = Parallelotope(np.zeros(2), np.array([[1.0, 2.0], [2.0, 4.0]]), ("x", "y"))
    for t in (Fraction(k, 4) for k in range(-16, 17)):
        assert segment.contains((t, 2 * t)) in ((True, None) if abs(t) <= 3 else (False,))
        assert segment.contains((t, 2 * t + TINY)) is False
    assert segment.contains((1, 2)) is True
    point = Parallelotope(np.ones(2), np.zeros((2, 2)), ("x", "y"))
    assert (point.contains((1, 1)), point.contains((1, 1 + TINY))) == (True, False)
    assert segment.volume == point.volume == 0


@pytest.mark.parametrize(("seed", "n"), list(product(range(4), (1, 2, 4))))
def test_volumes_are_the_nearest_doubles_on_the_safe_side(seed, n):
    shape = random_set(seed, n)
    exact = 2**n * abs(determinant(shape.generators.tolist()))
    assert shape.volume == exact
    sets = {
        f"{side}_{part}": getattr(shape, part)
        for side, part in product(("inner", "outer"), ("center", "generators"))
    }
    lower, upper = made_result([(-math.inf, math.inf)] * n, **sets).volume()
    assert lower <= exact < math.nextafter(lower, math.inf)
    assert math.nextafter(upper, 0) < exact <= upper


@pytest.mark.parametrize(
    ("outer", "expected"),
    [
        ([(0, 1e200)] * 2, math.inf),
        ([(0, 1e-200)] * 2, 5e-324),
        ([(0, 1), (0, math.inf)], math.inf),
        ([(0, 3), (1, 1)], 0),
    ],
)
def test_volumes_beyond_the_doubles_stay_bounds(outer, expected):
    assert made_result(outer).volume() == (0, expected)


def test_inner_intervals_give_a_volume_only_in_one_dimension():
    assert made_result([(0, 4)], inner=[(1, 3)]).volume() == (2, 4)
    assert made_result([(0, 4)] * 2, inner=[(1, 3)] * 2).volume() == (0, 16)


@pytest.mark.parametrize(("seed", "n"), list(product(range(5), (2, 3, 5))))
def test_vertices_are_the_exact_hull_of_the_projection(seed, n):
    shape = random_set(seed, n)
    corners = [point_at(shape, signs) for signs in product((-1, 1), repeat=n)]
    hull = np.array(exact_hull([(corner[-1], corner[0]) for corner in corners]), float)
    found = shape.vertices(f"x{n - 1}", 0)
    assert found.shape == hull.shape
    allowed = 1e-14 * np.abs(hull).max(axis=0)
    assert any((abs(np.roll(found, k, axis=0) - hull) <= allowed).all() for k in range(len(hull)))


def test_vertices_merge_parallel_generators_and_drop_zero_ones():
    def vertices(generators):
        return Parallelotope(np.zeros(3), np.array(generators, float), ("a", "b", "c")).vertices()

    box = vertices([[1, -2, 0], [0, -0.0, -1], [0, 0, 0]])
    assert box.tolist() == [[-3, -1], [3, -1], [3, 1], [-3, 1]]
    assert vertices([[1, 2, 0], [1, 2, 0], [0, 0, 1]]).tolist() == [[-3, -3], [3, 3]]
    assert vertices([[0, 0, 0], [0, 0, 0], [1, 1, 1]]).tolist() == [[0, 0]]


def test_the_product_of_inner_intervals_is_not_claimed():
    assert made_result([(0, 4)] * 2, inner=[(1, 3)] * 2).reaches((2, 2)) is None
    flat = made_result([(0, 4), (7, 7)], inner=[(1, 3), NAN])
    assert [flat.reaches(p) for p in ((2, 7), (0.5, 7), (2, 7 + TINY))] == [True, None, False]


def test_a_decimal_is_not_its_nearest_double():
    result = made_result([(0.1, 1)], inner=[(0.1, 1)])  # the double 0.1 exceeds one tenth
    assert result.reaches(0.1) is result.reaches(np.float32(0.1)) is True
    for tenth in ("0.1", "1/10", Decimal("0.1"), Fraction(1, 10), sympy.Rational(1, 10)):
        assert result.reaches([tenth]) is False


def test_robust_questions_use_the_robust_bounds():
    result = made_result([(0, 8)], inner=[(1, 7)], robust_outer=[(2, 6)], robust_inner=[(3, 5)])
    assert [result.reaches(x, robust=True) for x in (1.5, 2.5, 4)] == [False, None, True]
    assert made_result([(0, 8)], robust_outer=[NAN]).reaches(4, robust=True) is False
    with pytest.raises(InputError, match="no disturbances"):
        made_result([(0, 8)]).reaches(4, robust=True)


def test_a_stopped_range_claims_nothing():
    result = made_result([NAN], outcome=Outcome("auto", "domain", "why"))
    assert (result.reaches(0), result.volume()) == (None, (0, math.inf))


@pytest.mark.parametrize(
    "point",
    [(1,), (1, 2, 3), {"x0": 1}, {"x0": 1, "y": 2}, "12"]
    + [(1, value) for value in (math.nan, math.inf, "x", None, 2j, "1/0", "1e999999999")],
)
def test_a_bad_point_is_refused(point):
    with pytest.raises(InputError):
        made_result([(0, 1)] * 2).reaches(point)


@pytest.mark.parametrize("step", [2, -3, 0.5, "last"])
def test_a_step_that_is_not_certified_is_refused(step):
    with pytest.raises(InputError, match="steps 0 to 1 are certified"):
        made_result([[(0, 1)]] * 2).volume(step)


def test_answers_agree_with_the_exact_preimage_of_a_real_analysis():
    # One step of the SIR model is invertible: (S, I, R) follow from the next state by a quadratic.
    result = example_kernel("sir").reach(1)
    b, g = Fraction(17, 100), Fraction(1, 40)
    box = [(Fraction(79, 100), Fraction(4, 5)), (Fraction(19, 100), Fraction(1, 5))]
    box.append((Fraction(0), Fraction(1, 10)))
    shares = [Fraction(k, 1000) for k in (-200, -1, 0, 1, 50, 500, 950, 999, 1000, 1001, 1200)]
    answers = {True: set(), False: set()}
    for share in product(shares, shares, shares[::2]):
        S, I, R = (lo + t * (hi - lo) for t, (lo, hi) in zip(share, box, strict=True))  # noqa: E741
        state = {"S": S - b * S * I, "I": I + b * S * I - g * I, "R": R + g * I}
        # The quadratic's other root is far outside the box, so this start is the only candidate.
        answers[all(0 <= t <= 1 for t in share)].add(result.reaches(state))
    assert answers[True] - {None} == {True}
    assert answers[False] - {None} == {False}

    # The determinant of the step is linear in S and I, so its mean is its value at the centre.
    S, I = (sum(ends) / 2 for ends in box[:2])  # noqa: E741
    mean = (1 - b * I) * (1 + b * S - g) + b * b * S * I
    exact = mean * math.prod(hi - lo for lo, hi in box)
    lower, upper = result.volume()
    assert 0.98 * exact < lower <= exact <= upper < 1.02 * exact
