"""Expressions as written, stored flat so that depth and sharing cost nothing."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from aegen.language import tables
from aegen.language.arithmetic import Domain, TooLargeError, apply, requirement, violation
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.exact import Real

TEXT_LENGTH = 300
CONDITIONS = frozenset(("less", "at_most", "and", "or", "not"))
SWITCHES = frozenset(("if", "floor", "round", "atan2"))  # the operations that can jump

_SYMBOLS = {"mul": "*", "div": "/", "pow": "^"}
_SYMBOLS |= {"less": " < ", "at_most": " <= ", "and": " and ", "or": " or "}
_PRECEDENCE = {"or": -3, "and": -2, "not": -1, "less": 0, "at_most": 0}
_PRECEDENCE |= {"add": 1, "neg": 2, "mul": 2, "div": 2, "pow": 3}
_ATOM = 4
_FALSE, _TRUE = Real.of(0), Real.of(1)

# Of a term: its constant value, None if it varies, or why it is undefined.
_Outcome = Real | ModelError | None


class Term(NamedTuple):
    """One operation: number, name, pi, add (of any count), neg, mul, div, pow, a function, one
    of the CONDITIONS, if (condition, a, b), interp (x, *xs, *ys), or the output number `value`
    of a network."""

    op: str
    args: tuple[int, ...]  # positions of earlier terms
    text: str  # the subexpression for messages; of a name, the name
    position: int = 0  # in the source
    value: Fraction = Fraction(0)
    network: Any = None

    def at(self, position: int) -> "Term":
        return Term(self.op, self.args, self.text, position, self.value, self.network)

    def is_number(self, value: int) -> bool:
        return self.op == "number" and self.value == value


class Expression(NamedTuple):
    """Terms with arguments before their users. The last one is the whole expression."""

    terms: tuple[Term, ...]
    source: str = ""  # empty when it did not come from text

    def __str__(self) -> str:
        return self.terms[-1].text

    @property
    def only_name(self) -> str | None:
        """The name that the expression is, if it is nothing more."""
        return self.terms[-1].text if self.terms[-1].op == "name" else None

    def names(self) -> Iterator[str]:
        return (term.text for term in self.terms if term.op == "name")

    def part(self, last: int) -> "Expression":
        """The subexpression that ends in this term."""
        return Expression(extract(self.terms, last), self.source)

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
        """Check every constant subexpression that is taken. Returns the value if it is constant."""
        outcome = self._outcomes(known)[-1]
        if isinstance(outcome, ModelError):
            raise outcome
        return outcome

    def pruned(self, known: dict[str, Real]) -> "Expression":
        """Without what constant conditions rule out, which need not even be defined."""
        if all(term.op != "if" for term in self.terms):
            return self
        outcomes = self._outcomes(known)
        stands_for: list[int] = []
        terms = []
        for index, term in enumerate(self.terms):
            taken = _taken(term, outcomes)
            stands_for.append(index if taken is None else stands_for[taken])
            terms.append(term._replace(args=tuple(stands_for[arg] for arg in term.args)))
        return Expression(tuple(terms), self.source).part(stands_for[-1])

    def switch(self, known: dict[str, Real]) -> Term | None:
        """The first term that can jump."""
        if all(term.op not in SWITCHES for term in self.terms):
            return None
        for term, outcome in zip(self.terms, self._outcomes(known), strict=True):
            if term.op in SWITCHES and not (isinstance(outcome, Real) and outcome.is_exact):
                return term
        return None

    def is_partial(self, known: dict[str, Real]) -> bool:
        """Whether an argument that varies must keep to a domain."""
        values = [own if isinstance(own, Real) else None for own in self._outcomes(known)]
        restrictions = ((t, requirement(t.op, [values[i] for i in t.args])) for t in self.terms)
        return any(own and values[term.args[own[0]]] is None for term, own in restrictions)

    def _outcomes(self, known: dict[str, Real]) -> list[_Outcome]:
        outcomes: list[_Outcome] = []
        for term in self.terms:
            if term.op == "number":
                outcomes.append(Real(term.value, term.value))
            elif term.op == "name":
                outcomes.append(known.get(term.text))
            elif (taken := _taken(term, outcomes)) is not None:
                outcomes.append(outcomes[taken])
            else:
                try:
                    outcomes.append(self._outcome(term, [outcomes[i] for i in term.args]))
                except ModelError as error:
                    outcomes.append(error)
        return outcomes

    def _outcome(self, term: Term, outcomes: list[_Outcome]) -> _Outcome:
        arguments = []
        for outcome in outcomes:
            if isinstance(outcome, ModelError):
                return outcome
            arguments.append(outcome)
        if term.network:
            return None
        texts = (self.terms[i].text for i in term.args)
        if term.op == "interp" and (fault := tables.fault(arguments, [*texts])):
            return self.error(self.terms[term.args[fault[0]]], fault[1])
        self.check(term, arguments)
        constants = [value for value in arguments if value is not None]
        try:
            return apply(term.op, constants) if len(constants) == len(arguments) else None
        except TooLargeError as error:
            return self.too_large(term, error)


def extract(terms: Sequence[Term], last: int) -> tuple[Term, ...]:
    """The terms that this one rests on, and itself, renumbered."""
    needed, pending = {last}, [last]
    while pending:
        fresh = [arg for arg in terms[pending.pop()].args if arg not in needed]
        needed.update(fresh)
        pending += fresh
    place = {index: k for k, index in enumerate(sorted(needed))}
    return tuple(
        Term(t.op, tuple([place[arg] for arg in t.args]), t.text, t.position, t.value, t.network)
        if t.args
        else t
        for t in map(terms.__getitem__, place)
    )


def _taken(term: Term, outcomes: Sequence[_Outcome]) -> int | None:
    """The argument to which a constant condition reduces a term."""
    if term.op == "if":
        condition, chosen, other = term.args
        return {_TRUE: chosen, _FALSE: other}.get(outcomes[condition])  # type: ignore[arg-type]
    if term.op in ("and", "or"):
        decisive, neutral = (_FALSE, _TRUE) if term.op == "and" else (_TRUE, _FALSE)
        for own, other in (term.args, term.args[::-1]):
            if outcomes[own] in (decisive, neutral):
                return own if outcomes[own] == decisive else other
    return None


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

    def include(self, expression: Expression) -> int:
        """Copy an expression in as it is."""
        shift = len(self.terms)
        self.terms += (t._replace(args=tuple(i + shift for i in t.args)) for t in expression.terms)
        return len(self.terms) - 1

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
        if op == "not":
            return "not " + self._operand(args[0], _ATOM)
        if op in _SYMBOLS:
            own = _PRECEDENCE[op]
            left, right = {"div": (2, 3), "pow": (_ATOM, _ATOM)}.get(op, (own, own))
            return self._operand(args[0], left) + _SYMBOLS[op] + self._operand(args[1], right)
        texts = [self.terms[i].text for i in args]
        if op == "interp":
            half = len(args) // 2 + 1
            texts[1:] = (f"[{', '.join(part)}]" for part in (texts[1:half], texts[half:]))
        return f"{op}({', '.join(texts)})" if args else op
