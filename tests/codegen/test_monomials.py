"""The index tables, against polynomials multiplied and evaluated the long way."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import pytest

from aegen.codegen import monomials
from aegen.codegen.layout import product_count
from aegen.codegen.monomials import Monomials

PRIMES = (2, 3, 5, 7, 11, 13)


@pytest.fixture(params=[(1, 1), (1, 7), (2, 2), (2, 5), (3, 3), (4, 4), (6, 1), (6, 2)], ids=str)
def table(request):
    return Monomials(*request.param)


def values(table):
    """With a prime for each variable, a monomial's value names it."""
    return [math.prod(PRIMES[j] for j in term) for term in table.terms]


def test_every_monomial_appears_once_in_order_of_degree(table):
    powers = itertools.product(range(table.degree + 1), repeat=table.variables)
    expected = [math.prod(map(pow, PRIMES, p)) for p in powers if sum(p) <= table.degree]
    assert sorted(values(table)) == sorted(expected)
    assert values(table)[: table.variables + 1] == [1, *PRIMES[: table.variables]]
    for degree in range(table.degree + 1):
        block = table.terms[table.degree_start(degree) : table.degree_start(degree + 1)]
        assert block == [term for term in table.terms if len(term) == degree]


def test_products_are_all_those_that_fit(table):
    value, pairs = values(table), itertools.product(enumerate(table.terms), repeat=2)
    fitting = [(i, j) for (i, a), (j, b) in pairs if len(a + b) <= table.degree]
    assert sorted(p[:2] for p in table.products) == [pair for pair in fitting if all(pair)]
    assert all(value[left] * value[right] == value[out] for left, right, out in table.products)
    assert len(table.products) == product_count(table.variables, table.degree)
    assert table.factorisations == max(Counter(value[i] * value[j] for i, j in fitting).values())


def test_the_factors_with_no_earlier_variable_come_first(table):
    value, count = values(table), table.variables
    listed = [t for factors in table.factors for t, _, _ in factors]
    for j, first in itertools.product(range(count), repeat=2):
        start = sum(map(len, table.factors[:j]))
        wanted = [t for t, _, _ in table.factors[j] if all(value[t] % p for p in PRIMES[:first])]
        assert listed[start : table.factor_ends[j * count + first]] == wanted


def test_factors_parents_and_squares(table):
    value = values(table)
    for prime, factors in zip(PRIMES, table.factors, strict=False):
        terms = [t for t, _, _ in factors]
        assert sorted(terms) == [t for t, v in enumerate(value) if v % prime == 0]
        assert value[terms[0]] == prime
        for t, rest, power in factors:
            assert value[t] == value[rest] * prime**power and value[rest] % prime
    for t, (parent, j) in list(enumerate(table.parents))[1:]:
        assert parent < t and value[t] == value[parent] * PRIMES[j]
    for j, k in itertools.combinations_with_replacement(range(table.variables), 2):
        assert table.degree == 1 or value[table.squares[j] + k - j] == PRIMES[j] * PRIMES[k]


def test_shapes(table):
    for value, shape in zip(values(table), table.shapes, strict=True):
        root = math.isqrt(value)
        even = monomials.SHAPE_SQUARE if root in PRIMES else monomials.SHAPE_EVEN
        assert shape == (even if root**2 == value else monomials.SHAPE_ODD)


def test_grid_indices_are_the_powers_as_digits(table):
    base = table.degree + 1
    for term, index in zip(table.terms, table.grid_indices, strict=True):
        assert all(index // base**j % base == term.count(j) for j in range(table.variables))


@pytest.mark.parametrize("shape", [(1, 2), (1, 20), (2, 3), (2, 7), (3, 2), (4, 4)], ids=str)
def test_bernstein_rows_are_the_nearest_doubles_to_the_true_coefficients(shape):
    table = Monomials(*shape)
    degree, rows = table.degree, table.bernstein
    parts, spare = divmod(len(rows) - 1, degree)
    assert parts and not spare
    for part, power in itertools.product(range(parts), range(degree + 1)):
        lo, width = Fraction(2 * part, parts) - 1, Fraction(2, parts)
        shifted = [math.comb(power, k) * lo ** (power - k) * width**k for k in range(power + 1)]
        for r in range(degree + 1):
            truth = sum(c * math.comb(r, k) / math.comb(degree, k) for k, c in enumerate(shifted))
            assert rows[part * degree + r][power] == float(truth) and abs(truth) <= 1
