"""The tables of ranges: state, inputs, parameters, controls and disturbances."""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import Literal, NamedTuple

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Range, Real
from aegen.language.shapes import TOO_MANY_AXES, Array, broadcast, describe, fits, stack
from aegen.model.drafts import as_sequence, listed
from aegen.model.limits import limit_dimension
from aegen.model.names import declared_shape, entries, settings
from aegen.model.scope import Scope

Kind = Literal["state", "input", "parameter", "control", "disturbance"]

_KINDS: dict[str, Kind] = {
    "state": "state",
    "inputs": "input",
    "parameters": "parameter",
    "controls": "control",
    "disturbances": "disturbance",
}


class Input(NamedTuple):
    name: str
    range: Range
    kind: Kind
    varies: bool  # chosen anew at every step


def read_inputs(scope: Scope, tables: Mapping[str, object], stepped: bool) -> tuple[Input, ...]:
    """One for each scalar, and for each entry of an array."""
    inputs: list[Input] = []
    for table, content in tables.items():
        for name, key, value in entries(table, content):
            with within(table, name):
                ends, flag = _read_options(table, name, value)
                ranges = _shaped_like(key, read_ranges(scope, ends))
                limit_dimension(len(inputs) + len(ranges.items), "inputs")
                scope.give_shape(name, ranges.shape)
            varies = stepped and table in ("controls", "disturbances") and flag != "constant"
            inputs += (Input(*item, _KINDS[table], varies) for item in ranges.named(name).items())
    return tuple(inputs)


def held_inputs(scope: Scope, tables: Mapping[str, object]) -> Iterator[str]:
    for table, content in tables.items():
        for name, _, value in entries(table, content):
            if _read_options(table, name, value)[1] == "held":
                yield from scope.entries_of(name)


def read_ranges(scope: Scope, value: object, axes: int = 2) -> Array[Range]:
    """A constant or a pair of them, which may be arrays; or else a list of ranges."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        raise ModelError('write a range without quotes round it: [0, 1] or ["-pi", "pi"]')
    items = listed(value)
    if items is None:
        return scope.constants(value).map(lambda point: Range(point, point))
    if all(as_sequence(item) is None for item in items):
        return _between(scope, items)
    if not axes:
        raise ModelError(TOO_MANY_AXES)
    if isinstance(value, list | tuple) and [hasattr(x, "shape") for x in items] == [True, True]:
        raise ModelError(
            "two arrays could be two ranges or the lower and upper ends; give one array with a "
            "row [lo, hi] for each entry, such as np.column_stack([lo, hi])"
        )
    limit_dimension(len(items), "inputs")
    return stack([read_ranges(scope, item, axes - 1) for item in items])


def _between(scope: Scope, ends: Sequence[object]) -> Array[Range]:
    if len(ends) != 2:
        hint = "; decimals take a point, not a comma, as in [0.9, 1.1]" * (len(ends) > 2)
        raise ModelError(
            f"a range is [lo, hi], with 2 entries and not {len(ends)}{hint}; "
            "a vector has a range for each entry, as in [[0, 1], [2, 2]]"
        )
    lows, highs = map(scope.constants, ends)
    shape = broadcast([lows.shape, highs.shape])
    return Array(shape, [*map(_ordered, lows.spread(shape), highs.spread(shape))])


def _ordered(lo: Real, hi: Real) -> Range:
    if lo.lo > hi.hi:
        raise ModelError(f"the range is reversed: write [{hi.nearest!r}, {lo.nearest!r}]")
    return Range(lo, hi)


def _shaped_like(key: object, ranges: Array[Range]) -> Array[Range]:
    """A MatrixSymbol has a shape of its own, and one range may serve all its entries."""
    if (shape := declared_shape(key)) is None:
        return ranges
    if ranges.shape and not fits(ranges.shape, shape):
        raise ModelError(f"it is {describe(shape)}, but its ranges form {describe(ranges.shape)}")
    return Array(shape, [*ranges.items] * (prod(shape) // len(ranges.items)))


def _read_options(table: str, name: str, value: object) -> tuple[object, str | None]:
    """An input's range as given, and whether it is marked "constant" or "held"."""
    if not isinstance(value, Mapping):
        return value, None
    if table not in ("controls", "disturbances"):
        raise ModelError(
            "expected a number or [lo, hi]; only a control or a disturbance takes a table"
        )
    flags = ("constant", "held") if table == "disturbances" else ("held",)
    given = settings((table, name), value, ("range", "constant", "held"))
    if "constant" in given and "constant" not in flags:
        raise ModelError("a control that is constant belongs in [parameters]")
    if "range" not in given or not all(isinstance(given.get(f, False), bool) for f in flags):
        forms = " or ".join(f"{{ range = [lo, hi], {flag} = true }}" for flag in flags)
        raise ModelError(f"write it as {forms}")
    return given["range"], next((flag for flag in flags if given.get(flag)), None)
