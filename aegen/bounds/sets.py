"""Parallelotopes: {center + generators @ e : e in [-1, 1]^n}."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from aegen.bounds import geometry
from aegen.bounds.records import Floats
from aegen.bounds.variables import Point, exact_point, position


@dataclass(frozen=True, eq=False)
class Parallelotope:
    """One set. `generators` has a row per variable and a column per direction."""

    center: Floats
    generators: Floats
    variables: tuple[str, ...]

    def contains(self, point: Point) -> bool | None:
        """Whether the set holds a point, decided exactly.

        None is possible only where the nonzero generators are linearly dependent.
        """
        return geometry.contains(self.center, self.generators, exact_point(point, self.variables))

    def vertices(self, x: str | int = 0, y: str | int = 1) -> Floats:
        """The corners of the projection on two variables, anticlockwise, to rounding accuracy."""
        rows = [position(x, self.variables), position(y, self.variables)]
        return geometry.polygon(self.center[rows], self.generators[rows])

    @property
    def volume(self) -> Fraction:
        """The exact volume."""
        return geometry.volume(self.generators)


@dataclass(frozen=True, eq=False)
class Parallelotopes:
    """A set per step or per box. The arrays hold NaN, and indexing gives None, where absent."""

    center: Floats
    generators: Floats
    variables: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.center)

    def __iter__(self) -> Iterator[Parallelotope | None]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int | tuple[int, ...]) -> Parallelotope | None:
        indices = tuple(map(operator.index, index if isinstance(index, tuple) else (index,)))
        if len(indices) != self.center.ndim - 1:
            raise IndexError(f"these sets take {self.center.ndim - 1} indices, not {len(indices)}")
        center, generators = self.center[indices], self.generators[indices]
        if np.isfinite(center).all() and np.isfinite(generators).all():
            return Parallelotope(center, generators, self.variables)
        return None
