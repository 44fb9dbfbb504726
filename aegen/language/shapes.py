"""Scalars, vectors and matrices of anything, shaped and indexed as numpy does it."""

from collections.abc import Callable, Sequence
from itertools import product
from math import prod
from typing import Generic, NamedTuple, TypeVar

from aegen.language.diagnostics import ModelError
from aegen.language.limits import MAX_ENTRIES

Shape = tuple[int, ...]
T_co = TypeVar("T_co", covariant=True)
U = TypeVar("U")

TOO_MANY_AXES = "an array is a vector or a matrix, and this one has more than 2 axes"


class Array(NamedTuple, Generic[T_co]):
    shape: Shape  # empty for a scalar
    items: Sequence[T_co]  # row by row

    def map(self, function: Callable[[T_co], U]) -> "Array[U]":
        return Array(self.shape, [function(item) for item in self.items])

    def named(self, name: str) -> dict[str, T_co]:
        """By the names of its entries, such as x[0] or A[1][0]."""
        places = product(*map(range, self.shape))
        names = (name + "".join(f"[{index}]" for index in place) for place in places)
        return dict(zip(names, self.items, strict=True))

    def rows(self) -> list[Sequence[T_co]]:
        width = self.shape[-1]
        return [self.items[start : start + width] for start in range(0, len(self.items), width)]

    def transposed(self) -> "Array[T_co]":
        if len(self.shape) < 2:
            return self
        width = self.shape[1]
        return Array(self.shape[::-1], [x for j in range(width) for x in self.items[j::width]])

    def spread(self, shape: Shape) -> Sequence[T_co]:
        """Its items, repeated to fill a shape to which it broadcasts."""
        if len(self.items) == (size := prod(shape)):
            return self.items
        if self.shape[-1:] == shape[-1:] or len(self.items) == 1:
            return [*self.items] * (size // len(self.items))
        return [item for item in self.items for _ in range(shape[-1])]

    def select(self, subscripts: Sequence[int | slice]) -> "Array[T_co]":
        if len(subscripts) > len(self.shape):
            count = f"{len(subscripts)} indices" if self.shape else "an index"
            raise ModelError(f"{describe(self.shape)} cannot take {count}")
        whole = [*subscripts, slice(None), slice(None)]
        places, shape = [0], []
        for length, subscript in zip(self.shape, whole, strict=False):
            chosen = _chosen(subscript, length, self.shape)
            shape += [len(chosen)] * isinstance(subscript, slice)
            places = [place * length + index for place in places for index in chosen]
        return Array(tuple(shape), [self.items[place] for place in places])


def scalar(item: U) -> Array[U]:
    return Array((), (item,))


def describe(shape: Shape) -> str:
    if not shape:
        return "a scalar"
    return f"a {'vector' if len(shape) == 1 else 'matrix'} of shape {shape}"


def limited(shape: Shape) -> Shape:
    if len(shape) > 2:
        raise ModelError(TOO_MANY_AXES)
    if 0 in shape:
        raise ModelError("an array needs at least one entry")
    if prod(shape) > MAX_ENTRIES:
        raise ModelError(f"the array has more entries than the limit of {MAX_ENTRIES:,}")
    return shape


def stack(parts: Sequence[Array[U]]) -> Array[U]:
    """The array that has these as its entries or rows."""
    first = parts[0].shape if parts else ()
    for place, part in enumerate(parts):
        if part.shape != first:
            raise ModelError(
                f"the entries of a list must have one shape, but entry 0 is {describe(first)} "
                f"and entry {place} is {describe(part.shape)}"
            )
    return Array(limited((len(parts), *first)), [item for part in parts for item in part.items])


def broadcast(shapes: Sequence[Shape]) -> Shape:
    """The shape of an elementwise operation."""
    whole: Shape = ()
    for shape in shapes:
        if shape in ((), whole):
            continue
        pairs = list(zip((1, 1, *whole)[-2:], (1, 1, *shape)[-2:], strict=True))
        operands = f"{describe(whole)} and {describe(shape)}"
        if any(a != b and 1 not in (a, b) for a, b in pairs):
            raise ModelError(
                f"{operands} cannot be combined entry by entry; a matrix product is written @"
            )
        vector, column = sorted((whole, shape), key=len)
        if column == (*vector, 1) and column[0] > 1:
            # numpy would give a square matrix, which is hardly ever meant.
            raise ModelError(
                f"{operands} would broadcast to a square; write the column as a vector, or take "
                "it as one with [:, 0]"
            )
        whole = tuple(map(max, pairs))[-max(len(whole), len(shape)) :]
    return limited(whole)


def fits(given: Shape, wanted: Shape) -> bool:
    """Whether they are the same, taking a column for a vector and one entry for a scalar."""
    return given == wanted or prod(given) == prod(wanted) == 1 or (*wanted, 1) == given


def _chosen(subscript: int | slice, length: int, shape: Shape) -> Sequence[int]:
    if isinstance(subscript, int):
        if not -length <= subscript < length:
            raise ModelError(
                f"the index {subscript:.15g} is outside {describe(shape)}; "
                f"indices run from 0 to {length - 1}"
            )
        return [subscript % length]
    if subscript.step == 0:
        raise ModelError("the step of a slice cannot be 0")
    if not (chosen := range(length)[subscript]):
        raise ModelError(f"the slice takes no entry of {describe(shape)}")
    return chosen
