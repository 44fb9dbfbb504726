"""A flow whose switches on held values are holds themselves.

They are then decided at the start of a period, where a set can be cut along them. Each is evaluated
there whether or not it is asked, so the new flow may be undefined where the old one is not.
"""

import copy
from fractions import Fraction

from aegen.language.expressions import Builder, Expression
from aegen.model.digests import digest
from aegen.model.scope import HELD
from aegen.model.types import Model

_COMPARISONS, _STAIRS = ("less", "at_most"), ("floor", "round")


def with_guards_held(model: Model) -> Model:
    if not model.is_flow:
        return model
    scope, sampling = model._scope, model._sampling
    rates = [
        rule for rule, place in zip(model._rules, model._places, strict=True) if place == "ode"
    ]
    read = scope.needed(rates, given=scope.holds())
    moving = {
        name for name, place in zip(model.variables, model._places, strict=False) if place == "ode"
    }
    holder = _Holder({*moving, *sampling.signals, scope.clock or ""}, {*scope.values})
    for name, body in scope.definitions.items():
        holder.definitions[name] = holder.held(body) if name in read else body
        if scope.tables[name] not in HELD and not holder.moving.isdisjoint(body.names()):
            holder.moving.add(name)
    rules = tuple(holder.held(rule) if rule in rates else rule for rule in model._rules)
    if not holder.levels:
        return model
    held = copy.copy(model)
    vars(held).update(
        structure=digest((model.structure, "held")),
        _scope=scope.redefined(holder.definitions, dict.fromkeys(holder.levels, "hold")),
        _rules=rules,
        _sampling=sampling._replace(kept=(*sampling.kept, *holder.levels)),
    )
    return held


class _Holder:
    def __init__(self, moving: set[str], constant: set[str]) -> None:
        self.moving, self._constant = moving, constant
        self.definitions: dict[str, Expression] = {}  # each after those that it uses
        self.levels: list[str] = []

    def held(self, expression: Expression) -> Expression:
        """The same, reading the level of each guard that does not move from a new hold."""
        builder, places, moves = Builder(), list[int](), list[bool]()
        for index, term in enumerate(expression.terms):
            is_moving = term.op == "name" and term.text in self.moving
            moves.append(is_moving or any(moves[arg] for arg in term.args))
            is_guard = term.op in _COMPARISONS + _STAIRS and not moves[-1]
            if is_guard and not self._constant.issuperset((part := expression.part(index)).names()):
                level = builder.add("name", text=self._hold(part))
                is_test = term.op in _COMPARISONS
                places.append(
                    builder.add("less", builder.number(Fraction(1, 2)), level) if is_test else level
                )
            else:
                places.append(
                    builder.append(term._replace(args=tuple(places[a] for a in term.args)))
                )
        return builder.finish(expression.source)

    def _hold(self, guard: Expression) -> str:
        builder = Builder()
        builder.terms += guard.terms
        if guard.terms[-1].op in _COMPARISONS:
            test = len(guard.terms) - 1
            builder.add("if", test, builder.number(Fraction(1)), builder.number(Fraction(0)))
        self.levels.append(name := f"level {len(self.levels) + 1}")  # which no formula can spell
        self.definitions[name] = builder.finish(guard.source)
        return name
