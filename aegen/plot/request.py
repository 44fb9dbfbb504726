"""What a plot is asked to show, checked without loading matplotlib."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aegen.bounds.variables import all_positions, pair_of
from aegen.errors import InputError
from aegen.model.types import Model, System

FORMATS = ("png", "svg", "pdf")
DEFAULT_PANELS = 12
MAX_PANELS = 48
MAX_SAMPLES = 100_000


class Request(NamedTuple):
    """A panel for each of `variables`, or one for the two in `phase`; and how many samples."""

    variables: Sequence[object] | str | None = None
    phase: Sequence[object] | None = None
    samples: int | None = None
    robust: bool = True  # whether those layers are drawn

    def panels(self, names: Sequence[str], has_steps: bool) -> list[tuple[int, ...]]:
        """The positions of the one or two variables in each panel."""
        count = 0 if self.samples is None else self.samples
        if not isinstance(count, int | np.integer) or not 0 <= count <= MAX_SAMPLES:
            raise InputError(f"samples must be a whole number from 0 to {MAX_SAMPLES:,}")
        if self.phase is not None:
            if self.variables is not None:
                raise InputError("a plot takes either variables or phase, not both")
            return [tuple(pair_of(self.phase, names, "phase"))]
        if self.variables is not None:
            chosen = all_positions(self.variables, names)
            if not 0 < len(chosen) <= MAX_PANELS:
                raise InputError(f"a plot takes from 1 to {MAX_PANELS} variables")
            return [(index,) for index in chosen]
        if not has_steps and len(names) == 2:
            return [(0, 1)]
        return [(index,) for index in range(min(len(names), DEFAULT_PANELS))]

    def check(self, path: str, model: Model) -> None:
        """Refuse, before an analysis, what could not be drawn after it."""
        file_format(path)
        self.panels(model.variables, isinstance(model, System))


def file_format(path: str) -> str:
    """The picture format that a file's name asks for."""
    suffix = os.path.splitext(path)[1][1:].lower()
    if suffix not in FORMATS:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    return suffix
