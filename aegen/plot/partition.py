"""The boxes of a synthesis, in the first two names that were parted."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aegen.bounds.geometry import box_corners
from aegen.bounds.plain import printable
from aegen.bounds.records import Floats
from aegen.bounds.times import steps_text
from aegen.errors import InputError
from aegen.plot import style, view
from aegen.plot.figure import entitle, write


class Parted(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def asked(self) -> str: ...
    @property
    def over(self) -> tuple[str, ...]: ...
    @property
    def shares(self) -> Mapping[str, float]: ...
    @property
    def _during(self) -> tuple[int, int] | None: ...


def draw(parted: Parted, axes: Any) -> Any:
    """Draw on the given axes, or on a new pyplot figure, and return the axes."""
    if axes is None:
        from matplotlib import pyplot

        return _fill(pyplot.figure(), parted)
    if not isinstance(axes, Axes):
        raise InputError("this plot needs one matplotlib axes")
    _draw_boxes(axes, parted)
    axes.legend(fontsize="small")
    return axes


def save(parted: Parted, path: str) -> None:
    _fill(figure := Figure(), parted)
    write(figure, path)


def _fill(figure: Figure, parted: Parted) -> Axes:
    figure.set_size_inches(7.0, 2.2 if len(parted.over) == 1 else 5.6)
    figure.set_layout_engine("constrained")
    _draw_boxes(axes := figure.add_subplot(), parted)
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    others = zip(parted.over[2:], _middle(parted)[2:], strict=True)
    held = ", ".join(f"{name} = {value:.6g}" for name, value in others)
    when = f", at {steps_text(*parted._during)}" if parted._during else ""
    entitle(figure, [f"{parted.name}{when}: {parted.asked}", *[f"at {held}"] * bool(held)])
    return axes


def _draw_boxes(axes: Axes, parted: Parted) -> None:
    """With more than two names, the others are held at the middles of their ranges."""
    middle = _middle(parted)[2:]
    for kind, look in style.PARTS.items():
        boxes = getattr(parted, kind)
        boxes = boxes[((boxes[:, 2:, 0] <= middle) & (middle < boxes[:, 2:, 1])).all(axis=1), :2]
        if len(parted.over) == 1:
            boxes = np.concatenate([boxes, np.tile([[0.0, 1.0]], (len(boxes), 1, 1))], axis=1)
        label = f"{kind}, {parted.shares[kind]:.1%}"
        view.draw_union(axes, box_corners(boxes), look | {"label": label}, outline=0.2)
    ranges = _ranges(parted)
    axes.set_xlim(*ranges[0])
    axes.set_xlabel(printable(parted.over[0]), **style.LITERAL)
    if len(parted.over) == 1:
        axes.set(ylim=(0, 1), yticks=[])
    else:
        axes.set_ylim(*ranges[1])
        axes.set_ylabel(printable(parted.over[1]), **style.LITERAL)


def _ranges(parted: Parted) -> Floats:
    boxes = np.concatenate([getattr(parted, kind) for kind in style.PARTS])
    return np.column_stack([boxes[..., 0].min(axis=0), boxes[..., 1].max(axis=0)])


def _middle(parted: Parted) -> Floats:
    return np.asarray((_ranges(parted) / 2).sum(axis=1))
