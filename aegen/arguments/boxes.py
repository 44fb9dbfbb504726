"""Run-time ranges, as the doubles that C takes: outer ends, then inner ends, for each input."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from aegen.bounds.records import Floats
from aegen.bounds.variables import positions
from aegen.errors import InputError
from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Range
from aegen.language.shapes import describe, fits
from aegen.model.assumptions import Assumption
from aegen.model.drafts import as_sequence
from aegen.model.ranges import read_ranges
from aegen.model.scope import Scope
from aegen.model.types import Model


def exact_ranges(model: Model, box: object) -> list[Range]:
    """Every input's range, with those in `box` in place of the declared ones."""
    ranges = [item.range for item in model.inputs]
    if box is None:
        return ranges
    names = [item.name for item in model.inputs]
    if isinstance(box, Mapping):
        given = [(positions(name, names), name, value) for name, value in box.items()]
    else:
        rows = as_sequence(box)
        if rows is None or len(rows) not in _heights(model):
            raise InputError(_expected(model, "a box"))
        if any(as_sequence(row) is None for row in rows):
            raise InputError(_expected(model, "a box"))
        given = [([index], names[index], row) for index, row in enumerate(rows)]
    seen: set[int] = set()
    for places, key, value in given:
        name = str(key) if str(key) in model._scope else names[places[0]]
        with within("box", name):
            found, shape = read_ranges(Scope(), value), model._scope.meaning(name).shape
            if not fits(found.shape, shape):
                raise ModelError(
                    f"it is {describe(shape)}, but the box gives the ranges of "
                    f"{describe(found.shape)}; each entry takes a range [lo, hi]"
                )
            for place, entry in zip(places, found.items, strict=True):
                if place in seen:
                    raise ModelError(f"the box gives {names[place]} twice")
                ranges[place] = entry
            seen.update(places)
    return ranges


def ends_of(ranges: Sequence[Range]) -> Floats:
    """(inputs, 4)"""
    return np.array([(*item.outer, *item.inner) for item in ranges])


def declared_ends(model: Model) -> Floats:
    return ends_of([item.range for item in model.inputs])


def declared_uncertain(model: Model) -> tuple[bool, ...]:
    return tuple(not item.range.is_point for item in model.inputs)


def read_box(model: Model, declared: Floats, box: object) -> Floats:
    """(inputs, 4) from a mapping by name, or from rows for the leading inputs or for all."""
    if box is None:
        return declared
    doubles = _doubles(box)
    if doubles is None or doubles.ndim != 2:
        return ends_of(exact_ranges(model, box))
    return np.asarray(fill(declared, _checked(model, doubles[None], "a box"))[0])


def read_boxes(model: Model, declared: Floats, boxes: object) -> Floats:
    """(B, rows, 2) if they are doubles, else (B, inputs, 4). `fill` takes either."""
    doubles = _doubles(boxes)
    if doubles is not None:
        if doubles.shape == (0,):
            return np.empty((0, len(declared), 2))
        return _checked(model, doubles, "each of the boxes")
    if (items := as_sequence(boxes)) is None:
        raise InputError(_expected(model, "each of the boxes"))
    return np.array([read_box(model, declared, box) for box in items])


def check_assumptions(model: Model, assumptions: Sequence[Assumption], boxes: Floats) -> None:
    """Refuse any of the boxes, as `fill` takes them, that contradicts what sympy assumed."""
    places = {item.name: a for a, item in enumerate(model.inputs[: boxes.shape[1]])}
    for item in assumptions:
        if item.name in places:
            ends = boxes[:, places[item.name]]
            for box in np.flatnonzero(item.refuses(ends)):
                raise InputError(item.refusal(f" in box {box}" if len(boxes) > 1 else ""))


def fill(declared: Floats, boxes: Floats) -> Floats:
    """(B, inputs, 4), with the declared range wherever the boxes give none."""
    ends = np.empty((len(boxes), *declared.shape))
    ends[:] = declared
    ends[:, : boxes.shape[1], :2] = boxes[..., :2]
    ends[:, : boxes.shape[1], 2:] = boxes[..., -2:]
    return ends


def without_subnormals(ends: Floats) -> Floats:
    """Outer ends moved outward and inner ones inward, as C does. No FPU setting affects bits."""
    bits = ends.view(np.int64)
    subnormal = (bits >> 52 & 0x7FF == 0) & (bits << 1 != 0)
    direction = np.array([-1.0, 1.0, 1.0, -1.0])
    away_from_zero = (bits < 0) == (direction < 0)
    return np.where(subnormal, away_from_zero * direction * sys.float_info.min, ends)


def uncertain_inputs(declared: Sequence[bool], boxes: Floats) -> tuple[bool, ...]:
    """Those that are declared uncertain, or have more than one double in any of the boxes.

    Keeping the declared ones saves a build when a range shrinks to a point.
    """
    wide = np.asarray((boxes[..., -2] < boxes[..., -1]).any(axis=0)).tolist()
    return (*(a or b for a, b in zip(declared, wide, strict=False)), *declared[len(wide) :])


def _doubles(value: Any) -> Floats | None:
    """The value as an array of doubles, if that changes no number in it."""
    if isinstance(value, np.ma.MaskedArray):
        raise InputError("a box cannot be a masked array; fill it first")
    if isinstance(value, Mapping):
        return None
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        return None
    if array.dtype.kind not in "fiu" or array.dtype.itemsize > 8:
        return None
    doubles = array.astype(np.float64, copy=False)
    if array.dtype == np.float32:  # the FPU may be set to convert its subnormals to zero
        bits = array.view(np.int32)
        doubles = np.where(doubles == 0, np.sign(bits) * (bits & 0x7FFFFF) * 2.0**-149, doubles)
    if isinstance(value, np.ndarray) and array.dtype.kind == "f":
        return doubles
    # An integer this large may have been rounded.
    return None if ((np.abs(doubles) >= 2.0**53) & np.isfinite(doubles)).any() else doubles


def _checked(model: Model, boxes: Floats, what: str) -> Floats:
    if boxes.ndim != 3 or boxes.shape[1] not in _heights(model) or boxes.shape[2] != 2:
        raise InputError(f"{_expected(model, what)}, but its shape is {boxes.shape[1:]}")
    finite = np.isfinite(boxes[..., 0]) & np.isfinite(boxes[..., 1])
    if not (valid := finite & (boxes[..., 0] <= boxes[..., 1])).all():
        box, row = np.argwhere(~valid)[0]
        place = f" in box {box}" if len(boxes) > 1 else ""
        fault = "reversed" if finite[box, row] else "not finite"
        name, ends = model.inputs[row].name, boxes[box, row].tolist()
        raise InputError(f"the range of {name}{place} is {fault}: {ends}")
    return boxes


def _heights(model: Model) -> tuple[int, int]:
    return sum(item.kind in ("state", "input") for item in model.inputs), len(model.inputs)


def _expected(model: Model, what: str) -> str:
    leading, every = _heights(model)
    names = ", ".join(item.name for item in model.inputs[:leading])
    others = f", or for all {every} inputs" if every > leading else ""
    return f"{what} needs a row (lo, hi) for each of {names}{others}"


def checked_ends(model: Model, declared: Floats, box: object) -> Floats:
    """As `read_box`, for a box that must also meet the assumptions of sympy's symbols."""
    ends = read_box(model, declared, box)
    if model.assumptions:
        check_assumptions(model, model.assumptions, ends[None])
    return ends
