"""Runs again, on an eased model, what rounding or the range of the doubles may have stopped.

Only a run that has stopped pays for the proof. See symbolic/easing.py.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.boxes import ends_of
from aegen.bounds.records import Floats
from aegen.caching import cached_property
from aegen.codegen.layout import Layout
from aegen.engine.module import (
    CULPRIT,
    CULPRIT_HI,
    CULPRIT_LO,
    LAST_STEP,
    LEFT_DOMAIN,
    STATUS,
    has_stopped,
    is_cut_short,
    is_empty,
)
from aegen.engine.passes import Modules, Pass, Run
from aegen.engine.stops import conditions_of
from aegen.language.exact import Range

if TYPE_CHECKING:
    from aegen.symbolic.easer import Easer
    from aegen.symbolic.graph import Condition

Ranges = Callable[[], Sequence[Range]]  # the exact ones, which may take time to read

_ROUNDING = 2.0**-20  # of a value, even through a root


class SecondTry:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @cached_property
    def _easer(self) -> "Easer":
        from aegen.symbolic.easer import Easer

        layout = self._layout
        return Easer(layout.model, layout.watched, once=layout.is_primitive)

    @cached_property
    def _conditions(self) -> "tuple[Condition, ...]":
        return conditions_of(self._layout)

    def may_help(self, endings: Floats, ends: Floats) -> NDArray[np.bool_]:
        """For each run that has stopped or overflowed, with the ends of its box."""
        sizes = np.fmax(
            np.abs(ends).max(axis=(-2, -1), initial=1), np.abs(endings[..., CULPRIT_HI])
        )
        # A flow's tube is wider than its runs by far more than rounding.
        touches = self._layout.is_flow | (endings[..., CULPRIT_LO] >= -_ROUNDING * sizes)
        at_once = (endings[..., LAST_STEP] <= 0) | (not self._layout.states)
        return np.where(endings[..., STATUS] == LEFT_DOMAIN, touches & ~is_empty(endings), at_once)

    def layout_for(self, ending: Floats, ends: Floats, ranges: Ranges) -> Layout | None:
        """A layout that is true for this box alone, if it may get further."""
        if not (self.may_help(ending, ends) and self._easer.applies):
            return None
        exact = ranges()
        if not np.array_equal(ends_of(exact), ends):  # a caller has changed its box since
            return None
        is_undefined = ending[STATUS] == LEFT_DOMAIN
        culprit = self._conditions[int(ending[CULPRIT])] if is_undefined else None
        root = culprit.text if culprit and culprit.kind == "nonnegative" else None
        model = self._easer.eased(exact, clamps=root is not None)
        if model is None or (root is not None and not self._easer.settles(model, root)):
            return None
        return replace(self._layout, model=model)


def second_try(
    modules: Modules, first: Pass, run: Run, ends: Floats, ranges: Ranges, check: Callable[[], None]
) -> tuple[Pass, Run]:
    """What to use in place of a first pass and its run. All refinement must use that layout."""
    ending = run[1]
    if ending is None or not has_stopped(ending) or is_cut_short(ending):
        return first, run
    if (layout := SecondTry(first.module.layout).layout_for(ending, ends, ranges)) is None:
        return first, run
    second = Pass(modules[layout], first.job)
    return second, second.run(ends, check)
