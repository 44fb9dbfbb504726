"""What each name of a model means, and the reading of values in that light."""

from collections.abc import Container, Iterable, Mapping, Sequence

from aegen.language import functions, literals
from aegen.language.diagnostics import ModelError, shorten, suggestion, within
from aegen.language.exact import Range, Real
from aegen.language.expressions import Builder, Expression, Term
from aegen.language.parser import parse
from aegen.model.names import entries, is_sympy, require_identifier, spelled_out

_HINTS = {
    "e": "; write exp(x) for a power of Euler's number",
    "t": "; only a system has a time",
    "dt": "; declare it in [constants]",
    "period": "; declare it in [constants]",
    "time": "; in a system the time is t",
    "inf": "; every number must be finite",
    "nan": "; every number must be finite",
}
_EARLY_OUTPUT = (
    "'{0}' is an output, which only later outputs and properties can use; "
    'define it in [let], and report it with {0} = "{0}"'
)


class Scope:
    """The names of a model. Fill it with `declare`, then `define` constants, lets and holds."""

    def __init__(self) -> None:
        self.tables: dict[str, str] = {}  # where each name is declared
        self.definitions: dict[str, Expression] = {}  # each after those that it uses
        self.values: dict[str, Real] = {}  # of the definitions that are constant
        self.clock: str | None = None  # the name of the time
        self.outputs: list[str] = []  # of a system, which are declared last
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

    def declare_clock(self) -> None:
        """Give `t` its meaning, unless the model has one of its own."""
        if "t" not in self:
            self.declare("time", {"t": None})
            self.clock = "t"

    def lookup(self, name: str) -> str | None:
        """The declared name that is meant: itself, or the only one spelled like it."""
        if name in self.tables:
            return name
        alike = self._spellings.get(spelled_out(name), [])
        return alike[0] if len(alike) == 1 else None

    def define(self, **tables: object) -> None:
        """A definition may use those above it in its table, and any in the other tables."""
        written = {}
        for table, content in tables.items():
            for name, _, value in entries(table, content):
                with within(table, name):
                    written[name] = self.read(value)
        waiting = {t: [n for n in reversed(written) if self.tables[n] == t] for t in tables}
        while heads := [names for names in waiting.values() if names]:
            ready = (names for names in heads if not self._undefined(written[names[-1]], written))
            self._add(next(ready, heads[0]).pop(), written)

    def bind(self, name: str, expression: Expression) -> None:
        """Give a declared name its meaning."""
        expression = expression.pruned(self.values)
        if self.tables[name] == "constants":
            self.values[name] = self.evaluate(expression)
        elif (constant := expression.fold(self.values)) is not None:
            self.values[name] = constant
        self.definitions[name] = expression

    def switch_behind(self, expressions: Sequence[Expression]) -> Term | None:
        """A term that can jump, in the expressions or in what they rest on."""
        bodies = (*expressions, *self.needed(expressions).values())
        return next(filter(None, (body.switch(self.values) for body in bodies)), None)

    def holds(self) -> list[str]:
        """Those that are not constant."""
        return [n for n in self.definitions if self.tables[n] == "hold" and n not in self.values]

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
        expression = self.read(value).pruned(self.values)
        expression.fold(self.values)
        return expression

    def evaluate(self, expression: Expression) -> Real:
        value = expression.fold(self.values)
        if value is not None:
            return value
        term = next(t for t in expression.terms if t.op == "name" and t.text not in self.values)
        what = self.place(term.text)
        raise expression.error(term, f"only constants can be used here; '{term.text}' is {what}")

    def place(self, name: str) -> str:
        return "the time" if name == self.clock else f"in [{self.tables[name]}]"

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

    def names_behind(
        self, expressions: Iterable[Expression], given: Container[str] = ()
    ) -> set[str]:
        """All that the expressions rest on, without looking behind the `given` names."""
        used = {name for expression in expressions for name in expression.names()}
        for name in reversed(self.definitions):
            if name in used and name not in given:
                used.update(self.definitions[name].names())
        return used

    def needed(
        self, expressions: Iterable[Expression], given: Container[str] = ()
    ) -> dict[str, Expression]:
        """The definitions among those, in order."""
        used = self.names_behind(expressions, given)
        return {n: body for n, body in self.definitions.items() if n in used and n not in given}

    def _undefined(self, expression: Expression, written: Container[str]) -> Term | None:
        names = (term for term in expression.terms if term.op == "name" and term.text in written)
        return next((term for term in names if term.text not in self.definitions), None)

    def _add(self, name: str, written: dict[str, Expression]) -> None:
        table, expression = self.tables[name], written[name]
        with within(table, name):
            if term := self._undefined(expression, written):
                raise expression.error(term, _out_of_order(name, term.text, written, self.tables))
            self.bind(name, expression)

    def _resolve(self, expression: Expression, term: Term) -> Term:
        name = term.text
        if (declared := self.lookup(name)) is not None:
            return term._replace(text=declared)
        if spelled_out(functions.unqualified(name)) == "pi":
            return term._replace(op="pi")
        if name in self.outputs:
            raise expression.error(term, _EARLY_OUTPUT.format(name))
        if functions.canonical(name):
            hint = f"; for the function write {name}(...)"
        elif len(name) > 1 and all(letter in self.tables for letter in name):
            hint = f"; for a product write {shorten('*'.join(name))}"
        else:
            known = [other for other in self.tables if other != self.clock]
            hint = suggestion(name, [*known, "pi"]) or _HINTS.get(name.lower(), "")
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


def _out_of_order(
    name: str, used: str, written: dict[str, Expression], tables: dict[str, str]
) -> str:
    """Why `name` cannot use the later `used`: a cycle, or only their order."""
    parents, pending = {used: name}, [used]
    while pending and name not in parents:
        current = pending.pop()
        for other in written[current].names():
            if other in written and other not in parents:
                parents[other] = current
                pending.append(other)
    if name not in parents and tables[used] != tables[name]:
        return (
            f"'{used}' cannot be defined before '{name}'; order [let] and [hold] so that each "
            "name comes after all that it rests on"
        )
    if name not in parents:
        return f"'{used}' is used before it is defined; move it above '{name}'"
    cycle = [name, parents[name]]
    while cycle[-1] != name:
        cycle.append(parents[cycle[-1]])
    memory = "; a controller's memory is a state variable with a rule in [next]"
    path = shorten(" -> ".join(reversed(cycle)), 200)
    return f"the definitions form a cycle: {path}{memory * (tables[name] == 'hold')}"
