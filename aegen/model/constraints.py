"""Inequalities, of which properties are made, and the `where` that cuts an initial set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from aegen.language.conditions import plain_sign
from aegen.language.diagnostics import ModelError, shorten, within
from aegen.language.exact import Real
from aegen.language.expressions import Builder, Expression
from aegen.language.grammar import Syntax, parse_formula
from aegen.language.parser import translate
from aegen.language.shapes import Array, broadcast
from aegen.model.digests import digest
from aegen.model.drafts import listed
from aegen.model.limits import MAX_DIMENSION, limit_dimension
from aegen.model.names import is_sympy
from aegen.model.scope import Scope

if TYPE_CHECKING:
    from aegen.model.types import Model

_FIXED_AT_START = ("state", "parameters", "constants", "let")


class Constraint(NamedTuple):
    """Safe where expression <= bound, or >= bound if not `upper`; without equality if `strict`."""

    expression: Expression
    upper: bool
    bound: Real
    strict: bool
    text: str
    key: str  # a digest of the expression and of the definitions it rests on
    symbolic: bool = False  # whether it came from sympy

    def denied(self) -> Constraint:
        return self._replace(upper=not self.upper, strict=not self.strict, text=f"not {self.text}")

    def about(self, scope: Scope, expression: Expression) -> Constraint:
        """The same bound and text, on another expression."""
        return self._replace(expression=expression, key=_key(scope, expression))

    def reads_clock(self, model: Model) -> bool:
        return model._scope.clock in model._scope.names_behind([self.expression])

    def reads_inputs(self, model: Model) -> bool:
        """Whether it rests on an input that varies, be it behind a hold."""
        read = model._scope.names_behind([self.expression])
        return any(item.varies and item.name in read for item in model.inputs)

    def has_switches(self, model: Model) -> bool:
        return model._scope.switch_behind([self.expression]) is not None

    def state_index(self, model: Model) -> int | None:
        """Which of the model's variables the expression is, if it is nothing more."""
        name = self.expression.only_name
        return model.variables.index(name) if name in model.variables else None


def read_where(scope: Scope, where: object) -> tuple[Constraint, ...]:
    """The inequalities that cut the initial set: strings, sympy's, or lists of those."""
    with within("initial", "where"):
        constraints = tuple(islice(_inequalities(scope, where), MAX_DIMENSION + 1))
        limit_dimension(len(constraints), "inequalities")
        for constraint in constraints:
            text, read = shorten(constraint.text), scope.names_behind([constraint.expression])
            for name in sorted(read - scope.values.keys()):
                if scope.tables[name] not in _FIXED_AT_START:
                    raise ModelError(
                        "only state, parameters, constants and lets of those can be used here, "
                        f"but {text} depends on '{name}', which is {scope.place(name)}"
                    )
            if switch := scope.switch_behind([constraint.expression]):
                raise ModelError(
                    f"{text} must be continuous, but {shorten(switch.text)} can jump; "
                    "abs, min and max are allowed"
                )
    return constraints


