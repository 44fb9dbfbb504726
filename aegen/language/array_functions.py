"""The functions that make arrays or take them whole."""

from collections.abc import Callable, Sequence
from math import prod

from aegen.language import advice, conditions, tables
from aegen.language.diagnostics import ModelError
from aegen.language.shapes import Array, Shape, describe, limited, scalar
from aegen.language.workspace import Item, Value, Workspace, number

_ZERO, _ONE = number(0), number(1)


class _Call:
    """One call. Each public method is the function of that name."""

    def __init__(self, space: Workspace, name: str, text: str, position: int) -> None:
        self._space, self._name, self._text, self._position = space, name, text, position

    def sum(self, array: Value) -> Value:
        return scalar(self._space.total(self._entries(array), self._text, self._position))

    def min(self, array: Value) -> Value:
        if not array.shape:
            raise ModelError(f"{self._name} takes two or more arguments, or one array")
        parts = self._entries(array)
        return scalar(conditions.join(self._space, self._name, parts, self._text, self._position))

    max = min

    def dot(self, left: Value, right: Value) -> Value:
        return self._space.product(left, right, self._text, self._position)

    def norm(self, vector: Value) -> Value:
        if len(vector.shape) == 2 and 1 not in vector.shape:
            raise ModelError(
                f"norm takes a vector, not {describe(vector.shape)}; "
                "the Frobenius norm is sqrt(sum(A**2))"
            )
        parts, two = self._entries(vector), self._space.append(number(2))
        if len(parts) == 1:
            return scalar(self._add("abs", *parts, text=self._text))
        squares = [self._add("pow", part, two) for part in parts]
        return scalar(self._add("sqrt", self._add("add", *squares), text=self._text))

    def cross(self, left: Value, right: Value) -> Value:
        if (left.shape, right.shape) != ((3,), (3,)):
            given = f"{describe(left.shape)} and {describe(right.shape)}"
            raise ModelError(f"cross takes two vectors of shape (3,), not {given}")
        a, b, add = self._entries(left), self._entries(right), self._add
        pairs = [(add("mul", a[i - 2], b[i - 1]), add("mul", a[i - 1], b[i - 2])) for i in range(3)]
        return Array((3,), [add("add", plus, add("neg", minus)) for plus, minus in pairs])

    def transpose(self, array: Value) -> Value:
        self._space.spend(len(array.items))
        return array.transposed()

    def concatenate(self, *parts: Value) -> Value:
        for part in parts:
            if len(part.shape) == 2:
                raise ModelError(
                    f"concatenate joins scalars and vectors, not {describe(part.shape)}"
                )
        shape = self._sized((sum(len(part.items) for part in parts),))
        return Array(shape, [item for part in parts for item in part.items])

    def zeros(self, *lengths: Value) -> Value:
        shape = self._sized(tuple(self._length(length) for length in lengths))
        return Array(shape, [_ONE if self._name == "ones" else _ZERO] * prod(shape))

    ones = zeros

    def eye(self, length: Value) -> Value:
        return self.diag(Array(shape := self._sized((self._length(length),)), [_ONE] * shape[0]))

    def diag(self, array: Value) -> Value:
        if not array.shape:
            raise ModelError("diag takes a vector or a matrix, as in diag([1, 2])")
        if len(array.shape) == 2:
            count = self._sized((min(array.shape),))
            return Array(count, array.items[:: array.shape[1] + 1][: count[0]])
        shape = self._sized(array.shape * 2)
        items: list[Item] = [_ZERO] * prod(shape)
        items[:: shape[0] + 1] = array.items
        return Array(shape, items)

    def interp(self, x: Value, xs: Value, ys: Value) -> Value:
        for column in (xs, ys):
            if len(column.shape) != 1:
                raise ModelError(f"write it as {tables.FORM}, not with {describe(column.shape)}")
        tables.check_lengths(len(xs.items), len(ys.items))
        table, points = [*self._entries(xs), *self._entries(ys)], self._entries(x)
        self._space.spend(len(points) * len(table) if x.shape else 0)
        text = "" if x.shape else self._text
        return Array(x.shape, [self._add("interp", point, *table, text=text) for point in points])

    def _entries(self, array: Value) -> Sequence[int]:
        return self._space.operand(array, self._position).items

    def _add(self, op: str, *args: int, text: str = "") -> int:
        return self._space.add(op, *args, text=text, position=self._position)

    def _length(self, value: Value) -> int:
        if (length := self._space.integer(value, "a length")) < 1:
            raise ModelError("a length must be at least 1")
        return length

    def _sized(self, shape: Shape) -> Shape:
        self._space.spend(prod(limited(shape)))
        return shape


# How many arguments each takes. With more than one, min and max work entry by entry.
COUNTS: dict[str, int | None] = {
    **dict.fromkeys(("sum", "min", "max", "norm", "transpose", "eye", "diag"), 1),
    **dict.fromkeys(("concatenate", "zeros", "ones")),
    "dot": 2,
    "cross": 2,
    "interp": 3,
}


def call(space: Workspace, name: str, args: Sequence[Value], text: str, position: int) -> Value:
    if (count := COUNTS[name]) is not None and count != len(args):
        raise ModelError(advice.miscounted(name, count, len(args)))
    function: Callable[..., Value] = getattr(_Call(space, name, text, position), name)
    return function(*args)
