"""The pool, confinement and cuts, one by one, against their contracts in rational arithmetic.

Most forms here have no error box, so that a routine's rounding terms are all that keeps it true.
"""

import itertools
import math
import random
import sys

import numpy as np
import pytest

from support.forms import ZERO, rational
from support.formulas import exact
from support.pools import MONOMIALS, PARAMETER, POOL, Form, covers, pools
from support.random_models import double


@pytest.fixture(params=["plain", "flushed"])
def run(request):
    return pools(request.param)


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


def vectors(rng, count, exponents=(-2, 2)):
    return [(double(rng, exponents), double(rng, exponents)) for _ in range(count)]


def nearly(rng, vector, factor):
    """A multiple of the vector, up to rounding or a small turn."""
    turn = rng.choice([0, 0, 1e-12, 1e-3])
    return tuple(factor * entry * (1 + turn * rng.uniform(-1, 1)) for entry in vector)


@pytest.mark.parametrize("exponents", [(-2, 2), (-1021, -1015), (-540, -500), (470, 480)], ids=str)
def test_a_pool_and_its_box_hold_what_is_added(run, rng, exponents):
    for _ in range(60):
        pool = vectors(rng, rng.choice([0, 3, POOL, POOL, POOL]), exponents)
        [extent], [new] = np.abs(vectors(rng, 1, exponents)), vectors(rng, 1, exponents)
        if pool and rng.random() < 0.7:
            new = nearly(rng, rng.choice(pool), rng.uniform(-0.3, 0.3))
        # A processor that reads a subnormal as zero never makes one.
        new = tuple(entry * (abs(entry) >= sys.float_info.min) for entry in new)
        form = Form(pool=pool, err=rng.choice([ZERO, ZERO, tuple(extent)]))
        after = run.form("add", form, extent, new, rng.random() < 0.9)
        assert covers(after.generators, [*form.generators, new]), (form, new)


def test_a_fold_counts_what_underflows(run, rng):
    """The first row decides the share, and leaves only a subnormal rest in the second."""
    for _ in range(20):
        held = (1.0, abs(double(rng, (-1021, -1021))))
        new = (0.75, 0.75 * held[1] * (1 + 2.0**-30))
        form = Form(pool=[held] * POOL)
        after = run.form("add", form, (1, 1), new, True)
        assert covers(after.generators, [*form.generators, new]), new


def test_a_pool_keeps_its_longest_generators_and_boxes_no_parallel_one(run, rng):
    pool = vectors(rng, POOL - 1, (4, 6))
    parallel = tuple(1e-9 * entry for entry in pool[0])
    after = run.form("add", Form(pool=[*pool, parallel]), (1, 1), (3, 5), True)
    assert after.pool[1:] == [*pool[1:], (3, 5)]
    assert max(after.err) < 1e-12


def test_a_flattened_form_holds_all_that_it_did(run, rng):
    for used in (0, POOL - 2, POOL) * 5:
        form = Form((), (rng.random(), rng.random()), vectors(rng, used), vectors(rng, 3))
        assert covers(run.form("flatten", form).generators, form.generators), form


def test_a_step_keeps_its_errors_and_the_input_that_leaves_the_window(run, rng):
    """The motion is a quarter turn, which is exact."""
    for used, size in itertools.product((0, POOL - 1, POOL) * 3, (1, 1e-9)):
        err = (size * rng.random(), size * rng.random())
        form = Form((), err, vectors(rng, used), vectors(rng, 3))
        fresh, shared = vectors(rng, 1)[0], nearly(rng, vectors(rng, 1)[0], size)
        after = run.form("carry", form, [(0, 1), (-1, 0)], fresh, shared)
        turned = [(-y, x) for x, y in (*form.pool, *form.others)]
        assert after.others[-1] == fresh
        assert covers(after.generators, [*turned, *Form(err=err).generators, fresh, shared]), form


