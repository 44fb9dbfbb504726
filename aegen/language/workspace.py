"""Writes operations on arrays out as terms, so that all that follows sees only scalars."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import lcm, prod
from operator import mul
from typing import Protocol

from aegen.language.arithmetic import is_long
from aegen.language.conditions import require_kinds
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.exact import LARGEST, Real
from aegen.language.expressions import Builder, Expression, Term, extract
from aegen.language.limits import MAX_ARRAY_WORK
from aegen.language.shapes import Array, broadcast, describe, limited, scalar

# A position among the terms, or a name or number that gets one when it is used. So A[0, 1] costs
# one term, however large A is.
Item = int | Term
Value = Array[Item]

_LARGEST = int(LARGEST)
_WORD_BITS = 256
_PRODUCTS_PER_TERM = 20  # of integers of that size, in the time that one term takes


class Allowance:
    """The work that arrays may still cause. A short formula can ask for a great deal."""

    def __init__(self) -> None:
        self.left = MAX_ARRAY_WORK

    def spend(self, amount: int) -> None:
        self.left -= amount
        if self.left < 0:
            raise ModelError(
                f"written out, the arrays take more operations than the limit of {MAX_ARRAY_WORK:,}"
                "; a product that is used in another takes far fewer when it is named in [let]"
            )


class Names(Protocol):
    """What a formula needs to know of a model."""

    values: dict[str, Real]

    def __contains__(self, name: object) -> bool: ...

    def meaning(self, name: str) -> Array[Term]: ...

    def allowance(self) -> Allowance: ...


class FreeNames:
    """Outside a model, each name is a scalar."""

    def __init__(self) -> None:
        self.values: dict[str, Real] = {}

    def __contains__(self, name: object) -> bool:
        return False

    def meaning(self, name: str) -> Array[Term]:
        return scalar(Term("name", (), name))

    def allowance(self) -> Allowance:
        return Allowance()


class Workspace(Builder):
    """The terms of one formula. The entries of its arrays share them."""

    def __init__(self, names: Names) -> None:
        super().__init__()
        self.names = names
        self._allowance = names.allowance()
        self._has_arrays = False

    def spend(self, amount: int) -> None:
        self._has_arrays = True
        self._allowance.spend(amount)

    def name(self, written: str, position: int = 0) -> Value:
        meaning = self.names.meaning(written)
        return meaning if meaning.shape else self.place(meaning, position)

    def place(self, value: Value, position: int = 0) -> Array[int]:
        """The same with each entry among the terms."""
        if value.shape:
            self.spend(len(value.items))
        return value.map(
            lambda item: item if isinstance(item, int) else self.append(item.at(position))
        )

    def operand(self, value: Value, position: int = 0) -> Array[int]:
        """As `place`, for what must not be a condition."""
        placed = self.place(value, position)
        require_kinds(self, "", placed.items)
        return placed

    def elementwise(
        self,
        operation: Callable[[Sequence[int], str], int],
        operands: Sequence[Value],
        text: str = "",
        position: int = 0,
    ) -> Array[int]:
        """`operation` takes scalars and the text, which is empty for an entry of an array."""
        placed = [self.place(operand, position) for operand in operands]
        if not any(operand.shape for operand in placed):
            return scalar(operation([operand.items[0] for operand in placed], text))
        shape = broadcast([operand.shape for operand in placed])
        self.spend(prod(shape) * (len(placed) - 1))
        items = []
        for args in zip(*(operand.spread(shape) for operand in placed), strict=True):
            before = len(self.terms)
            items.append(operation(args, ""))
            self.spend(len(self.terms) - before)
        return Array(shape, items)

    def total(self, parts: Sequence[int], text: str = "", position: int = 0) -> int:
        if len(parts) > 1:
            return self.add("add", *parts, text=text, position=position)
        return parts[0] if parts else self.number(Fraction(0), position=position)

    def product(self, left: Value, right: Value, text: str = "", position: int = 0) -> Value:
        """left @ right. What is multiplied by a zero entry is not read."""
        operands = f"{describe(left.shape)} by {describe(right.shape)}"
        if not (left.shape and right.shape):
            raise ModelError(f"@ cannot multiply {operands}; for a scalar factor write *")
        if left.shape[-1] != right.shape[0]:
            lengths = f"{left.shape[-1]} and {right.shape[0]}"
            raise ModelError(f"@ cannot multiply {operands}: the inner lengths {lengths} differ")
        shape = limited(left.shape[:-1] + right.shape[1:])
        rows, columns = (self.operand(x, position).rows() for x in (left, right.transposed()))
        if (numbers := self._product_of_numbers(rows, columns)) is not None:
            return Array(shape, numbers)
        items, terms = [], self.terms
        text = "" if shape else text
        for row in rows:
            read = [(k, a) for k, a in enumerate(row) if not terms[a].is_number(0)]
            self.spend((len(read) + 1) * len(columns))
            for column in columns:
                pairs = ((a, column[k]) for k, a in read if not terms[column[k]].is_number(0))
                items.append(self.total([self._times(*p, position) for p in pairs], text, position))
        return Array(shape, items)

    def integer(self, value: Value, what: str) -> int:
        if value.shape:
            raise ModelError(f"{what} must be a whole number, not {describe(value.shape)}")
        expression = self._expression(self.operand(value).items[0], "")
        constant = expression.fold(self.names.values)
        if constant is None or not constant.is_integer:
            text = shorten(str(expression))
            raise ModelError(f"{what} must be a constant whole number, and {text} is not")
        return int(constant.lo)

    def expressions(self, value: Value, source: str = "", position: int = 0) -> Array[Expression]:
        """Each entry on its own."""
        placed = self.operand(value, position)
        if not self._has_arrays and placed.items[0] == len(self.terms) - 1:
            return scalar(self.finish(source))
        return placed.map(lambda last: self._expression(last, source))

    def _expression(self, last: int, source: str) -> Expression:
        terms = extract(self.terms, last)
        self.spend(len(terms))
        return Expression(terms, source)

    def _times(self, a: int, b: int, position: int) -> int:
        if self.terms[a].is_number(1) or self.terms[b].is_number(1):
            return b if self.terms[a].is_number(1) else a
        return self.add("mul", a, b, position=position)

    def _product_of_numbers(
        self, rows: list[Sequence[int]], columns: list[Sequence[int]]
    ) -> list[Term] | None:
        """Exactly and in integers, which is many times quicker than a term for each product."""
        if any(self.terms[i].op != "number" for line in (*columns, *rows) for i in line):
            return None
        lefts, rights = ([self._over_one_denominator(x) for x in side] for side in (rows, columns))
        words = [
            sum(
                1 + max(bottom, *map(abs, tops)).bit_length() // _WORD_BITS for tops, bottom in side
            )
            for side in (lefts, rights)
        ]
        self.spend(prod(words) * len(rows[0]) // _PRODUCTS_PER_TERM + prod(words))
        exact = [
            Fraction(sum(map(mul, row, column)), a * b) for row, a in lefts for column, b in rights
        ]
        # As terms, those that are too long get an enclosure, and those too large a message.
        if any(is_long(value) or abs(int(value)) >= _LARGEST for value in exact):
            return None
        return [*map(number, exact)]

    def _over_one_denominator(self, line: Sequence[int]) -> tuple[list[int], int]:
        values, bottom = [self.terms[i].value for i in line], 1
        for value in values:
            bottom = lcm(bottom, value.denominator)
            self.spend(bottom.bit_length() // _WORD_BITS)
        return [value.numerator * (bottom // value.denominator) for value in values], bottom


def number(value: Fraction | int) -> Term:
    """A number that nobody wrote."""
    text = repr(float(value)).removesuffix(".0")
    return Term("number", (), text, 0, Fraction(value))
