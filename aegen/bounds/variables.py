"""Variables and points as a caller names them."""

from __future__ import annotations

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
    elif str(variable) in variables:
        return variables.index(str(variable))
    raise InputError(f"there is no variable {variable!r}; the variables are {', '.join(variables)}")


def exact_point(point: Point, variables: Sequence[str]) -> list[Fraction]:
    """A value per variable, from a sequence or from a mapping by name."""
    if isinstance(point, Mapping):
        by_position = {position(name, variables): value for name, value in point.items()}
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
