"""Variables and points as a caller names them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import numpy as np

from aegen.errors import InputError

Point = Mapping[Any, Any] | Iterable[Any]

LARGEST_EXPONENT = 10_000  # far outside the doubles, yet cheap to expand


def position(variable: object, variables: Sequence[str]) -> int:
    """The index of a variable given by name, symbol or index."""
    if isinstance(variable, int | np.integer):
        if 0 <= variable < len(variables):
            return int(variable)
    else:
        # sympy writes an entry of a matrix as A[0, 1], and one of a column as x[0, 0].
        chained = re.sub(r", ?", "][", str(variable))
        for name in (str(variable), chained, re.sub(r"(?<=\]) ?\[0\]$", "", chained)):
            if name in variables:
                return variables.index(name)
    if entries := _entries(variable, variables):
        raise InputError(f"{variable} is an array; name one entry, such as {variables[entries[0]]}")
    raise InputError(f"there is no variable {variable!r}; the variables are {', '.join(variables)}")


def positions(variable: object, variables: Sequence[str]) -> list[int]:
    """As `position`, but the name of an array gives those of all its entries."""
    return _entries(variable, variables) or [position(variable, variables)]


def all_positions(given: object, variables: Sequence[str]) -> list[int]:
    """Of one name or of several."""
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [place for item in items for place in positions(item, variables)]


def pair_of(given: object, variables: Sequence[str], option: str) -> list[int]:
    if len(pair := all_positions(given, variables)) != 2 or pair[0] == pair[1]:
        raise InputError(f"{option} takes two different variables")
    return pair


def _entries(variable: object, variables: Sequence[str]) -> list[int]:
    if (name := str(variable)) in variables:
        return []
    return [index for index, entry in enumerate(variables) if entry.startswith(f"{name}[")]


def _by_position(point: Mapping[Any, Any], variables: Sequence[str]) -> dict[int, Any]:
    given: dict[int, Any] = {}
    for name, value in point.items():
        values = np.array(value, dtype=object).ravel() if _entries(name, variables) else [value]
        if len(values) != len(places := positions(name, variables)):
            raise InputError(f"{name} has {len(places)} entries, but the point gives {len(values)}")
        for place, entry in zip(places, values, strict=True):
            if place in given:
                raise InputError(f"the point gives {variables[place]} twice")
            given[place] = entry
    return given


def exact_point(point: Point, variables: Sequence[str]) -> list[Fraction]:
    """A value per variable, from a sequence or from a mapping by name."""
    if isinstance(point, Mapping):
        by_position = _by_position(point, variables)
        values = [by_position[index] for index in sorted(by_position)]
    else:
        values = list(point) if np.iterable(point) and not isinstance(point, str) else [point]
    if len(values) != len(variables):
        raise InputError(f"a point needs one value for each of {', '.join(variables)}")
    return [_exact(value) for value in values]


def _exact(value: Any) -> Fraction:
    try:
        if isinstance(value, Rational):
            return Fraction(int(value.numerator), int(value.denominator))
        if isinstance(value, str) and "/" in value:
            return Fraction(value)
        number = Decimal(value) if isinstance(value, str) else value
        if not isinstance(number, Decimal) or abs(number.adjusted()) <= LARGEST_EXPONENT:
            return Fraction(*number.as_integer_ratio())
    except (ArithmeticError, AttributeError, ValueError):
        pass
    raise InputError(f"a point's values must be finite numbers, not {value!r}")
