"""The paper's examples, and the places where following it literally would give a false claim.

Its rule for robust reachability is in test_uncertain_inputs.py.
"""

from fractions import Fraction

import numpy as np
import pytest

from aegen.bounds.sets import Parallelotope
from support.claims import assert_between, check_all, corners, membership
from support.formulas import exact
from support.methods import SPLITTING, each, extensions, paper_methods, taylor
from support.reference import Reference
from support.systems import PLANAR

METHODS = [*extensions(), *taylor(3), SPLITTING]
TERMS = ["1", "x1", "x2", "x1^2", "x1*x2", "x2^2", "x1^3", "x2^3"]
CUBICS = Reference(
    inputs={"x1": (0, 1), "x2": (0, 1)},
    parameters={f"{row}{k}": 0 for row in "ab" for k in range(len(TERMS))},
    outputs={
        name: " + ".join(f"{row}{k}*{term}" for k, term in enumerate(TERMS))
        for name, row in (("y1", "a"), ("y2", "b"))
    },
)


def example(x1, y1, x2=0, y2=None):
    """The runs of two polynomials, each given by the coefficient of each term."""
    box = {"x1": x1, "x2": x2}
    for row, coefficients in (("a", y1), ("b", y2 or {})):
        box |= {f"{row}{TERMS.index(term)}": value for term, value in coefficients.items()}
    return CUBICS.runs(box)


NEAR_ONE = ("0.9", "1.1")
PARABOLA = example((2, 3), {"x1^2": 1, "x1": -1})
CUBIC = example((-0.25, 0.25), {"x1^3": 1, "x1^2": 1, "x1": 1, "1": 1})
SKEWED = example(
    NEAR_ONE, {"x1^2": 2, "x1*x2": -1, "1": -1}, NEAR_ONE, {"x1^2": 1, "x2^2": 1, "1": -2}
)
RINGS = example(
    NEAR_ONE, {"x1^2": 2, "x2^2": 2, "x1*x2": -2, "1": -2},
    NEAR_ONE, {"x1^3": 1, "x2^3": -1, "x1*x2": 4, "1": -3},
)  # fmt: skip


def check_range(runs, method, truth, row=0):
    result = runs.analyse(**method)
    inner, outer = result.inner[row].tolist(), result.outer[row].tolist()
    assert_between(inner, tuple(map(exact, truth)), outer, runs)
    return np.round(inner, 10).tolist(), np.round(outer, 10).tolist()


def covers(larger, smaller):
    return larger[0] <= smaller[0] and smaller[1] <= larger[1]


@each(*METHODS)
def test_example_1(method):
    inner, outer = check_range(PARABOLA, method, (2, 6))
    assert covers(inner, (2.25, 5.25)) and covers((1.25, 6.25), outer)


@each(*METHODS)
def test_examples_2_and_3(method):
    """The remainder is added to the outer bound: a range that is robust in it ends at 1.266."""
    inner, _ = check_range(CUBIC, method, (0.796875, 1.328125))
    assert covers(inner, (0.875, 1.125))
    if method["method"] in ("order2", "taylor", "auto"):
        assert covers(inner, (0.859375, 1.25))


@each(*METHODS)
def test_example_4(method):
    """The paper gives an inner range from -0.38 and an outer one to 0.42; neither is true."""
    first, _ = check_range(SKEWED, method, ("-0.37", "0.43"))
    second, _ = check_range(SKEWED, method, ("-0.38", "0.42"), row=1)
    assert covers(first, (-0.28, 0.28)) and covers(second, (-0.36, 0.36))


@each(*METHODS)
def test_example_5(method, rng):
    result = SKEWED.analyse(**method)
    counts = check_all(result, SKEWED, rng, samples=60)
    assert counts["inner_set"] == 4 or not method.get("precondition", True)
    if method["method"] == "mean-value" and not method["precondition"]:
        assert result.inner_set is None


@each(*METHODS)
def test_example_6(method, rng):
    counts = check_all(RINGS.analyse(**method), RINGS, rng, samples=60)
    refined = method.get("rings") == 10 or method["method"] in ("order2", "taylor", "auto")
    assert counts["inner_set"] == 4 or not (refined and method.get("precondition", True))


def test_example_6_gains_from_rings():
    few, many = (RINGS.analyse(method="quadrature", rings=rings) for rings in (1, 10))
    assert many.outer_set.volume < few.outer_set.volume
    assert few.inner_set is None or few.inner_set.volume < many.inner_set.volume


