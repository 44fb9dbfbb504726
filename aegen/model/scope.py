"""What each name of a model means, and the reading of values in that light."""

from collections.abc import Iterable, Mapping, Sequence

from aegen.language import functions, literals
from aegen.language.diagnostics import ModelError, shorten, suggestion, within
from aegen.language.exact import Range, Real
from aegen.language.expressions import Builder, Expression, Term
from aegen.language.parser import parse
from aegen.model.names import entries, is_sympy, require_identifier, spelled_out

_HINTS = {
    "e": "; write exp(x) for a power of Euler's number",
    "t": "; for time, declare a state variable that counts it",
    "dt": "; declare it in [constants]",
    "inf": "; every number must be finite",
    "nan": "; every number must be finite",
}


class Scope:
    """The names of a model. Fill it with `declare`, then `define` constants and lets in order."""

    def __init__(self) -> None:
        self.tables: dict[str, str] = {}  # where each name is declared
        self.definitions: dict[str, Expression] = {}  # constants, then lets
        self.values: dict[str, Real] = {}  # of the definitions that are constant
        self._spellings: dict[str, list[str]] = {}

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and self.lookup(name) is not None

    def declare(self, table: str, content: object) -> None:
        for name, key, _ in entries(table, content):
            with within(table, name):
                if isinstance(key, str):
                    require_identifier(name)
                if name in self.tables:
                    raise ModelError(f"'{name}' is declared twice: also in [{self.tables[name]}]")
            self.tables[name] = table
            self._spellings.setdefault(spelled_out(name), []).append(name)

    def lookup(self, name: str) -> str | None:
        """The declared name that is meant: itself, or the only one spelled like it."""
        if name in self.tables:
            return name
        alike = self._spellings.get(spelled_out(name), [])
        return alike[0] if len(alike) == 1 else None

    def define(self, table: str, content: object) -> None:
        written = {}
        for name, _, value in entries(table, content):
            with within(table, name):
                written[name] = self.read(value)
        for name, expression in written.items():
            with within(table, name):
                for term in expression.terms:
                    used = term.text
                    if term.op == "name" and used in written and used not in self.definitions:
                        raise expression.error(term, _out_of_order(name, used, written))
                if table == "constants":
                    self.values[name] = self.evaluate(expression)
                elif (constant := expression.fold(self.values)) is not None:
                    self.values[name] = constant
            self.definitions[name] = expression

    def read(self, value: object) -> Expression:
        """A string, number or sympy expression, with its names resolved."""
        if isinstance(value, str):
            return self.resolve(parse(value, self))
        if is_sympy(value):
            from aegen.language.from_sympy import convert

            return self.resolve(convert(value))
        if not literals.is_number(value):
            raise ModelError(f"expected a number or a formula, not {_describe(value)}")
        builder = Builder()
        builder.number(literals.fraction(value), str(value))
        return builder.finish()

    def resolve(self, expression: Expression) -> Expression:
        terms = (self._resolve(expression, t) if t.op == "name" else t for t in expression.terms)
        return Expression(tuple(terms), expression.source)

    def rule(self, value: object) -> Expression:
        expression = self.read(value)
        expression.fold(self.values)
        return expression

    def evaluate(self, expression: Expression) -> Real:
        value = expression.fold(self.values)
        if value is not None:
            return value
        term = next(t for t in expression.terms if t.op == "name" and t.text not in self.values)
        where = self.tables[term.text]
        raise expression.error(
            term, f"only constants can be used here; '{term.text}' is in [{where}]"
        )

    def constant(self, value: object) -> Real:
        return self.evaluate(self.read(value))

    def range(self, value: object) -> Range:
        """A constant, or a pair of them."""
        if isinstance(value, str) and value.lstrip().startswith("["):
            raise ModelError('write a range without quotes round it: [0, 1] or ["-pi", "pi"]')
        ends = as_sequence(value)
        if ends is None:
            point = self.constant(value)
            return Range(point, point)
        if len(ends) != 2:
            hint = "; decimals take a point, not a comma, as in [0.9, 1.1]" if len(ends) > 2 else ""
            raise ModelError(f"a range is [lo, hi], with 2 entries and not {len(ends)}{hint}")
        lo, hi = map(self.constant, ends)
        if lo.lo > hi.hi:
            raise ModelError(f"the range is reversed: write [{hi.nearest!r}, {lo.nearest!r}]")
        return Range(lo, hi)

    def needed(self, expressions: Iterable[Expression]) -> dict[str, Expression]:
        """The definitions that the expressions rest on, in order."""
        used = {name for expression in expressions for name in expression.names()}
        for name in reversed(self.definitions):
            if name in used:
                used.update(self.definitions[name].names())
        return {name: body for name, body in self.definitions.items() if name in used}

    def _resolve(self, expression: Expression, term: Term) -> Term:
        name = term.text
        if (declared := self.lookup(name)) is not None:
            return term._replace(text=declared)
        if spelled_out(functions.unqualified(name)) == "pi":
            return term._replace(op="pi")
        if functions.canonical(name):
            hint = f"; for the function write {name}(...)"
        elif len(name) > 1 and all(letter in self.tables for letter in name):
            hint = f"; for a product write {shorten('*'.join(name))}"
        else:
            hint = suggestion(name, [*self.tables, "pi"]) or _HINTS.get(name.lower(), "")
        raise expression.error(term, f"unknown name '{shorten(name)}'{hint}")


def as_sequence(value: object) -> Sequence[object] | None:
    """The items of a list, a tuple, or a numpy or sympy array. None for anything else."""
    if isinstance(value, list | tuple):
        return value
    if getattr(value, "shape", ()) and hasattr(value, "tolist"):
        return list(value.tolist())
    return None


def _describe(value: object) -> str:
    if isinstance(value, Mapping):
        return "a table"
    return "true or false" if isinstance(value, bool) else f"a {type(value).__name__}"


def _out_of_order(name: str, used: str, written: dict[str, Expression]) -> str:
    """Why `name` cannot use the later `used`: a cycle, or only their order."""
    parents, pending = {used: name}, [used]
    while pending and name not in parents:
        current = pending.pop()
        for other in written[current].names():
            if other in written and other not in parents:
                parents[other] = current
                pending.append(other)
    if name not in parents:
        return f"'{used}' is used before it is defined; move it above '{name}'"
    cycle = [name, parents[name]]
    while cycle[-1] != name:
        cycle.append(parents[cycle[-1]])
    return f"the definitions form a cycle: {shorten(' -> '.join(reversed(cycle)), 200)}"
