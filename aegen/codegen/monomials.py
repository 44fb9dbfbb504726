"""The index tables by which the runtime multiplies and bounds polynomials."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate, combinations_with_replacement
from math import comb

from aegen.caching import cached_property

Monomial = tuple[int, ...]  # its variables in order, each as often as its power

SHAPE_ODD, SHAPE_EVEN, SHAPE_SQUARE = range(3)

_LARGEST_GRID = 700  # Bernstein coefficients of one polynomial
_LARGEST_SUBDIVIDED_GRID = 200
_MOST_PARTS = 8


class Monomials:
    """All monomials up to a degree, ordered by degree and then by their variables."""

    def __init__(self, variables: int, degree: int) -> None:
        self.variables, self.degree = variables, degree
        self.terms: list[Monomial] = [
            term
            for size in range(degree + 1)
            for term in combinations_with_replacement(range(variables), size)
        ]
        self.index = {term: t for t, term in enumerate(self.terms)}

    def degree_start(self, degree: int) -> int:
        return comb(self.variables + degree - 1, degree - 1) if degree else 0

    @cached_property
    def products(self) -> list[tuple[int, int, int]]:
        """(left, right, product), for terms that are not constant."""
        return [
            (left, right, self.index[tuple(sorted(term + self.terms[right]))])
            for left, term in enumerate(self.terms[1:], 1)
            for right in range(1, self.degree_start(self.degree - len(term) + 1))
        ]

    @property
    def factorisations(self) -> int:
        """The most products that add up to one coefficient, two of them with a constant."""
        return 2 + max(Counter(product[2] for product in self.products).values(), default=0)

    @property
    def squares(self) -> list[int]:
        """Where each variable's square is. Its products with later variables follow it."""
        return [self.index.get((j, j), 0) for j in range(self.variables)]

    @cached_property
    def factors(self) -> list[list[tuple[int, int, int]]]:
        """For each variable: (a term with it, that term without it, its power), linear first.

        They are ordered by the term's first variable, falling.
        """
        found: list[list[tuple[int, int, int]]] = [[] for _ in range(self.variables)]
        for t, term in enumerate(self.terms):
            for j, power in Counter(term).items():
                found[j].append((t, self.index[tuple(k for k in term if k != j)], power))
        return [sorted(own, key=lambda factor: -self.terms[factor[0]][0]) for own in found]

    @property
    def factor_ends(self) -> list[int]:
        """For each j, then each k: where j's factors with no variable before k end, among all."""
        starts = accumulate(map(len, self.factors), initial=0)
        return [
            start + sum(self.terms[term][0] >= first for term, _, _ in own)
            for start, own in zip(starts, self.factors, strict=False)
            for first in range(self.variables)
        ]

    @property
    def shapes(self) -> list[int]:
        def shape(term: Monomial) -> int:
            if any(power % 2 for power in Counter(term).values()):
                return SHAPE_ODD
            return SHAPE_SQUARE if len(term) == 2 else SHAPE_EVEN

        return list(map(shape, self.terms))

    @property
    def parents(self) -> list[tuple[int, int]]:
        """Each term as an earlier one times a variable."""
        return [(self.index[term[:-1]], term[-1] if term else 0) for term in self.terms]

    @cached_property
    def nodes(self) -> int:
        """Bernstein coefficients along one axis, or 0 where their grid would be too large."""
        if self.degree == 1 or (self.degree + 1) ** self.variables > _LARGEST_GRID:
            return 0
        counts = (parts * self.degree + 1 for parts in range(2, _MOST_PARTS + 1))
        fitting = (count for count in counts if count**self.variables <= _LARGEST_SUBDIVIDED_GRID)
        return max(fitting, default=self.degree + 1)

    @property
    def grid_indices(self) -> list[int]:
        return [sum((self.degree + 1) ** j for j in term) for term in self.terms]

    @property
    def bernstein(self) -> list[list[float]]:
        """Row r holds the r-th Bernstein coefficient of each power, along the parts of [-1, 1]."""
        degree, parts = self.degree, (self.nodes - 1) // self.degree
        rows = []
        for node in range(self.nodes):
            part = min(node // degree, parts - 1)
            lo, hi = (Fraction(2 * end, parts) - 1 for end in (part, part + 1))
            highs = node - part * degree
            rows.append(
                [float(_blossom(p, lo, degree - highs, hi, highs)) for p in range(degree + 1)]
            )
        return rows


def _blossom(power: int, lo: Fraction, lows: int, hi: Fraction, highs: int) -> Fraction:
    """The mean product of `power` items out of `lows` copies of lo and `highs` copies of hi."""
    total = sum(
        (
            comb(highs, k) * comb(lows, power - k) * hi**k * lo ** (power - k)
            for k in range(power + 1)
        ),
        Fraction(0),
    )
    return total / comb(lows + highs, power)
