"""Safety properties: conjunctions of inequalities on the state."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Real
from aegen.language.expressions import Builder, Expression
from aegen.language.grammar import parse_conjunction
from aegen.language.parser import translate
from aegen.model.names import is_sympy
from aegen.model.types import Model, System, digest


class Constraint(NamedTuple):
    """Safe where expression <= bound, or >= bound if not `upper`; without equality if `strict`."""

    expression: Expression
    upper: bool
    bound: Real
    strict: bool
    text: str
    key: str  # a digest of the expression and of the definitions it rests on
    symbolic: bool = False  # whether it came from sympy

    def reads_clock(self, model: Model) -> bool:
        return model._scope.clock in model._scope.names_behind([self.expression])

    def state_index(self, model: Model) -> int | None:
        """Which state variable the expression is, if it is nothing more."""
        terms = self.expression.terms
        if len(terms) == 1 and terms[0].op == "name" and terms[0].text in model.variables:
            return model.variables.index(terms[0].text)
        return None


def parse_property(model: Model, safe: object) -> tuple[Constraint, ...]:
    """Read a string, a sympy inequality or And, or a list of these."""
    constraints: list[Constraint] = []
    with within("safe"):
        if not isinstance(model, System):
            raise ModelError("a property applies to a system, and this model is a function")
        pending = [safe]
        while pending:
            item: Any = pending.pop()
            if isinstance(item, list | tuple):
                pending += reversed(item)
            elif isinstance(item, str):
                constraints += _from_text(model, item)
            elif is_sympy(item) and type(item).__name__ == "And":
                pending += reversed(item.args)
            else:
                constraints.append(_from_sympy(model, item))
        if not constraints:
            raise ModelError("at least one inequality is needed, such as x <= 1")
    return tuple(constraints)


def without_outer_kinks(model: Model, constraints: Sequence[Constraint]) -> tuple[Constraint, ...]:
    """For a flow, |x| <= c as x <= c and x >= -c, and max and min likewise. Each keeps its text.

    A smooth expression is bounded far more tightly between two instants.
    """
    parts: list[Constraint] = []
    pending = [*reversed(constraints)]
    while pending:
        whole = pending.pop()
        top, bound = whole.expression.terms[-1], whole.bound
        if not model.is_flow or top.op not in (("abs", "max") if whole.upper else ("min",)):
            parts.append(whole)
            continue
        for operand in map(whole.expression.part, reversed(top.args)):
            own = whole._replace(expression=operand, key=_key(model, operand))
            mirrored = own._replace(upper=False, bound=Real(-bound.hi, -bound.lo))
            pending += [mirrored, own] if top.op == "abs" else [own]
    return tuple(parts)


def against_zero(model: Model, name: str, upper: bool, strict: bool) -> Constraint:
    """A state variable's sign. A symbol's name need not be one that a formula could spell."""
    builder = Builder()
    builder.add("name", text=name)
    text = f"{name} {'<' if upper else '>'}{'=' * (not strict)} 0"
    return _constraint(model, [builder.finish(), model._scope.read(0)], upper, strict, text)


def _from_text(model: Model, source: str) -> Iterator[Constraint]:
    scope, pending = model._scope, [parse_conjunction(source)]
    while pending:
        node = pending.pop()
        if node.rule == "all":
            pending += reversed(node.children)
            continue
        for sign, (left, right) in zip(node.tokens, pairwise(node.children), strict=True):
            sides = [scope.resolve(translate(side, source, scope)) for side in (left, right)]
            text = " ".join(source[left.start : right.end].split())
            yield _constraint(model, sides, sign.type == "LESS", sign.text in "<>", text)


def _from_sympy(model: Model, relation: Any) -> Constraint:
    if isinstance(relation, bool) or type(relation).__name__ in ("BooleanTrue", "BooleanFalse"):
        raise ModelError(f"the property is already {relation} in Python; give it as a string")
    sign = getattr(relation, "rel_op", None) if is_sympy(relation) else None
    if sign not in ("<", "<=", ">", ">="):
        raise ModelError(f"expected inequalities joined by 'and', not {type(relation).__name__}")
    sides = [model._scope.read(side) for side in relation.args]
    text = f"{sides[0]} {sign} {sides[1]}"
    return _constraint(model, sides, sign[0] == "<", len(sign) == 1, text)._replace(symbolic=True)


def _constraint(
    model: Model, sides: list[Expression], less: bool, strict: bool, text: str
) -> Constraint:
    scope = model._scope
    for side in sides:
        _require_state_only(model, side)
    left, right = (side.fold(scope.values) for side in sides)
    if right is not None:
        expression, upper, bound = sides[0], less, right
    elif left is not None:
        expression, upper, bound = sides[1], not less, left
    else:
        expression, upper, bound = _difference(*sides), less, Real.of(0)
    return Constraint(expression, upper, bound, strict, text, _key(model, expression))


def _key(model: Model, expression: Expression) -> str:
    """Without positions or source, so that another bound on it needs no new build."""
    terms = [term._replace(position=0) for term in expression.terms]
    return digest((terms, model._scope.needed([expression])))


def _difference(left: Expression, right: Expression) -> Expression:
    builder = Builder()
    builder.terms += left.terms
    shift = len(left.terms)
    builder.terms += (t._replace(args=tuple(i + shift for i in t.args)) for t in right.terms)
    builder.add("add", shift - 1, builder.add("neg", len(builder.terms) - 1))
    return builder.finish(left.source)


def _require_state_only(model: Model, side: Expression) -> None:
    scope = model._scope
    barred = ("controls", "disturbances", *["hold"] * model.is_flow)
    for expression in (side, *scope.needed([side]).values()):
        for name in expression.names():
            if scope.tables[name] in barred and name not in scope.values:
                raise ModelError(
                    f"a property can use only state, parameters and constants, but it "
                    f"depends on '{name}' from [{scope.tables[name]}]"
                )
