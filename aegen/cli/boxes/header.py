"""What each column of a boxes file means."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from aegen.errors import InputError
from aegen.language.diagnostics import shorten, suggestion
from aegen.model.names import spelled_out

LABELS = ("id", "name", "label", "")  # pandas leaves its index column unnamed
REMARKS = ("note", "comment", "remark", "description")  # not read; also in the plural
LOW_ENDS = ("lo", "low", "lower", "min")
HIGH_ENDS = ("hi", "high", "upper", "max")
_END = re.compile(rf"(.*?[^\s_.-])[\s_.-]+({'|'.join(LOW_ENDS + HIGH_ENDS)})", re.IGNORECASE)
_LONGEST = 300


class Header(NamedTuple):
    titles: Sequence[str]
    ends: dict[int, tuple[int, int]]  # for each variable given, the columns of lo and hi
    label: int | None  # the column that names a box
    unnamed: list[int]  # the other columns without a title, which must stay empty


def meaning(title: str, names: Sequence[str]) -> tuple[int, tuple[int, ...]] | None:
    """The variable that a column gives, and which of its ends: 0 is lo and 1 is hi."""
    if (variable := _variable(title, names)) is not None:
        return variable, (0, 1)
    match = _END.fullmatch(title) if len(title) <= _LONGEST else None
    if match and (variable := _variable(match[1], names)) is not None:
        return variable, (int(match[2].lower() in HIGH_ENDS),)
    return None


def read_header(titles: Sequence[str], names: Sequence[str]) -> Header:
    """Every column must be understood, and every range must have both its ends."""
    columns: dict[tuple[int, int], int] = {}
    label = None
    for column, title in enumerate(titles):
        if found := meaning(title, names):
            variable, ends = found
            for end in ends:
                if (other := columns.setdefault((variable, end), column)) != column:
                    raise InputError(f"'{titles[other]}' and '{title}' both give {names[variable]}")
        elif title.lower() in LABELS and label is None:
            label = column
        elif title and title.lower().removesuffix("s") not in REMARKS:
            raise unknown_column(title, names)
    for (variable, end), column in columns.items():
        if (variable, 1 - end) not in columns:
            missing = f"{names[variable]}_{'lo' if end else 'hi'}"
            raise InputError(f"'{titles[column]}' needs a column '{missing}' too")
    pairs = {variable: (columns[variable, 0], columns[variable, 1]) for variable, _ in columns}
    unnamed = [column for column, title in enumerate(titles) if not title and column != label]
    return Header(titles, pairs, label, unnamed)


def unknown_column(title: str, names: Sequence[str]) -> InputError:
    known = [name + suffix for name in names for suffix in ("_lo", "_hi", "")]
    hint = suggestion(title, known) or "."
    return InputError(
        f"unknown column '{shorten(title)}'{hint} The header has NAME_lo and NAME_hi, or NAME, "
        f"for any of {shorten(', '.join(names), 200)}, and may have columns called id and notes."
    )


def _variable(text: str, names: Sequence[str]) -> int | None:
    """The name that is meant: the text itself, or the only one that is spelled like it."""
    for form in (str, spelled_out, lambda name: spelled_out(name).casefold()):
        wanted = form(text)
        alike = [index for index, name in enumerate(names) if form(name) == wanted]
        if len(alike) == 1:
            return alike[0]
    return None
