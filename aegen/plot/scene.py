"""Everything that the panels of one picture draw."""

from __future__ import annotations

from typing import NamedTuple

from aegen.bounds.records import Floats
from aegen.bounds.views import Analysed
from aegen.errors import InputError
from aegen.model.properties import Constraint, parse_property
from aegen.simulation import looks_for, replay, sample_runs, simulate
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import Program, lower_constraints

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


class Hazard(NamedTuple):
    """One constraint of a property, ready to be evaluated."""

    constraint: Constraint
    program: Program  # its last output is the constrained expression
    inputs: frozenset[int]  # that the expression depends on
    input_count: int  # with the time, which comes last

    def slack(self, values: dict[int, Floats]) -> Floats:
        """How far inside the constraint the values are: negative where unsafe."""
        inputs = [values.get(index, 0.0) for index in range(self.input_count)]
        return self.slack_of(evaluate(self.program, inputs)[-1])

    def slack_of(self, expression: Floats) -> Floats:
        """The same from the values of the expression itself."""
        excess = expression - self.constraint.bound.nearest
        return -excess if self.constraint.upper else excess


class Scene(NamedTuple):
    """A result, and what is drawn with it."""

    result: Analysed
    runs: Floats | None  # (samples, steps * looks + 1, n); a function's values have one step
    witness: Floats | None  # (instants, n), ending at the violation
    hazards: list[Hazard]
    during: tuple[int, int]  # the steps at which the hazards apply
    looks: int = 1  # at the runs, in each step
    instants: Floats | None = None  # of the witness, in steps

    def bounds(self, name: str, variable: int) -> Floats | None:
        """One variable's (steps + 1, 2) intervals, or None if the result has no such field."""
        field: Floats | None = getattr(self.result, name)
        return None if field is None else field[..., variable, :].reshape(-1, 2)


def compose(answer: Answer, samples: int | None) -> Scene:
    """Simulate and evaluate what a picture of the result needs."""
    result, safe = answer.result, answer.safe
    model, last = result.subject.model, len(result.records) - 1
    if model is None:
        if samples or (safe is not None and answer.verdict is None):
            raise InputError("this result does not carry its model, which samples and safe need")
        return Scene(result, None, None, [], (0, last))
    runs = None
    if result.outer.ndim == 2:
        if count := DEFAULT_POINTS if samples is None else samples:
            runs = simulate(model, count, initial=result.initial)[:, None]
    elif count := DEFAULT_RUNS * (last <= LONGEST_DEFAULT_RUN) if samples is None else samples:
        runs = sample_runs(model, count, max(last, 0), 0, result.initial)
    witness = instants = None
    constraints = () if safe is None else parse_property(model, safe)
    if answer.witness is not None and answer.step is not None:
        periods = answer.step + any(own.reads_inputs(model) for own in constraints)
        instants, witness = replay(model, answer.witness, answer.step, answer.time, periods=periods)
    hazards = []
    for constraint in constraints:
        program = lower_constraints(model, [constraint])
        nodes = (program.graph.nodes[index] for index in program.graph.needed(program.outputs[-1:]))
        inputs = frozenset(node.index for node in nodes if node.op == "input")
        hazards.append(Hazard(constraint, program, inputs, len(model.inputs) + 1))
    during = answer.during or (0, last)
    return Scene(result, runs, witness, hazards, during, looks_for(model, last), instants)