def test_a_confined_reach_holds_the_zonotope_however_much_cancels(run, rng):
    lowered = 0
    for _ in range(150):
        [long] = vectors(rng, 1)
        thin = [nearly(rng, long, rng.uniform(-1, 1)) for _ in range(rng.choice([1, 1, 6]))]
        others = [rng.choice([ZERO, ZERO, nearly(rng, long, 1)]) for _ in range(3)]
        err = rng.choice([ZERO, ZERO, (1e-3, 1e-5)])
        form, own = Form((), err, thin, others), rng.choice([0, 0, 1e-6])
        gains = np.array([1.0, -math.copysign(1, long[0] * long[1])]) * double(rng, (-40, 40))
        *strays, reach = run.numbers("confine", form, [gains, own * gains[0]], 3)
        weights = rational(gains) / rational(strays)
        truth = abs(rational(form.generators) @ weights).sum() + abs(exact(own * gains[0]))
        assert truth <= exact(reach), (form, gains)
        lowered += reach < 1e-12 * abs(gains[0])
    assert lowered >= 5


def value(form, point, symbols):
    monomials = [math.prod((point[j] for j in term), start=exact(1)) for term in MONOMIALS]
    total = np.array(monomials[: len(form.terms)]) @ rational(form.terms)
    return total + np.array(symbols) @ rational(form.pool[: len(symbols)])


def cut(run, form, variable, fresh, cell, axis, along, shares):
    padding = [0] * (POOL - len(shares))
    return run.form("cut", form, variable, fresh, cell, axis, along, shares, padding, more=1)


@pytest.mark.parametrize("curved", [False, True])
def test_a_cut_is_an_identity_at_every_state(run, rng, curved):
    """Without curved terms nothing is truncated, and the error is rounding alone."""
    for _ in range(60):
        j, fresh, count = rng.randrange(2), rng.random() < 0.25, len(MONOMIALS) if curved else 4
        sizes = rng.choices([(-2, 2), (30, 32), (-40, -38)], [3, 1, 1], k=3)
        terms = [*vectors(rng, 1, sizes[0]), *vectors(rng, count - 1)]
        form = Form(terms, pool=vectors(rng, 2, sizes[1]))
        along = [double(rng, sizes[2]) * (t < count) for t in range(len(MONOMIALS))]
        shares = [double(rng, (-2, 2)) * rng.randrange(2) for _ in form.pool]
        weights = vectors(rng, 1), along, shares
        _, length = cut(run, form, j, fresh, (0, 1), *weights)
        cells = [(-0.7, 0.31), (0.3, 0.71)]
        parts = [cut(run, form, j, fresh, cell, *weights)[0] for cell in cells]
        for _ in range(8):
            point, symbols = (list(rational(rng.choices((-1, 1, 0.3), k=k))) for k in (3, 2))
            total = point[j] * int(not fresh) + rational(shares) @ symbols
            for weight, term in zip(along, MONOMIALS, strict=True):
                if term and j not in term:
                    total += exact(weight) * math.prod(point[k] for k in term)
            assert abs(total) <= exact(length)
            side = int(total > exact("-0.4") * exact(length))
            centre, half = rational(cells[side])
            moved = [*point[:j], (total / exact(length) - centre) / half, *point[j + 1 :]]
            miss = value(parts[side], moved, symbols) - value(form, point, symbols)
            assert all(abs(miss) <= rational(parts[side].err)), (form, j, fresh, weights)
        if not curved and not fresh and set(sizes) == {(-2, 2)}:
            assert max(parts[0].err) < 1e-10


@pytest.mark.parametrize("fresh", [False, True])
def test_a_parameters_variable_keeps_its_meaning_whatever_the_weights(run, rng, fresh):
    form = Form([ZERO, ZERO, ZERO, (1.0, 2.0)], pool=vectors(rng, 1))
    weights = (5, 7), [rng.random() for _ in MONOMIALS], [3]
    after, _ = cut(run, form, PARAMETER, fresh, (0.5, 0.5), *weights)
    assert after.terms[:4] == [(0.5, 1), ZERO, ZERO, (0.5, 1)]
    assert after.pool[0] == form.pool[0] and max(after.err) < 1e-13
