"""The parts of a property that a picture can shade: those that forbid a set of values."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.model.constraints import Constraint
from aegen.model.logic import Formula, Junction, Temporal, Window, demands, windows_in
from aegen.model.properties import Property
from aegen.model.types import Model
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower_constraints


class Hazard(NamedTuple):
    formula: Formula  # with no temporal operator
    during: tuple[float, float]  # the steps at which it must hold

    def slack(
        self,
        model: Model,
        rows: dict[int, Floats],
        inputs: dict[int, Floats],
        expressions: dict[str, Floats],
    ) -> Floats | None:
        """Negative where these variables, or these inputs, break it whatever the others are.

        The time is the input after the model's. `expressions` has some values, by their keys.
        """

        def value_of(own: Constraint) -> Floats | None:
            known = expressions.get(own.key)
            return _value(model, own, rows, inputs) if known is None else known

        return _slack(self.formula, value_of)


def hazards_of(safe: Property, during: tuple[int, int]) -> Iterator[Hazard]:
    for conjunct in safe.conjuncts:
        formula = conjunct.formula
        if not conjunct.is_temporal:
            formula = Temporal(formula, True, Window(*map(Fraction, during)))
        for part, (start, stop) in demands(formula):
            if not windows_in(part):
                yield Hazard(part, (float(start), float(during[1] if stop is None else stop)))


def _slack(formula: Formula, value_of: Callable[[Constraint], Floats | None]) -> Floats | None:
    if isinstance(formula, Constraint):
        if (value := value_of(formula)) is None:
            return None
        return (formula.bound.nearest - value) * (1 if formula.upper else -1)
    assert isinstance(formula, Junction)
    slacks = [own for part in formula.parts if (own := _slack(part, value_of)) is not None]
    if not slacks or (not formula.every and len(slacks) < len(formula.parts)):
        return None
    return np.asarray((np.fmin if formula.every else np.fmax).reduce(np.broadcast_arrays(*slacks)))


def _value(
    model: Model, constraint: Constraint, rows: dict[int, Floats], inputs: dict[int, Floats]
) -> Floats | None:
    if (row := constraint.state_index(model)) is not None and row in rows:
        return rows[row]
    program = lower_constraints(model, [constraint])
    nodes = (program.graph.nodes[index] for index in program.graph.needed(program.outputs[-1:]))
    read = {node.index for node in nodes if node.op == "input"}
    if not read or not read <= inputs.keys():
        return None
    return evaluate(program, [inputs.get(index, 0.0) for index in range(len(model.inputs) + 1)])[-1]
