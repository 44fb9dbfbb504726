"""Cells as exact decimals, and the doubles on either side of them."""

import math
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from aegen.errors import InputError
from aegen.language.diagnostics import shorten

_NUMBER = re.compile(r"[-+]?(?:[0-9]+([.,])?[0-9]*|([.,])[0-9]+)(?:[eE][-+]?[0-9]{1,4})?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[0-9]{1,3}(?:[.,'’\s][0-9]{3})+(?:[.,][0-9]+)?")
_LONGEST = 1000


class Number(NamedTuple):
    exact: Decimal
    below: float
    above: float
    mark: str | None  # the decimal mark it was written with


class NumberReader:
    """Reads the numbers of one file, all of which must have the same decimal mark."""

    def __init__(self, decimal_comma: bool) -> None:
        self._mark = "," if decimal_comma else None

    def read(self, cell: str) -> Number:
        number = parse(cell)
        if number is None:
            if _GROUPED.fullmatch(_with_ascii_minus(cell)):
                raise InputError(f"'{shorten(cell)}' has thousands separators; remove them")
            found = f"'{shorten(cell)}' is not a finite number" if cell else "the cell is empty"
            raise InputError(f"{found}; write a plain decimal, such as 0.25 or 1e-3")
        if number.mark not in (None, self._mark):
            if self._mark is not None:
                raise InputError(
                    f"'{cell}' has '{number.mark}' but this file's decimal mark is '{self._mark}'; "
                    "use one mark throughout, and no thousands separators"
                )
            if _MAYBE_THOUSANDS.fullmatch(_with_ascii_minus(cell)):
                raise InputError(
                    f"'{cell}' is ambiguous: remove the comma if it separates thousands, "
                    "or pass --decimal-comma"
                )
            self._mark = number.mark
        return number


@lru_cache(maxsize=4096)  # a grid repeats few values many times
def parse(cell: str) -> Number | None:
    """The number in a cell, or None if it holds anything else."""
    text = _with_ascii_minus(cell)
    match = _NUMBER.fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        return None
    text = text.replace(",", ".")
    exact, nearest = Decimal(text), float(text)
    # The conversion to Decimal is exact, so these comparisons tell which way float() rounded.
    rounded = Decimal(nearest)
    below = nearest if rounded <= exact else math.nextafter(nearest, -math.inf)
    above = nearest if rounded >= exact else math.nextafter(nearest, math.inf)
    if math.isinf(below) or math.isinf(above):
        return None
    return Number(exact, below, above, match[1] or match[2])


def _with_ascii_minus(cell: str) -> str:
    return cell.replace("−", "-").replace("–", "-")
