"""The routines on forms, one by one, against their contracts in rational arithmetic.

In a whole analysis, the slack of one routine hides a dropped rounding term in the next. These forms
have no error of their own, so that a routine's rounding terms are all that keeps its result true.
"""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

from support.forms import ZERO, Form, module, rational
from support.formulas import exact
from support.random_models import double

GRID = list(itertools.product((-1, 0, 1), repeat=2))
ULP = 2.0**-52  # of 1


@pytest.fixture(params=["plain", "flushed"])
def build(request):
    return request.param


@pytest.fixture
def run(build):
    return module(build, "taylor")


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


def vectors(rng, count, exponents=(-2, 2), density=1.0):
    return [
        tuple(double(rng, exponents) * (rng.random() < density) for _ in "xy") for _ in range(count)
    ]


def lopsided(share, count=2000):
    """Along each axis, 1 and then many of this share of an ulp: their sum rounds one way only."""
    return [(1.0, 0.0), (0.0, 1.0), *[(share * ULP, 0.0), (0.0, share * ULP)] * (count // 2)]


def thin_pair(rng):
    """Two vectors at an angle between 1 and 1e-11."""
    first, aside = np.array(vectors(rng, 2))
    return [tuple(first), tuple(rng.uniform(0.5, 2) * first + 10 ** rng.uniform(-11, 0) * aside)]


def extent(generators, matrix=((1, 0), (0, 1))):
    """The sum of |generator @ matrix|. Here a matrix is a list of its columns, as in C."""
    counts = Counter(map(tuple, generators)).items()
    return sum((n * abs(rational(g) @ np.array(matrix)) for g, n in counts), rational(ZERO))


def inverse(matrix):
    (a, b), (c, d) = rational(matrix)
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def test_the_measures_of_a_form_bound_its_exact_sums(run, rng):
    forms = [Form(vectors(rng, 10), vectors(rng, 2 * steps)) for steps in (0, 1, 5) * 10]
    forms += [Form([], lopsided(share)) for share in (0.49, 0.51)]
    forms += [Form([], vectors(rng, 4, (-20, -10)), (rng.random(), 1.0)) for _ in range(10)]
    for form in forms:
        controls, disturbances, rest, curved, spread = rational(run("measure", [form], 5))
        slip = abs(controls - extent(form.inputs[::2]))
        slip += abs(disturbances - extent(form.inputs[1::2]))
        assert all(rational(form.err) + slip <= rest), form
        assert all(extent(form.terms[3:]) <= curved), form
        assert all(extent([*form.terms[1:], *form.inputs, form.err]) <= spread), form


def test_an_upper_end_is_above_its_sum_whatever_cancels(run, rng):
    for _ in range(100):
        peak, inputs, rest = np.array(vectors(rng, 3))
        centre = rng.choice([-(peak + inputs + abs(rest)), *vectors(rng, 1, (10, 60))])
        parts = [centre, peak, inputs, abs(rest)]
        assert all(rational(parts).sum(axis=0) <= rational(run("upper_end", parts, 1)[0])), parts


@pytest.mark.parametrize("expansion", ["rings", "taylor"])
def test_peaks_bound_each_face(build, expansion, rng):
    run = module(build, expansion)
    for exponents in [(-90, -80), (-8, -4), (-2, 2)] * 20:
        curved = vectors(rng, len(run.powers) - 3, exponents, rng.random())
        form = Form([ZERO, *vectors(rng, 2), *curved])
        pins = [rng.choice([-1, 0, 1]) for _ in range(2)]
        above, below = rational(run("peaks", [form, np.repeat(pins, 2)], 2))
        terms = rational(form.terms[1:])
        for point in GRID:
            if all(pin in (0, -e) for pin, e in zip(pins, point, strict=True)):
                assert all(run.value(terms, point) <= above), (form, pins)
                assert all(run.value(terms, [-e for e in point]) >= below), (form, pins)


@pytest.mark.parametrize("expansion", ["rings", "taylor"])
def test_extremes_lie_on_both_sides_of_the_exact_range(build, expansion, rng):
    """A sum of parabolas has its extremes at their ends and vertices."""
    run = module(build, expansion)
    for density in (0, 0.5, 1) * 20:
        slopes, squares = vectors(rng, 2), vectors(rng, 2, density=density)
        form = Form([ZERO, *slopes, squares[0], ZERO, squares[1]])
        above, below, low, high = rational(run("extremes", [form], 4))
        for row in range(2):
            least = most = 0
            for b, a in zip(rational(slopes)[:, row], rational(squares)[:, row], strict=True):
                points = [-1, 1, *([-b / (2 * a)] if abs(b) < 2 * abs(a) else [])]
                values = [a * e * e + b * e for e in points]
                least, most = least + min(values), most + max(values)
            assert below[row] <= least <= low[row] and high[row] <= most <= above[row], form


def test_the_residual_holds_for_every_frame_within_its_tolerance(run, rng):
    tolerance = exact(5 * ULP / 2)
    for _ in range(30):
        axes = thin_pair(rng)
        rough = np.linalg.inv(axes) * rng.choice([1, 1, 1.01])
        [residual] = rational(run("residual", [axes, rough], 1))
        for signs in itertools.product((-1, 1), repeat=4):
            moved = rational(axes) * (1 + np.reshape(signs, (2, 2)).astype(object) * tolerance)
            miss = rational(np.eye(2)) - moved @ rational(rough)
            assert all(abs(miss).sum(axis=0) <= residual), axes


def test_the_gain_in_a_plain_frame_is_no_more_than_the_exact_one(run, rng):
    for _ in range(40):
        columns = vectors(rng, 2)
        lengths = np.abs(columns).sum(axis=0)
        scale = np.diag(1 / lengths)
        [gain] = rational(run("plain_gain", [np.diag(lengths), scale, columns], 1))
        seen = rational(columns) @ rational(scale)
        assert all(gain <= seen.diagonal() - abs(seen[::-1].diagonal())), columns


def test_a_view_holds_the_form_even_with_a_rough_inverse(run, rng):
    sound = 0
    for roughness in (0, 1e-9, 1e-3, 0.1) * 10:
        axes = thin_pair(rng)
        rough = np.linalg.inv(axes) * (1 + rng.uniform(-roughness, roughness))
        form = Form([ZERO, *np.array(vectors(rng, 9)) @ axes], np.array(vectors(rng, 2)) @ axes)
        *terms, rest, is_sound = rational(run("view", [form, axes, rough], 11))
        if all(is_sound):
            sound += 1
            miss = rational(form.terms[1:]) @ inverse(axes) - terms
            inputs = extent(form.inputs, inverse(axes))
            assert all(all(abs(run.value(miss, e)) + inputs <= rest) for e in GRID), form
    assert sound >= 30


def zonotopes(rng):
    """Thin ones, some far from the origin, and those whose generators add up badly."""
    for size in (-2, 20, 40) * 12:
        [centre] = vectors(rng, 1, (size, size + 4))
        sides = thin_pair(rng) if size < 0 else vectors(rng, 2)
        yield Form(
            [centre, *sides], np.array(vectors(rng, rng.choice([0, 2]))).reshape(-1, 2) @ sides
        )
    for share in (0.49, 0.51, 0.99):
        yield Form([ZERO], lopsided(share))


def skewed_boxes(run, name, rng, precondition):
    """For each zonotope that gets a set: the generators of both, and the set's offset."""
    for form in zonotopes(rng):
        centre, *generators, exists = run(name, [form, precondition], 4)
        if exists.all():
            offset = rational(centre) - rational(form.terms[0])
            yield [*form.terms[1:], *form.inputs], generators, offset


@pytest.mark.parametrize("precondition", [0, 1])
def test_the_doubles_of_an_outer_set_hold_the_form(run, rng, precondition):
    found = list(skewed_boxes(run, "enclose", rng, precondition))
    assert len(found) >= 35
    for drivers, generators, offset in found:
        seen = inverse(generators)
        assert all(abs(offset @ seen) + extent(drivers, seen) <= 1), drivers[:4]


def test_an_outer_set_counts_the_rounding_of_a_large_centre_that_it_moves(run, rng):
    """A square lies on one side, so the set's centre is not the form's."""
    for _ in range(20):
        form = Form([*vectors(rng, 1, (30, 40)), *vectors(rng, 2), *vectors(rng, 1, (-8, -6))])
        centre, *generators, exists = run("enclose", [form, 1], 4)
        assert exists.all()
        terms = rational(form.terms)
        for point in GRID:
            offset = terms[0] + run.value(terms[1:], point) - rational(centre)
            assert all(abs(offset @ inverse(generators)) <= 1), form


@pytest.mark.parametrize("precondition", [0, 1])
def test_the_doubles_of_an_inner_set_lie_in_the_form(run, rng, precondition):
    """In the plane, each edge of a zonotope runs along one of its generators."""
    found = list(skewed_boxes(run, "inscribe", rng, precondition))
    assert len(found) >= (30 if precondition else 6)
    for drivers, generators, offset in found:
        for x, y in set(map(tuple, drivers)):
            normal = rational([[-y], [x]])
            reach = abs(offset @ normal) + extent(generators, normal)
            assert all(reach <= extent(drivers, normal)), drivers[:4]


def test_a_taylor_step_counts_the_rounding_of_the_generators_it_moves(run, rng):
    turn = rational([[1, 1], [1, -1]])
    for _ in range(30):
        inputs = vectors(rng, 4)
        *moved, err = rational(run("turn", [Form([], inputs)], 5))
        assert all(abs(rational(inputs) @ turn - moved).sum(axis=0) <= err), inputs


def test_the_remainder_counts_its_products_and_the_terms_it_adds_them_to(build, rng):
    run = module(build, "order2")
    for _ in range(150):
        [centre], curved = (vectors(rng, n, (0, 40), rng.choice([0, 0.5])) for n in (1, 3))
        form, slopes = Form([centre, ZERO, ZERO, *curved]), vectors(rng, 2, density=0.7)
        doubt = rng.choice([0, 0, 1e-9, 0.1])
        hessian = [
            (mid, doubt * abs(mid)) for mid, _ in vectors(rng, len(run.curvatures), density=0.6)
        ]
        *terms, err = rational(run("remainder", [form, slopes, hessian], 7))
        added = terms - rational(form.terms)
        for point in GRID:
            d = rational(slopes) @ rational(point)
            miss, spread = added[0] + run.value(added[1:], point), rational(ZERO)
            for (row, a, b), (mid, rad) in zip(run.curvatures, rational(hessian), strict=True):
                product = d[a] * d[b] / (2 if a == b else 1)
                miss[row] -= mid * product
                spread[row] += rad * abs(product)
            assert all(abs(miss) + spread <= err), (form, slopes, hessian)
