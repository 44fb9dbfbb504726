"""What each name of a model means, and the reading of values in that light."""

import copy
from collections.abc import Container, Iterable, Sequence
from math import prod

from aegen.language import functions
from aegen.language.diagnostics import ModelError, shorten, suggestion, within
from aegen.language.exact import Real
from aegen.language.expressions import Expression, Term
from aegen.language.shapes import Array, Shape, describe, scalar
from aegen.language.workspace import Allowance, number
from aegen.model.drafts import Draft
from aegen.model.names import entries, require_identifier, spelled_out

_HINTS = {
    "e": "; write exp(x) for a power of Euler's number",
    "t": "; only a system has a time",
    "dt": "; declare it in [constants]",
    "period": "; declare it in [constants]",
    "time": "; in a system the time is t",
    "inf": "; every number must be finite",
    "nan": "; every number must be finite",
}
HELD = ("hold", "networks")  # the tables whose names are sampled once a period
_EARLY_OUTPUT = (
    "'{0}' is an output, which only later outputs and properties can use; "
    'define it in [let], and report it with {0} = "{0}"'
)


class Scope:
    """The names of a model. First `declare` each, then `bind` it or `give_shape` to it.

    Expressions name only scalars: the entry x[0], and never the vector x.
    """

    def __init__(self) -> None:
        self.tables: dict[str, str] = {}  # where each name is declared, and each entry of an array
        self.definitions: dict[str, Expression] = {}  # each after those that it uses
        self.values: dict[str, Real] = {}  # of the definitions that are constant
        self.clock: str | None = None  # the name of the time
        self.outputs: list[str] = []  # of a system, which are declared last
        self.ambiguous: set[str] = set()  # a function's outputs whose names mean something else
        self.is_stepped = False
        self._ranks: dict[str, int] = {}  # of the definitions, in their order
        self._meanings: dict[str, Array[Term]] = {}
        self._spellings: dict[str, list[str]] = {}
        self._allowance: Allowance | None = Allowance()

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
        self.is_stepped = True
        if "t" not in self:
            self.declare("time", {"t": None})
            self.give_shape("t", ())
            self.clock = "t"

    def lookup(self, name: str) -> str | None:
        """The declared name that is meant: itself, or the only one spelled like it."""
        if name in self.tables:
            return name
        alike = self._spellings.get(spelled_out(name), [])
        return alike[0] if len(alike) == 1 else None

    def give_shape(self, name: str, shape: Shape) -> None:
        """Let formulas use a declared name that has no definition."""
        names = Array(shape, [None] * prod(shape)).named(name)
        self._settle(name, Array(shape, [Term("name", (), entry) for entry in names]), names)

    def bind(self, name: str, body: Array[Expression]) -> None:
        """Give a declared name its definition."""
        terms, named = [], body.named(name)
        for entry, written in named.items():
            expression = written.pruned(self.values)
            is_constant = self.tables[name] == "constants"
            value = self.evaluate(expression) if is_constant else expression.fold(self.values)
            if body.shape and value is not None and value.is_exact:
                # As a number, it needs no definition, and a product can see that it is zero.
                last = expression.terms[-1]
                terms.append(last if last.op == "number" else number(value.lo))
                continue
            terms.append(Term("name", (), entry))
            self.definitions[entry], self._ranks[entry] = expression, len(self._ranks)
            if value is not None:
                self.values[entry] = value
        self._settle(name, Array(body.shape, terms), named)

    def seal(self) -> None:
        """From now on, reading a formula changes nothing here."""
        self._allowance = None

    def redefined(self, definitions: dict[str, Expression], tables: dict[str, str]) -> "Scope":
        """A copy with these definitions in their order, of which the new ones are in `tables`."""
        other = copy.copy(self)
        other.definitions, other.tables = definitions, self.tables | tables
        other._ranks = {name: rank for rank, name in enumerate(definitions)}
        return other

    def allowance(self) -> Allowance:
        return self._allowance or Allowance()

    def meaning(self, name: str) -> Array[Term]:
        """The names or numbers that a name stands for."""
        if (declared := self.lookup(name)) is None:
            if spelled_out(functions.unqualified(name)) == "pi":
                return scalar(Term("pi", (), name))
            raise ModelError(self._unknown(name))
        if declared not in self._meanings:
            raise ModelError(self._not_constant(declared))
        return self._meanings[declared]

    def entries_of(self, name: str) -> list[str]:
        """The scalars that a declared name stands for."""
        return [*self._meanings[name].named(name)]

    def value_of(self, name: str) -> Real | None:
        """That of a scalar, if it is constant."""
        return Expression((self._meanings[name].items[0],)).fold(self.values)

    def switch_behind(self, expressions: Sequence[Expression]) -> Term | None:
        """A term that can jump, in the expressions or in what they rest on."""
        bodies = (*expressions, *self.needed(expressions).values())
        return next(filter(None, (body.switch(self.values) for body in bodies)), None)

    def is_partial(self, expressions: Sequence[Expression]) -> bool:
        """Whether the expressions, or what they rest on, may be undefined."""
        bodies = (*expressions, *self.needed(expressions).values())
        return any(body.is_partial(self.values) for body in bodies)

    def holds(self) -> list[str]:
        """Those that are not constant, and the outputs of networks."""
        return [n for n in self.definitions if self.tables[n] in HELD and n not in self.values]

    def read_array(self, value: object) -> Array[Expression]:
        """A string, a number, a sympy expression or lists of those, with its names resolved."""
        return Draft(value, self).read(self).map(lambda entry: entry.pruned(self.values))

    def read(self, value: object) -> Expression:
        array = self.read_array(value)
        if len(array.items) > 1:
            raise ModelError(f"expected a scalar, not {describe(array.shape)}")
        return array.items[0]

    def rules(self, value: object) -> Array[Expression]:
        array = as_vector(self.read_array(value), value)
        for expression in array.items:
            expression.fold(self.values)
        return array

    def evaluate(self, expression: Expression) -> Real:
        value = expression.fold(self.values)
        if value is not None:
            return value
        term = next(t for t in expression.terms if t.op == "name" and t.text not in self.values)
        raise expression.error(term, self._not_constant(term.text))

    def constant(self, value: object) -> Real:
        return self.evaluate(self.read(value))

    def constants(self, value: object) -> Array[Real]:
        return self.read_array(value).map(self.evaluate)

    def place(self, name: str) -> str:
        return "the time" if name == self.clock else f"in [{self.tables[name]}]"

    def names_behind(
        self, expressions: Iterable[Expression], given: Container[str] = ()
    ) -> set[str]:
        """All that the expressions rest on, without looking behind the `given` names."""
        used = {name for expression in expressions for name in expression.names()}
        pending = [*used]
        while pending:
            if (name := pending.pop()) in self.definitions and name not in given:
                fresh = {*self.definitions[name].names()} - used
                used |= fresh
                pending += fresh
        return used

    def needed(
        self, expressions: Iterable[Expression], given: Container[str] = ()
    ) -> dict[str, Expression]:
        """The definitions among those, in order."""
        used = self.names_behind(expressions, given)
        names = (name for name in used if name in self.definitions and name not in given)
        return {name: self.definitions[name] for name in sorted(names, key=self._ranks.__getitem__)}

    def _settle(self, name: str, meaning: Array[Term], names: Iterable[str]) -> None:
        self._meanings[name] = meaning
        if meaning.shape:
            for entry, term in zip(names, meaning.items, strict=True):
                if entry in self.tables:
                    raise ModelError(f"'{entry}' is declared twice: also {self.place(entry)}")
                self.tables[entry], self._meanings[entry] = self.tables[name], scalar(term)

    def _not_constant(self, name: str) -> str:
        return f"only constants can be used here; '{name}' is {self.place(name)}"

    def _unknown(self, name: str) -> str:
        if name in self.outputs:
            return _EARLY_OUTPUT.format(name)
        if functions.canonical(name):
            hint = f"; for the function write {name}(...)"
        elif len(name) > 1 and all(letter in self.tables for letter in name):
            sign = " @ " if all(self._is_array(letter) for letter in name) else "*"
            hint = f"; for a product write {shorten(sign.join(name))}"
        elif self._is_array(stem := name.rstrip("0123456789").removesuffix("_")):
            hint = f"; the entries of {stem} are {stem}[0], {stem}[1] and so on"
        else:
            known = [n for names in self._spellings.values() for n in names if n != self.clock]
            hint = suggestion(name, [*known, "pi"]) or _HINTS.get(name.lower(), "")
        return f"unknown name '{shorten(name)}'{hint}"

    def _is_array(self, name: str) -> bool:
        return name in self._meanings and bool(self._meanings[name].shape)


def as_vector(array: Array[Expression], given: object) -> Array[Expression]:
    """sympy has no vectors, so there a column stands for one."""
    is_column = getattr(given, "is_Matrix", False) and array.shape[1:] == (1,)
    return Array(array.shape[:1], array.items) if is_column else array