def without_outer_kinks(model: Model, constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
    """|x| <= c as x <= c and x >= -c, and max and min likewise. Each keeps its text.

    A smooth expression is bounded far more tightly, above all between two instants of a flow.
    """
    parts: list[Constraint] = []
    pending = [*reversed(constraints)]
    while pending:
        whole = pending.pop()
        top, bound = whole.expression.terms[-1], whole.bound
        if top.op not in (("abs", "max") if whole.upper else ("min",)):
            parts.append(whole)
            continue
        for operand in map(whole.expression.part, reversed(top.args)):
            own = whole.about(model._scope, operand)
            mirrored = own._replace(upper=False, bound=Real(-bound.hi, -bound.lo))
            pending += [mirrored, own] if top.op == "abs" else [own]
    return tuple(parts)


def against_zero(model: Model, name: str, upper: bool, strict: bool) -> Constraint:
    """A state variable's sign. A symbol's name need not be one that a formula could spell."""
    builder = Builder()
    builder.add("name", text=name)
    text = f"{name} {'<' if upper else '>'}{'=' * (not strict)} 0"
    return _constraint(model._scope, [builder.finish(), model._scope.read(0)], upper, strict, text)


def conjoined(content: object) -> Iterator[Any]:
    """The items of nested lists and of sympy's And."""
    pending = [content]
    while pending:
        item: Any = pending.pop()
        if (items := listed(item)) is not None:
            pending += reversed(items)
        elif is_sympy(item) and type(item).__name__ == "And":
            pending += reversed(item.args)
        else:
            yield item


def conjuncts_of(root: Syntax) -> Iterator[Syntax]:
    pending = [root]
    while pending:
        if (node := pending.pop()).rule in ("all", "group"):
            pending += reversed(node.children)
        else:
            yield node


def from_chain(scope: Scope, node: Syntax, source: str) -> Iterator[Constraint]:
    """One for each sign of a < b < c, and for each entry if those are arrays."""
    _require_inequalities(node, source)
    for sign, (left, right) in zip(node.tokens, pairwise(node.children), strict=True):
        sides = [translate(side, source, scope) for side in (left, right)]
        text = " ".join(source[left.start : right.end].split())
        yield from _entry_by_entry(scope, sides, plain_sign(sign.text), text)


def _inequalities(scope: Scope, content: object) -> Iterator[Constraint]:
    for item in conjoined(content):
        if isinstance(item, str):
            for node in conjuncts_of(parse_formula(item, scope)):
                yield from from_chain(scope, node, item)
        else:
            yield from from_relation(scope, item)


def _require_inequalities(node: Syntax, source: str) -> None:
    if node.rule in ("any", "not"):
        word = node.tokens[0]
        problem = f"'{word.text}' is not supported here; give inequalities joined by 'and'"
        raise ModelError(problem, source, word.start)
    if node.rule == "choice":
        problem = "an inequality is expected; put a choice in brackets, as in (a if c else b) <= 1"
        raise ModelError(problem, source, node.tokens[0].start)
    if node.rule != "chain":
        raise ModelError("an inequality is expected, such as x <= 1", source, node.end)
    for sign, sides in zip(node.tokens, pairwise(node.children), strict=True):
        if sign.type == "EQUALITY":
            left, right = (shorten(source[side.start : side.end]) for side in sides)
            right = f"({right})" if sides[1].rule == "sum" else right
            band = f"abs({left} - {right}) {'<' if sign.text == '==' else '>'} 0.01"
            problem = f"'{sign.text}' is not supported here; use <= or >=, or a narrow band: {band}"
            raise ModelError(problem, source, sign.start)


def from_relation(scope: Scope, relation: Any) -> Iterator[Constraint]:
    """From one of sympy's inequalities."""
    if isinstance(relation, bool) or type(relation).__name__ in ("BooleanTrue", "BooleanFalse"):
        raise ModelError(f"the inequality is already {relation} in Python; give it as a string")
    sign = getattr(relation, "rel_op", None) if is_sympy(relation) else None
    if sign not in ("<", "<=", ">", ">="):
        raise ModelError(f"expected inequalities joined by 'and', not {type(relation).__name__}")
    sides = [scope.read_array(side) for side in relation.args]
    return (item._replace(symbolic=True) for item in _entry_by_entry(scope, sides, sign, ""))


def _entry_by_entry(
    scope: Scope, sides: list[Array[Expression]], sign: str, written: str
) -> Iterator[Constraint]:
    shape = broadcast([side.shape for side in sides])
    lefts, rights = (side.spread(shape) for side in sides)
    limit_dimension(len(lefts), "inequalities")
    if shape:
        scope.allowance().spend(sum(len(side.terms) for side in (*lefts, *rights)))
    for left, right in zip(lefts, rights, strict=True):
        text = written if written and not shape else f"{left} {sign} {right}"
        yield _constraint(scope, [left, right], sign[0] == "<", len(sign) == 1, text)


def _constraint(
    scope: Scope, sides: list[Expression], less: bool, strict: bool, text: str
) -> Constraint:
    for name in sorted(scope.ambiguous & {name for side in sides for name in side.names()}):
        raise ModelError(f"'{name}' is an output, and also {scope.place(name)}; rename one of them")
    sides = [side.pruned(scope.values) for side in sides]
    left, right = (side.fold(scope.values) for side in sides)
    if right is not None:
        expression, upper, bound = sides[0], less, right
    elif left is not None:
        expression, upper, bound = sides[1], not less, left
    else:
        expression, upper, bound = _difference(*sides), less, Real.of(0)
    return Constraint(expression, upper, bound, strict, text, _key(scope, expression))


def _key(scope: Scope, expression: Expression) -> str:
    """Without positions or source, so that another bound on it needs no new build."""
    terms = [term._replace(position=0) for term in expression.terms]
    return digest((terms, scope.needed([expression])))


def _difference(left: Expression, right: Expression) -> Expression:
    builder = Builder()
    builder.add("add", builder.include(left), builder.add("neg", builder.include(right)))
    return builder.finish(left.source)
