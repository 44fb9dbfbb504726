"""The limits on a property's expression, and how near its bounds come to them."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from aegen.bounds.decimals import rounded_down, rounded_up
from aegen.codegen.limits import Limit
from aegen.language.exact import Real, fraction_of
from aegen.model.constraints import Constraint
from aegen.plot import style, view
from aegen.plot.scene import Scene

_DIGITS = 3


class _Margin(NamedTuple):
    bound: float  # a lower one if it is not negative, and else an upper one
    step: float
    level: float
    end: float


def draw_limits(axes: Axes, scene: Scene, row: int) -> None:
    """The margin's value stands above the panel, where it covers nothing."""
    for level in dict.fromkeys(own.bound.nearest for own in scene.limits_on(row)):
        axes.axhline(level, **style.LIMIT)
    margins = [*_margins(scene, row)]
    if None in margins:  # so the others tell only if they are violations
        margins = [own for own in margins if own and own.bound < 0]
    if not (margin := min(filter(None, margins), default=None)):
        return
    place, ends = margin.step * (scene.period or 1.0), np.array([margin.level, margin.end])
    axes.plot([place] * 2, view.clipped(ends, axes.get_ylim()), **style.MARGIN)
    relation, rounded = ("≤", rounded_up) if margin.bound < 0 else ("≥", rounded_down)
    text = f"margin {relation} {rounded(margin.bound, _DIGITS)}"
    axes.set_title(text, loc="right", fontsize="small")


def _margins(scene: Scene, row: int) -> Iterator[_Margin | None]:
    """For each limit that must hold throughout some steps; None where the bounds cannot tell."""
    for hazard in scene.hazards:
        if isinstance(own := hazard.formula, Constraint) and scene.rows.get(own.key) == row:
            yield _margin(scene, row, Limit.of(own), *hazard.during)


def _margin(scene: Scene, row: int, limit: Limit, start: float, stop: float) -> _Margin | None:
    result, sign = scene.result, 2 * limit.side - 1
    level = limit.constraint.bound.nearest

    first = math.ceil(start)
    reached = sign * result.attained[first : math.floor(stop) + 1, row, limit.side]
    if (reached >= limit.unsafe_level).any():
        worst = float(reached[k := int(np.nanargmax(reached))])
        if (most := Real.of(limit.bound.hi - fraction_of(worst)).above) < 0:
            return _Margin(most, first + k, level, sign * worst)

    first, last = math.floor(start), math.ceil(stop)
    outer = sign * result.outer[first : last + 1, row, limit.side]
    if result.between is not None:
        outer[1:] = sign * result.between[first + 1 : last + 1, row, limit.side]
    if last >= len(result.records) or not (outer <= limit.safe_level).all():
        return None
    worst = float(outer[k := int(np.argmax(outer))])
    step = first + k - 0.5 * (result.between is not None and k > 0)
    return _Margin(Real.of(limit.bound.lo - fraction_of(worst)).below, step, level, sign * worst)
