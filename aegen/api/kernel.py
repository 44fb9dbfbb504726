"""The Kernel: a model, with every analysis of it."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from aegen.api.single_box import Assignment, SingleBox
from aegen.arguments.boxes import (
    checked_ends,
    declared_ends,
    declared_uncertain,
    exact_ranges,
    read_boxes,
    uncertain_inputs,
)
from aegen.arguments.options import (
    DEFAULT_RINGS,
    Effort,
    Method,
    Progress,
    read_effort,
    read_method,
    read_rings,
    read_steps,
    steps_for,
)
from aegen.bounds.records import Floats
from aegen.bounds.variables import position
from aegen.bounds.views import Subject
from aegen.codegen.layout import Entry, Layout
from aegen.engine import primitives
from aegen.engine.passes import Modules, layout_for
from aegen.errors import InputError
from aegen.language.exact import Range
from aegen.model.drafts import as_sequence
from aegen.model.types import Function, Model, System
from aegen.results.result import RangeResult, ReachResult

if TYPE_CHECKING:
    from pathlib import Path

    from aegen.results.batch import BatchResult
    from aegen.results.report import Report
    from aegen.results.synthesis import Synthesis
    from aegen.results.verdict import Verdict


def compile(model: System | Function | Model) -> Kernel:
    """The model's kernel. The C for each method is built, or loaded, when it is first used."""
    return Kernel(model)