@pytest.mark.parametrize(
    "assign", [{"x1": "y1", "x2": "y2"}, {"x1": "y2", "x2": "y1"}, {"x1": "y1"}]
)
@each(*extensions()[4:6], *taylor(3))
def test_any_assignment_of_inputs_to_outputs_is_sound(method, assign, rng):
    diagonal = example(NEAR_ONE, {"x1^2": 1, "x2": "0.2"}, NEAR_ONE, {"x2^3": 1, "x1": "-0.3"})
    for runs in (SKEWED, RINGS, diagonal):
        result = runs.analyse(**method, assign=assign)
        check_all(result, runs, rng)
    if assign.get("x2") != "y1":
        assert (result.inner_set is not None) == (len(assign) == 2)


def test_example_7():
    slope = CUBICS.kernel.jacobian(RINGS.box, rings=10)[:, 0, 0].tolist()
    for ring, (lo, hi) in enumerate(slope, 1):
        reach = Fraction(6, 100) * ring
        assert 0 <= 2 - reach - Fraction(lo) < 1e-12 and 0 <= Fraction(hi) - 2 - reach < 1e-12


@each(*METHODS)
def test_slopes_keep_their_signs_across_rings(method):
    """Summing |f'| would claim about [-1, 1] for the first, and [-2, 2] for the second."""
    check_range(example((-1, 1), {"x1^2": 1}), method, (0, 1))
    fold = example((-2, 2), {"x1": 1, "x1^3": "-1/3"})
    inner, _ = check_range(fold, method, ("-2/3", "2/3"))
    if method is SPLITTING:
        assert covers(inner, (-0.66, 0.66))


@each(*METHODS)
def test_the_kinds_of_square_and_fold(method, rng):
    for _ in range(25):
        lo, hi = sorted(Fraction(rng.randint(-300, 300), 100) for _ in "ab")
        root, scale = Fraction(rng.randint(1, 150), 100), Fraction(rng.choice([-7, 1, 30]), 10)
        cases = [
            ({"x1^2": scale, "x1": -2 * scale * root}, [root]),
            ({"x1^3": scale, "x1": -3 * scale * root**2}, [-root, root]),
        ]
        for coefficients, turns in cases:
            points = [x for x in (lo, hi, *turns) if lo <= x <= hi]
            powers = {"x1": 1, "x1^2": 2, "x1^3": 3}
            values = [sum(c * x ** powers[t] for t, c in coefficients.items()) for x in points]
            check_range(example((lo, hi), coefficients), method, (min(values), max(values)))


def test_the_remainder_covers_every_offset():
    """A square ranges over [0, r^2], and a cross term over both signs."""
    runs = example((1, 2), {"x1^2": 3}, (-1, 3), {"x1*x2": 1})
    remainder = CUBICS.kernel.remainder(runs.box)
    assert covers(remainder[0], (0, 0.75)) and covers(remainder[1], (-1, 1))
    assert np.round(remainder, 10).tolist() == [[0, 0.75], [-1, 1]]


@each(*paper_methods()[::2], *taylor(1)[:1])
def test_the_preconditioner_is_the_signed_jacobian(method):
    """This rotation's absolute value is singular, and only its true frame loses nothing."""
    box = {"x": (1, 2), "y": (-1, 3), "a": "0.7", "b": "-0.7", "c": "0.7", "d": "0.7"}
    result = PLANAR.runs(box, 30).analyse(**method)
    area = 4 * Fraction(98, 100) ** 30
    assert 1 - 1e-8 < result.inner_set[30].volume / area <= 1
    assert 1 <= result.outer_set[30].volume / area < 1 + 1e-8


@each(*extensions()[::2], *taylor(3)[:1])
def test_the_returned_doubles_are_certified_however_ill_conditioned(method, rng):
    """A floating-point inverse is off by the condition number, in ulps."""
    found = 0
    for digits in range(17):
        a, b, ratio = (rng.uniform(0.5, 2) for _ in range(3))
        first = {"x1": a, "x2": b, "1": rng.choice([0, 1e3])}
        second = {"x1": a * ratio, "x2": b * ratio * (1 + 10.0**-digits)}
        runs = example((-1, 1), first, (-1, 1), second)
        result = runs.analyse(**method)
        images = [runs.exact(e)[0] for e in ([1, 1], [1, -1], [-1, 1], [-1, -1])]
        assert all(map(membership(result.outer_set), images))
        if result.inner_set is not None:
            generators = np.array([[a, b], list(second.values())])
            image = Parallelotope(np.array([first["1"], 0.0]), generators, ("y1", "y2"))
            assert all(map(membership(image), corners(result.inner_set)))
            found += 1
    assert found >= 10
