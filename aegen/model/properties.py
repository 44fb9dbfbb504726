"""Reads a property: inequalities, joined by logic and by temporal operators."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from aegen.language.diagnostics import ModelError, shorten, within
from aegen.language.grammar import Syntax, parse_formula
from aegen.language.parser import translate
from aegen.model.constraints import Constraint, conjoined, conjuncts_of, from_chain, from_relation
from aegen.model.limits import MAX_LOGIC_NESTING
from aegen.model.logic import (
    Formula,
    Junction,
    Temporal,
    Window,
    all_of,
    constraints_in,
    denied,
    windows_in,
)
from aegen.model.names import entries, is_sympy, settings

if TYPE_CHECKING:
    from aegen.model.types import Model

_TEMPORAL = ("always", "eventually", "until")
_LOGIC = ("all", "any", "not", "implies", *_TEMPORAL)
_NO_END = ("inf", "infinity")
_ROUNDING = Fraction(1, 2**48)  # by which a time that was given as a double may miss a step


class Conjunct(NamedTuple):
    formula: Formula
    text: str

    @property
    def is_temporal(self) -> bool:
        return bool(windows_in(self.formula))


class Property(NamedTuple):
    conjuncts: tuple[Conjunct, ...]
    forever: bool = False  # as an entry of [properties] may ask

    @property
    def text(self) -> str:
        """It reads back as the same property."""
        if len(self.conjuncts) == 1:
            return self.conjuncts[0].text
        return " and ".join(
            f"({text})" if isinstance(formula, Junction) and not formula.every else text
            for formula, text in self.conjuncts
        )

    @property
    def constraints(self) -> list[Constraint]:
        return [own for part in self.conjuncts for own in constraints_in(part.formula)]


def parse_property(model: Model, safe: object) -> Property:
    """Read a string, sympy's inequalities and logic, the name of a property, or a list of these."""
    with within("safe"):
        return _read(model, safe)


def read_properties(model: Model, content: object) -> dict[str, Property]:
    named = {}
    for name, _, value in entries("properties", content):
        with within("properties", name):
            given = {"safe": value}
            if isinstance(value, dict):
                given = settings(("properties", name), value, ("safe", "forever"))
            if not isinstance(forever := given.get("forever", False), bool):
                raise ModelError("forever is true or false")
            named[name] = _read(model, given.get("safe", []))._replace(forever=forever)
    return named


def _read(model: Model, safe: object) -> Property:
    items = [*conjoined(safe)]
    named = (model._properties.get(item.strip()) for item in items if isinstance(item, str))
    conjuncts = tuple(own for item in items for own in _conjuncts(model, item))
    read = Property(conjuncts, any(own and own.forever for own in named))
    if not read.conjuncts:
        raise ModelError("at least one inequality is needed, such as x <= 1")
    if model.is_flow:
        _require_carried(model, read.constraints)
    return read


def _conjuncts(model: Model, item: Any) -> Iterator[Conjunct]:
    if not isinstance(item, str):
        yield from _apart(_from_sympy(model, item, 0))
    elif named := model._properties.get(item.strip()):
        yield from named.conjuncts
    else:
        for node in conjuncts_of(parse_formula(item, model._scope, temporal=True)):
            formula, text = _from_text(model, node, item, 0), item[node.start : node.end]
            is_logic = node.rule in _LOGIC
            yield from [Conjunct(formula, " ".join(text.split()))] if is_logic else _apart(formula)


def _apart(formula: Formula) -> list[Conjunct]:
    parts = formula.parts if isinstance(formula, Junction) and formula.every else (formula,)
    return [Conjunct(part, _written(part)) for part in parts]


def _written(formula: Formula) -> str:
    if isinstance(formula, Constraint):
        return formula.text
    assert isinstance(formula, Junction)
    texts = (p.text if isinstance(p, Constraint) else f"({_written(p)})" for p in formula.parts)
    return (" and " if formula.every else " or ").join(texts)