class Kernel:
    """Runs analyses of one model. Threads may share it, and it pickles as its model alone.

    A box has a row (lo, hi) for each state variable or function input, or for every input in
    declared order; or it maps names to ranges. Whatever it leaves out keeps its declared range.
    """

    def __init__(self, model: System | Function | Model) -> None:
        if not isinstance(model, Model):
            hint = "; read a file with aegen.load" if isinstance(model, str | os.PathLike) else ""
            raise InputError(f"expected a System or a Function, not {type(model).__name__}{hint}")
        self.model = model
        self._declared = declared_ends(model)
        self._uncertain = declared_uncertain(model)
        self._modules = Modules()
        self._single = SingleBox(model, self._modules)

    def __reduce__(self) -> tuple[type[Kernel], tuple[Model]]:
        return Kernel, (self.model,)

    def __repr__(self) -> str:
        return f"<Kernel of {self.model!r}>"

    def reach(
        self,
        steps: int | None = None,
        *,
        time: object = None,
        initial: object = None,
        region: Sequence[object] | None = None,
        method: str = "auto",
        extension: str | None = None,
        rings: int | None = None,
        degree: int | None = None,
        precondition: bool = True,
        tolerance: float | None = None,
        absolute_tolerance: float | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> ReachResult:
        """Inner and outer bounds on the states at each step, from the box `initial`.

        For a system with `ode`, `time` may give the horizon in place of `steps`. `region` names
        two variables, in which the last step's set is then given as polygons.
        Leaving a domain or diverging raises nothing: the result ends there, and its status says so.
        """
        self._require(System, "reach", "range")
        effort = read_effort(
            tolerance, budget, time_limit, workers, executor, progress, absolute_tolerance
        )
        options = (method, extension, rings, degree, precondition)
        steps = steps_for(self.model, steps, time)
        self._begin(effort)
        return self._single.result(ReachResult, region, initial, steps, None, options, effort)

    def range(
        self,
        box: object = None,
        *,
        region: Sequence[object] | None = None,
        method: str = "auto",
        rings: int | None = None,
        degree: int | None = None,
        precondition: bool = True,
        assign: Mapping[Any, Any] | None = None,
        tolerance: float | None = None,
        absolute_tolerance: float | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> RangeResult:
        """Inner and outer bounds on a function's image.

        `assign` maps inputs to the outputs that they span in the inner set, and holds the others.
        """
        self._require(Function, "range", "reach")
        effort = read_effort(
            tolerance, budget, time_limit, workers, executor, progress, absolute_tolerance
        )
        options = (method, None, rings, degree, precondition)
        pairs = None if assign is None else self._read_assignment(assign)
        self._begin(effort)
        return self._single.result(RangeResult, region, box, None, pairs, options, effort)

    def reach_many(
        self,
        boxes: object,
        steps: int | None = None,
        *,
        time: object = None,
        last_only: bool = False,
        method: str = "auto",
        extension: str | None = None,
        rings: int | None = None,
        degree: int | None = None,
        precondition: bool = True,
        tolerance: float | None = None,
        absolute_tolerance: float | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
    ) -> BatchResult:
        """`reach` from each box, side by side. Each has a budget of its own."""
        self._require(System, "reach_many", "range_many")
        chosen = read_method(self.model, method, extension, rings, degree, precondition)
        effort = read_effort(
            tolerance, budget, time_limit, workers, executor, None, absolute_tolerance
        )
        return self._analyse_many(
            boxes, steps_for(self.model, steps, time), chosen, effort, bool(last_only)
        )

    def range_many(
        self,
        boxes: object,
        *,
        method: str = "auto",
        rings: int | None = None,
        degree: int | None = None,
        precondition: bool = True,
        tolerance: float | None = None,
        absolute_tolerance: float | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
    ) -> BatchResult:
        """`range` over each box, as `reach_many` does it."""
        self._require(Function, "range_many", "reach_many")
        chosen = read_method(self.model, method, None, rings, degree, precondition)
        effort = read_effort(
            tolerance, budget, time_limit, workers, executor, None, absolute_tolerance
        )
        return self._analyse_many(boxes, None, chosen, effort, False)

    def verify(
        self,
        safe: object,
        steps: int | None = None,
        *,
        time: object = None,
        during: int | tuple[int, int | None] | str | None = None,
        forever: bool = False,
        initial: object = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Verdict:
        """Prove that every run meets the property `safe`, or find inputs that certainly break it.

        Parts with no temporal operator hold `during` a step, a pair (first, last) or "last", and
        by default at every step from 0. With `forever` there is no horizon.
        """
        from aegen.refinement.budget import Budget
        from aegen.verification.verify import verify

        effort = read_effort(None, budget, time_limit, workers, executor, progress)
        steps = steps_for(self.model, steps, time)
        self._begin(effort)
        return verify(
            self._modules, self.model, safe, steps, during, initial, Budget(effort), bool(forever)
        )

    def verify_all(
        self,
        steps: int | None = None,
        *,
        time: object = None,
        during: int | tuple[int, int | None] | str | None = None,
        forever: bool = False,
        initial: object = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Report:
        """`verify` for each of the model's named properties."""
        from aegen.verification.verify import verify_all

        effort = read_effort(None, budget, time_limit, workers, executor, progress)
        steps = steps_for(self.model, steps, time)
        self._begin(effort)
        return verify_all(self._modules, self.model, steps, during, initial, effort, bool(forever))

    def synthesize(
        self,
        safe: object,
        steps: int | None = None,
        *,
        over: Sequence[object] | str | None = None,
        time: object = None,
        during: int | tuple[int, int | None] | str | None = None,
        initial: object = None,
        tolerance: float | None = None,
        budget: float | None = None,
        time_limit: float | None = None,
        workers: int | None = None,
        executor: Any = None,
        progress: Progress | None = None,
    ) -> Synthesis:
        """Part the ranges of the names in `over` into boxes where `safe` holds, and where it fails.

        By default those are the parameters, or without any the uncertain initial states. The
        tolerance is the share of their volume that may be left undecided.
        """
        from aegen.synthesis.synthesize import synthesize

        effort = read_effort(tolerance, budget, time_limit, workers, executor, progress)
        steps = steps_for(self.model, steps, time)
        self._begin(effort)
        return synthesize(self._modules, self.model, safe, over, steps, during, initial, effort)

    def f(self, box: object = None) -> Floats:
        """(n, 2): the interval evaluation of the map. Raises DomainError, as the next two do."""
        return self._primitive("f", box)

    def jacobian(self, box: object = None, rings: int = DEFAULT_RINGS) -> Floats:
        """(rings, n, m, 2): entry k holds the Jacobian on the box shrunk to (k + 1) / rings."""
        return self._primitive("jacobian", box, rings)

    def remainder(self, box: object = None, rings: int = DEFAULT_RINGS) -> Floats:
        """(n, 2): encloses f(x) - f(c) - Df(c) (x - c) over the box, whose centre is c."""
        return self._primitive("remainder", box, rings)

    def build(self, **method: Any) -> None:
        """Build now what the first pass of a method needs. Takes the method's keywords."""
        self._modules[self._layout(method)].builds.optimize()

    def source(self, **method: Any) -> str:
        """The C that `build` compiles."""
        return self._modules[self._layout(method)].builds.source()

    def export(
        self,
        folder: str | os.PathLike[str],
        *,
        prefix: str | None = None,
        method: str | None = None,
        extension: str | None = None,
        rings: int | None = None,
        degree: int | None = None,
        precondition: bool = True,
        safe: object = None,
        window: int | None = None,
        steps: int | None = None,
        time: object = None,
        substeps: int | None = None,
        force: bool = False,
        trial: bool | Callable[[str], object] = True,
    ) -> Path:
        """Write the method as C99 that builds alone, with a monitor if `safe` is given.

        The default is sensitivity for a map, taylor for a flow and quadrature for a function. Only
        `force` overwrites a file that is not an export's own, or is edited. Returns the folder.
        A `trial` then runs the code on the declared ranges, and warns if it does badly. Give a
        function to receive the trial's report instead, good or bad.
        """
        from aegen.export.contents import contents
        from aegen.export.folder import write_folder
        from aegen.export.settings import Settings, read_settings
        from aegen.export.trial import try_out

        steps = steps_for(self.model, steps, time)
        read = partial(read_settings, self.model, prefix, safe, steps, window)
        settings = read(substeps, method, extension, rings, degree, precondition)
        root = write_folder(folder, files := contents(settings), force)

        def changed(
            method: str, degree: int | None = None, substeps: object = substeps
        ) -> Settings:
            return read(substeps, method, None, None, degree, precondition)

        if trial:
            found = try_out(settings, files, changed, (steps, self.model.steps) != (None, None))
            if callable(trial):
                trial(found.text)
            elif found.is_bad:
                warnings.warn(found.text, RuntimeWarning, stacklevel=2)
        return root

    def _require(self, kind: type[Model], called: str, other: str) -> None:
        if not isinstance(self.model, kind):
            raise InputError(f"{called} is for a {kind.__name__}; for this model use {other}")

    def _begin(self, effort: Effort) -> None:
        """An executor's workers run optimised modules, which this process then builds for them."""
        self._modules.begin_analysis(may_draft=effort.executor is None)

    def _primitive(self, entry: Entry, box: object, rings: int = 1) -> Floats:
        ends, ranges = (
            checked_ends(self.model, self._declared, box),
            partial(exact_ranges, self.model, box),
        )
        self._begin(Effort())
        return primitives.evaluate(
            self._modules, self.model, entry, ends, ranges, read_rings(rings)
        )

    def _layout(self, options: dict[str, Any]) -> Layout:
        return layout_for(self.model, read_method(self.model, **options), self._uncertain)

    def _read_assignment(self, assign: object) -> Assignment:
        if not isinstance(assign, Mapping):
            raise InputError("assign maps inputs to outputs, as in {'x1': 'y1', 'x2': 'y2'}")
        names = [item.name for item in self.model.inputs]
        return tuple(
            (position(a, names), position(i, self.model.variables)) for a, i in assign.items()
        )

    def _analyse_many(
        self, boxes: object, steps: object, method: Method, effort: Effort, last_only: bool
    ) -> BatchResult:
        from aegen.api.batches import Batch

        self._begin(effort)
        given = read_boxes(self.model, self._declared, boxes)
        layout = layout_for(self.model, method, uncertain_inputs(self._uncertain, given))
        batch = Batch(self._modules, layout, method, effort, self._declared)
        listed = boxes if isinstance(boxes, np.ndarray) else as_sequence(boxes) or ()

        def exact(number: int) -> list[Range]:
            return exact_ranges(self.model, listed[number])

        return batch.run(
            Subject.of(self.model), given, exact, read_steps(self.model, steps), last_only
        )
