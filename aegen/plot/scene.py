"""Everything that the panels of one picture draw."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.bounds.views import Analysed, Watched
from aegen.errors import InputError
from aegen.model.constraints import Constraint
from aegen.model.logic import smoothed
from aegen.model.properties import parse_property
from aegen.plot.expressions import with_expressions
from aegen.plot.hazards import Hazard, hazards_of
from aegen.simulation import looks_for, replay, sample_runs, simulate
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

DEFAULT_RUNS = 12
DEFAULT_POINTS = 600
LONGEST_DEFAULT_RUN = 20_000  # steps; beyond it, simulating would take longer than the analysis


class Answer(NamedTuple):
    """Bounds and a property to shade. The other fields are those of a verdict."""

    result: Analysed
    safe: object = None
    verdict: str | None = None
    during: tuple[int, int] | None = None
    witness: dict[str, float | list[float]] | None = None
    step: int | None = None
    time: float | None = None
    invariant: tuple[tuple[str, ...], Floats] | None = None  # its variables and boxes
    margin: tuple[float, float] | None = None
    watched: Watched | None = None


class Scene(NamedTuple):
    """A result, and what is drawn with it."""

    result: Analysed
    runs: Floats | None  # (samples, steps * looks + 1, n); a function's values have one step
    witness: Floats | None  # (instants, n), ending at the violation
    hazards: list[Hazard]
    during: tuple[int, int]  # the steps that are asked about
    looks: int = 1  # at the runs, in each step
    instants: Floats | None = None  # of the witness, in steps
    invariant: tuple[tuple[str, ...], Floats] | None = None
    shows_robust: bool = True
    rows: Mapping[str, int] = {}  # of the property's expressions, by their keys
    limits: tuple[Constraint, ...] = ()  # all of the property's

    def limits_on(self, row: int) -> list[Constraint]:
        """None unless it is the row of an expression."""
        return [own for own in self.limits if self.rows.get(own.key) == row]

    @property
    def period(self) -> float | None:
        """The time that a step takes, be it a flow's or a discretised map's."""
        model = self.result.subject.model
        return self.result.period if model is None else model.period

    def shows(self, field: str) -> bool:
        return self.shows_robust or "robust" not in field

    def invariant_boxes(self, *variables: int) -> Floats | None:
        """Its shadow on these variables, if it has them all."""
        names = [self.result.variables[index] for index in variables]
        if self.invariant is None or not set(names) <= set(self.invariant[0]):
            return None
        return np.unique(self.invariant[1][:, [*map(self.invariant[0].index, names)]], axis=0)

    def bounds(self, name: str, variable: int) -> Floats | None:
        """One variable's (steps + 1, 2) intervals, or None if the result has no such field."""
        field: Floats | None = getattr(self.result, name)
        return (
            None
            if field is None or not self.shows(name)
            else field[..., variable, :].reshape(-1, 2)
        )


def compose(answer: Answer, samples: int | None, expressions: bool) -> Scene:
    """Simulate and evaluate what a picture of the result needs, with or without `expressions`."""
    result, safe = answer.result, answer.safe
    model, last = result.subject.model, len(result.records) - 1
    if model is None:
        if samples or (safe is not None and answer.verdict is None):
            raise InputError("this result does not carry its model, which samples and safe need")
        return Scene(result, None, None, [], (0, last))
    asked = None if safe is None else parse_property(model, safe)
    runs, rows = None, dict[str, int]()
    if expressions and asked and answer.watched:
        result, rows = with_expressions(result, asked, answer.watched)
        model = result.subject.model or model
    if result.outer.ndim == 2:
        if count := DEFAULT_POINTS if samples is None else samples:
            runs = simulate(model, count, initial=result.initial)[:, None]
    elif count := DEFAULT_RUNS * (last <= LONGEST_DEFAULT_RUN) if samples is None else samples:
        runs = sample_runs(model, count, max(last, 0), 0, result.initial)
    witness = instants = None
    if answer.witness is not None and result.outer.ndim == 2:
        values = [np.array([answer.witness[item.name]]) for item in model.inputs]
        witness = np.column_stack(evaluate(lower(model), values))
    elif answer.witness is not None and answer.step is not None:
        reads_ahead = asked is not None and any(
            own.reads_inputs(model) for own in asked.constraints
        )
        periods = answer.step + reads_ahead
        instants, witness = replay(model, answer.witness, answer.step, answer.time, periods=periods)
    during = answer.during or (0, last)
    if asked and rows:  # as the expressions were bounded
        parts = (own._replace(formula=smoothed(model, own.formula)) for own in asked.conjuncts)
        asked = asked._replace(conjuncts=tuple(parts))
    hazards = [*hazards_of(asked, during)] if asked else []
    scene = Scene(
        result, runs, witness, hazards, during, looks_for(model, last), instants, answer.invariant
    )
    return scene._replace(rows=rows, limits=tuple(asked.constraints) if asked else ())
