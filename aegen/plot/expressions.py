"""A property's expressions in several variables, which no one variable's panel could judge."""

from __future__ import annotations

from collections.abc import Iterator

from aegen.bounds.records import of_rows
from aegen.bounds.views import Analysed, Subject, Watched
from aegen.language.diagnostics import shorten
from aegen.model.constraints import Constraint
from aegen.model.logic import constraints_in, smoothed
from aegen.model.properties import Property
from aegen.model.types import Model, System
from aegen.model.widening import with_outputs

MOST_EXPRESSIONS = 4
_LONGEST_NAME = 28  # about the height of a panel


def with_expressions(
    result: Analysed, safe: Property, watched: Watched
) -> tuple[Analysed, dict[str, int]]:
    """The result with such expressions as further outputs, and the row of each by its key."""
    model, count = result.subject.model, len(result.variables)
    if not isinstance(model, System) or count < 2:
        return result, {}
    joint = {own.key: own for own in _joint(model, safe) if own.key in watched.keys}
    if not (keys := [*joint][:MOST_EXPRESSIONS]):
        return result, {}
    named = [
        (shorten(str(joint[key].expression), _LONGEST_NAME), joint[key].expression) for key in keys
    ]
    rows = [*range(count), *(count + watched.keys.index(key) for key in keys)]
    records = of_rows(watched.records[: len(result.records)], rows)
    subject = Subject.of(with_outputs(model, named))
    wider = type(result)(subject, records, result.outcome, result.initial)
    return wider, {key: count + k for k, key in enumerate(keys)}


def _joint(model: Model, safe: Property) -> Iterator[Constraint]:
    inputs = {item.name for item in model.inputs}
    for conjunct in safe.conjuncts:
        for own in constraints_in(smoothed(model, conjunct.formula)):
            if len(inputs & model._scope.names_behind([own.expression])) > 1:
                yield own
