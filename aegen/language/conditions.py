"""Conditions, and the choices between values that they make."""

from collections.abc import Sequence
from fractions import Fraction

from aegen.language.diagnostics import ModelError, shorten
from aegen.language.expressions import CONDITIONS, Builder

_SIGNS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=", "~=": "!="}


def plain_sign(sign: str) -> str:
    return _SIGNS.get(sign, sign)


def compare(
    builder: Builder, sign: str, left: int, right: int, text: str = "", position: int = 0
) -> int:
    """Add a comparison, given by its ASCII sign."""
    if sign in ("==", "!="):
        sides = [compare(builder, each, left, right, position=position) for each in ("<=", ">=")]
        equal = builder.add("and", *sides, text=text * (sign == "=="), position=position)
        return equal if sign == "==" else builder.add("not", equal, text=text, position=position)
    ordered = (left, right) if sign[0] == "<" else (right, left)
    op = "less" if len(sign) == 1 else "at_most"
    return builder.add(op, *ordered, text=text, position=position)


def join(builder: Builder, op: str, parts: Sequence[int], text: str = "", position: int = 0) -> int:
    """Apply an operation of two arguments to any number of them, from the left."""
    whole = parts[0]
    for count, part in enumerate(parts[1:], 2):
        whole = builder.add(op, whole, part, text=text * (count == len(parts)), position=position)
    return whole


def heaviside(builder: Builder, argument: int, at_zero: int, position: int = 0) -> int:
    zero, one = (builder.number(Fraction(k), position=position) for k in (0, 1))

    def choose(sign: str, chosen: int, other: int) -> int:
        condition = compare(builder, sign, argument, zero, position=position)
        return builder.add("if", condition, chosen, other, position=position)

    middle = builder.terms[at_zero]
    if middle.is_number(0) or middle.is_number(1):
        return choose(">=" if middle.value else ">", one, zero)
    return choose(">", one, choose("<", zero, at_zero))


def require_kinds(builder: Builder, op: str, args: Sequence[int]) -> None:
    """A condition is never a value, and a value never a condition."""
    conditions = len(args) if op in ("and", "or", "not") else op == "if"
    for place, arg in enumerate(args):
        term = builder.terms[arg]
        if (term.op in CONDITIONS) == (place < conditions):
            continue
        text = shorten(term.text)
        if term.op in CONDITIONS:
            raise ModelError(
                f"{text} is a comparison and has no value; for 1 or 0 write if({text}, 1, 0)"
            )
        raise ModelError(f"{text} is a value, but a condition is needed here, such as {text} > 0")
