"""Formulas of bounded temporal logic, with every `not` pushed down into the inequalities."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from aegen.model.constraints import Constraint, without_outer_kinks

if TYPE_CHECKING:
    from aegen.model.types import Model

Formula: TypeAlias = "Constraint | Junction | Temporal"


class Window(NamedTuple):
    """In steps from now, with both ends. Only a flow's ends may lie between two steps."""

    start: Fraction = Fraction(0)
    stop: Fraction | None = None  # None runs to the horizon

    def then(self, inner: "Window") -> "Window":
        """The times that `inner` takes in, from any time in this one."""
        if self.stop is None or inner.stop is None:
            return Window(self.start + inner.start)
        return Window(self.start + inner.start, self.stop + inner.stop)


NOW = Window(Fraction(0), Fraction(0))


class Junction(NamedTuple):
    """`every` part holds, or else some part does."""

    parts: tuple[Formula, ...]
    every: bool


class Temporal(NamedTuple):
    """The goal holds at `every` time of the window, or else at some time.

    At some time, with `before`, is `until`: that formula must hold from now up to that time, but
    not at it. Its denial is at every time, unless `before` has held at an earlier one.
    """

    goal: Formula
    every: bool
    window: Window
    before: "Formula | None" = None


TRUE = Junction((), True)


def denied(formula: Formula) -> Formula:
    if isinstance(formula, Constraint):
        return formula.denied()
    return with_operands(formula, denied)._replace(every=not formula.every)


def with_operands(
    formula: Junction | Temporal, change: Callable[[Formula], Formula]
) -> Junction | Temporal:
    if isinstance(formula, Junction):
        return formula._replace(parts=tuple(map(change, formula.parts)))
    before = None if formula.before is None else change(formula.before)
    return formula._replace(goal=change(formula.goal), before=before)


def with_constraints(formula: Formula, change: Callable[[Constraint], Formula]) -> Formula:
    if isinstance(formula, Constraint):
        return change(formula)
    return with_operands(formula, lambda operand: with_constraints(operand, change))


def all_of(parts: Sequence[Formula]) -> Formula:
    return parts[0] if len(parts) == 1 else Junction(tuple(parts), True)


def smoothed(model: "Model", formula: Formula) -> Formula:
    return with_constraints(formula, lambda own: all_of(without_outer_kinks(model, [own])))


def operands(formula: Formula, asked: Window = NOW) -> Iterator[tuple[Formula, Window]]:
    """Each with the times at which it is asked, if the formula is at the times `asked`."""
    if isinstance(formula, Junction):
        yield from ((part, asked) for part in formula.parts)
    elif isinstance(formula, Temporal):
        if formula.before is not None:
            yield formula.before, asked.then(Window(stop=formula.window.stop))
        yield formula.goal, asked.then(formula.window)


def subformulas(formula: Formula, asked: Window = NOW) -> Iterator[tuple[Formula, Window]]:
    """Itself and all within it, as `operands` gives them."""
    yield formula, asked
    for operand in operands(formula, asked):
        yield from subformulas(*operand)


def constraints_in(formula: Formula) -> list[Constraint]:
    return [part for part, _ in subformulas(formula) if isinstance(part, Constraint)]


def windows_in(formula: Formula) -> list[Window]:
    return [part.window for part, _ in subformulas(formula) if isinstance(part, Temporal)]


def lookahead(formula: Formula) -> Fraction:
    """How far its windows reach, if those without an end are cut short at their start."""
    furthest = max((lookahead(operand) for operand, _ in operands(formula)), default=Fraction(0))
    if not isinstance(formula, Temporal):
        return furthest
    start, stop = formula.window
    return furthest + (start if stop is None else stop)


def demands(formula: Formula, asked: Window = NOW) -> Iterator[tuple[Formula, Window]]:
    """Parts that each must hold all through a window, and that together are the formula."""
    is_until = isinstance(formula, Temporal) and formula.before is not None
    if isinstance(formula, Constraint) or not formula.every or is_until:
        yield formula, asked
    else:
        for operand in operands(formula, asked):
            yield from demands(*operand)