def _from_text(model: Model, node: Syntax, source: str, depth: int) -> Formula:
    while node.rule == "group":
        node = node.children[0]
    if node.rule not in _LOGIC:
        _require_plain(model, node, source)
        return all_of(list(from_chain(model._scope, node, source)))
    _limit_depth(depth)
    children = (child for child in node.children if child.rule != "window")
    parts = [_from_text(model, child, source, depth + 1) for child in children]
    if node.rule not in _TEMPORAL:
        return _joined(node.rule, parts)
    if not model._scope.is_stepped:
        problem = f"a function has no time, so '{node.rule}' does not apply"
        raise ModelError(problem, source, node.tokens[0].start)
    windows = (_window(model, child, source) for child in node.children if child.rule == "window")
    return Temporal(parts[-1], node.rule == "always", next(windows, Window()), *parts[:-1])


def _from_sympy(model: Model, item: Any, depth: int) -> Formula:
    rules = {"And": "all", "Or": "any", "Not": "not", "Implies": "implies"}
    if not is_sympy(item) or (rule := rules.get(type(item).__name__)) is None:
        return all_of(list(from_relation(model._scope, item)))
    _limit_depth(depth)
    return _joined(rule, [_from_sympy(model, part, depth + 1) for part in item.args])


def _joined(rule: str, parts: list[Formula]) -> Formula:
    if rule == "not":
        return denied(parts[0])
    if rule == "implies":
        return Junction((denied(parts[0]), parts[1]), False)
    return Junction(tuple(parts), rule == "all")


def _limit_depth(depth: int) -> None:
    if depth >= MAX_LOGIC_NESTING:
        raise ModelError(f"its logic is nested deeper than the limit of {MAX_LOGIC_NESTING}")


def _require_plain(model: Model, node: Syntax, source: str) -> None:
    for inner in node.descendants():
        if inner.rule in ("implies", *_TEMPORAL):
            problem = f"'{inner.rule}' joins properties, and cannot stand within a value"
            raise ModelError(problem, source, inner.tokens[0].start)
    if node.rule == "name" and model._properties:
        names = ", ".join(model._properties)
        problem = f"expected an inequality such as x <= 1, or only one of the names {names}"
        raise ModelError(problem, source, node.start)


def _window(model: Model, node: Syntax, source: str) -> Window:
    text, ends = shorten(source[node.start : node.end]), []
    has_end = not _is_infinity(model, node.children[1])
    for child in node.children[: 1 + has_end]:
        values = translate(child, source, model._scope).items
        if len(values) != 1:
            raise ModelError("each end of a window is one number", source, child.start)
        time, period = model._scope.evaluate(values[0]), model._period
        steps = time.lo if period is None else time.lo / period.lo
        nearest = Fraction(round(steps * 1024), 1024)
        ends.append(nearest if abs(steps - nearest) <= _ROUNDING * steps else steps)
    start, stop = ends[0], ends[-1]
    if not 0 <= start <= stop:
        fault = "starts before now" if start < 0 else "ends before it starts"
        raise ModelError(f"the window {text} {fault}", source, node.start)
    if model.is_flow:
        return Window(start, stop if has_end else None)
    if model._period is None and (start.denominator, stop.denominator) != (1, 1):
        problem = f"the window {text} counts steps, as the model has no [ode], so it takes integers"
        raise ModelError(problem, source, node.start)
    if not has_end:
        return Window(Fraction(math.ceil(start)))
    if math.ceil(start) > stop:
        problem = f"the window {text} holds no step: they are {model.period:.12g} apart"
        raise ModelError(problem, source, node.start)
    return Window(Fraction(math.ceil(start)), Fraction(math.floor(stop)))


def _is_infinity(model: Model, node: Syntax) -> bool:
    word = node.tokens[0].text
    return node.rule == "name" and word.lower() in _NO_END and word not in model._scope


def _require_carried(model: Model, constraints: Sequence[Constraint]) -> None:
    """Within a period, a flow has only the holds and the inputs that its ODE or an output reads."""
    scope, sampling, holds = model._scope, model._sampling, model._scope.holds()
    read = scope.names_behind([item.expression for item in constraints], given=holds)
    for name in (*holds, *(item.name for item in model.inputs if item.varies)):
        if name in read and name not in sampling.kept + sampling.signals:
            whole = name.partition("[")[0]
            raise ModelError(
                f"it depends on '{name}' from [{scope.tables[name]}], which neither [ode] nor an "
                f'output reads; list it in [outputs], as {whole} = "{whole}"'
            )
