"""Expressions as written, stored flat so that depth and sharing cost nothing."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from aegen.language.arithmetic import Domain, TooLargeError, apply, requirement, violation
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.exact import Real

TEXT_LENGTH = 300
_SYMBOLS = {"mul": "*", "div": "/", "pow": "^"}
_PRECEDENCE = {"add": 1, "neg": 2, "mul": 2, "div": 2, "pow": 3}
_ATOM = 4


class Term(NamedTuple):
    """One operation: number, name, pi, add (of any count), neg, mul, div, pow, or a function."""

    op: str
    args: tuple[int, ...]  # positions of earlier terms
    text: str  # the subexpression for messages; of a name, the name
    position: int = 0  # in the source
    value: Fraction = Fraction(0)


class Expression(NamedTuple):
    """Terms with arguments before their users. The last one is the whole expression."""

    terms: tuple[Term, ...]
    source: str = ""  # empty when it did not come from text

    def __str__(self) -> str:
        return self.terms[-1].text

    def names(self) -> Iterator[str]:
        return (term.text for term in self.terms if term.op == "name")

    def part(self, last: int) -> "Expression":
        """The subexpression that ends in this term."""
        needed = {last}
        for index in range(last, -1, -1):
            needed.update(self.terms[index].args if index in needed else ())
        place = {index: k for k, index in enumerate(sorted(needed))}
        terms = (self.terms[index] for index in place)
        moved = (term._replace(args=tuple(place[arg] for arg in term.args)) for term in terms)
        return Expression(tuple(moved), self.source)

    def error(self, term: Term, problem: str) -> ModelError:
        return ModelError(problem, self.source, term.position)

    def check(self, term: Term, values: Sequence[Real | None]) -> tuple[int, Domain] | None:
        """Test a term's constant arguments, and return the restriction on any other one."""
        try:
            restriction = requirement(term.op, values)
        except TooLargeError as error:
            raise self.too_large(term, error) from None
        if restriction is None or (value := values[restriction[0]]) is None:
            return restriction
        if demand := violation(restriction[1], value):
            argument = shorten(self.terms[term.args[restriction[0]]].text)
            verdict = "is undefined" if value.is_exact or value.hi < 0 else "may be undefined"
            raise self.error(term, f"{shorten(term.text)} {verdict}: {argument} {demand}")
        return None

    def too_large(self, term: Term, error: TooLargeError) -> ModelError:
        return self.error(term, f"{shorten(term.text)} {error.problem}")

    def fold(self, known: dict[str, Real]) -> Real | None:
        """Check every constant subexpression. Returns the value if the whole is constant."""
        values: list[Real | None] = []
        for term in self.terms:
            arguments = [values[i] for i in term.args]
            self.check(term, arguments)
            constants = [value for value in arguments if value is not None]
            if term.op == "number":
                values.append(Real(term.value, term.value))
            elif term.op == "name":
                values.append(known.get(term.text))
            else:
                try:
                    whole = len(constants) == len(arguments)
                    values.append(apply(term.op, constants) if whole else None)
                except TooLargeError as error:
                    raise self.too_large(term, error) from None
        return values[-1]


class Builder:
    """Collects terms, and writes the text of those that have none."""

    def __init__(self) -> None:
        self.terms: list[Term] = []

    def append(self, term: Term) -> int:
        self.terms.append(term)
        return len(self.terms) - 1

    def number(self, value: Fraction, text: str = "", position: int = 0) -> int:
        return self.append(Term("number", (), shorten(text or str(value)), position, value))

    def add(self, op: str, *args: int, text: str = "", position: int = 0) -> int:
        text = shorten(text or self._render(op, args), TEXT_LENGTH)
        return self.append(Term(op, args, text, position))

    def splice(self, expression: Expression, arguments: dict[str, int], position: int) -> int:
        """Copy an expression in, with the given terms in place of its names."""
        copies: list[int] = []
        for term in expression.terms:
            if term.op == "name":
                copies.append(arguments[term.text])
            elif term.op == "number":
                copies.append(self.number(term.value, term.text, position))
            else:
                copies.append(self.add(term.op, *(copies[i] for i in term.args), position=position))
        return copies[-1]

    def finish(self, source: str = "") -> Expression:
        return Expression(tuple(self.terms), source)

    def _operand(self, index: int, precedence: int) -> str:
        term = self.terms[index]
        signed_or_fraction = term.op == "number" and (term.value < 0 or "/" in term.text)
        own = _PRECEDENCE["div"] if signed_or_fraction else _PRECEDENCE.get(term.op, _ATOM)
        return term.text if own >= precedence else f"({term.text})"

    def _render(self, op: str, args: tuple[int, ...]) -> str:
        if op == "add":
            first, *rest = (self._operand(i, 2) for i in args[:TEXT_LENGTH])
            return first + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in rest)
        if op == "neg":
            return "-" + self._operand(args[0], 2)
        if op in _SYMBOLS:
            left, right = {"mul": (2, 2), "div": (2, 3), "pow": (_ATOM, _ATOM)}[op]
            return self._operand(args[0], left) + _SYMBOLS[op] + self._operand(args[1], right)
        return f"{op}({', '.join(self.terms[i].text for i in args)})" if args else op
