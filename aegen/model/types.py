"""Systems and functions: checked, immutable descriptions of what to analyse."""

import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn

from aegen.language.diagnostics import ModelError, suggestion, within
from aegen.language.exact import Range, Real
from aegen.language.expressions import Expression
from aegen.model.discretization import Scheme, read_scheme
from aegen.model.limits import MAX_DIMENSION, MAX_STEPS
from aegen.model.names import entries, label, settings
from aegen.model.scope import Scope, as_sequence

if TYPE_CHECKING:
    from aegen.model.assumptions import Assumption

Kind = Literal["state", "input", "parameter", "control", "disturbance"]
Table = Mapping[Any, Any]

_KINDS: dict[str, Kind] = {
    "state": "state",
    "inputs": "input",
    "parameters": "parameter",
    "controls": "control",
    "disturbances": "disturbance",
}


class Input(NamedTuple):
    name: str
    range: Range
    kind: Kind
    varies: bool  # chosen anew at every step


class Model:
    """What a System and a Function have in common."""

    name: str
    inputs: tuple[Input, ...]  # state or inputs, then parameters, controls and disturbances
    variables: tuple[str, ...]  # state or outputs
    steps: int | None = None
    generators: tuple[tuple[Real, ...], ...] = ()
    assumptions: tuple["Assumption", ...] = ()  # under which sympy simplified the formulas
    structure: str  # a digest of everything that shapes the generated C

    _scope: Scope
    _rules: tuple[Expression, ...]  # one for each variable
    _scheme: Scheme | None = None

    @property
    def discretization(self) -> str | None:
        return self._scheme.description if self._scheme else None

    def equations(self) -> list[str]:
        """The constants and lets in use, then the rules, one to a line."""
        left = "d{}/dt" if self._scheme else "{}'" if isinstance(self, System) else "{}"
        return [f"{name} = {body}" for name, body in self._definitions().items()] + [
            f"{left.format(name)} = {rule}"
            for name, rule in zip(self.variables, self._rules, strict=True)
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {', '.join(self.variables)}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def _definitions(self) -> dict[str, Expression]:
        return self._scope.needed([*self._rules, *([self._scheme.dt] if self._scheme else [])])

    def _declare(self, name: str, constants: object, let: object, **ranges: object) -> Scope:
        scope = Scope()
        for table, content in {"constants": constants, **ranges, "let": let}.items():
            scope.declare(table, content)
        first = next(iter(ranges))
        with within(first):
            if not ranges[first]:
                raise ModelError("at least one variable is needed")
            _limit_dimension(sum(table in ranges for table in scope.tables.values()), "inputs")
        scope.define("constants", constants)
        inputs = tuple(
            item
            for table, content in ranges.items()
            for item in _read_inputs(scope, table, content, isinstance(self, System))
        )
        scope.define("let", let)
        with within("name"):
            vars(self).update(name=label(name), inputs=inputs, _scope=scope)
        return scope

    def assumed_in(self, content: object) -> tuple["Assumption", ...]:
        """The model's assumptions and those of the symbols in `content`.

        Those on constants are settled here if they can be. `check_declared` is for the ranges.
        """
        if "sympy" not in sys.modules:  # which spares numpy's import too
            return self.assumptions
        from aegen.model.assumptions import assumptions_in

        return tuple(sorted({*self.assumptions, *assumptions_in(self._scope, content)}))

    def check_declared(self, assumptions: Iterable["Assumption"]) -> None:
        ranges = {item.name: item.range for item in self.inputs}
        for item in assumptions:
            if item.name in ranges:
                item.check(self._scope, ranges[item.name])

    def _complete(self, rules: dict[str, Expression], *given: object) -> None:
        """`given` is all that may hold sympy symbols."""
        vars(self).update(assumptions=self.assumed_in(given))
        self.check_declared(self.assumptions)
        vars(self).update(variables=tuple(rules), _rules=tuple(rules.values()))
        inputs = [(item.name, item.kind, item.varies) for item in self.inputs]
        shape = (inputs, rules, self._definitions(), self._scheme)
        vars(self).update(structure=digest(shape))


class System(Model):
    """A discrete-time system, given by `next`, or by `ode` and `discretize`.

    Each keyword is a table of the model file. Keys are strings or sympy Symbols. A range is a
    constant or a pair of them, and a rule is a sympy expression, a string or a number.
    """

    def __init__(
        self,
        *,
        state: Table,
        next: Table | None = None,
        ode: Table | None = None,
        discretize: Table | None = None,
        parameters: Table | None = None,
        controls: Table | None = None,
        disturbances: Table | None = None,
        constants: Table | None = None,
        let: Table | None = None,
        generators: Any = None,
        steps: int | None = None,
        name: str = "system",
    ) -> None:
        others = {"parameters": parameters, "controls": controls, "disturbances": disturbances}
        scope = self._declare(name, constants, let, state=state, **others)
        names = [item.name for item in self.inputs if item.kind == "state"]
        with within("state" if ode is None else "ode"):
            if (next is None) == (ode is None):
                raise ModelError("a system needs either [next], or [ode] with [discretize]")
            if ode is not None and discretize is None:
                raise ModelError('[ode] needs [discretize], with method = "rk4" and dt, say')
        with within("discretize"):
            if ode is None and discretize is not None:
                raise ModelError("[discretize] applies to [ode], but this system has [next]")
        if ode is not None:
            vars(self).update(_scheme=read_scheme(scope, discretize))
        if steps is not None:
            with within("steps"):
                vars(self).update(steps=_read_steps(scope, steps))
        if generators is not None:
            with within("initial", "generators"):
                vars(self).update(generators=_read_generators(scope, generators, len(names)))
        table, content = ("next", next) if ode is None else ("ode", ode)
        rules = _read_updates(scope, table, content, names)
        self._complete(rules, state, others, constants, let, content, discretize, generators, steps)


class Function(Model):
    """A function from `inputs` to `outputs`. Keywords are as for System."""

    def __init__(
        self,
        *,
        inputs: Table,
        outputs: Table,
        parameters: Table | None = None,
        controls: Table | None = None,
        disturbances: Table | None = None,
        constants: Table | None = None,
        let: Table | None = None,
        name: str = "function",
    ) -> None:
        others = {"parameters": parameters, "controls": controls, "disturbances": disturbances}
        scope = self._declare(name, constants, let, inputs=inputs, **others)
        rules: dict[str, Expression] = {}
        for output, _, value in entries("outputs", outputs):
            with within("outputs", output):
                _limit_dimension(len(rules) + 1, "outputs")
                rules[output] = scope.rule(value)
        with within("outputs"):
            if not rules:
                raise ModelError("at least one output is needed")
        self._complete(rules, inputs, others, constants, let, [*outputs.values()])


def digest(shape: object) -> str:
    return hashlib.sha256(ascii(shape).encode()).hexdigest()


def _limit_dimension(count: int, what: str) -> None:
    if count > MAX_DIMENSION:
        raise ModelError(f"there are more {what} than the limit of {MAX_DIMENSION}")


def _read_inputs(scope: Scope, table: str, content: object, stepped: bool) -> Iterator[Input]:
    for name, _, value in entries(table, content):
        varies = stepped and table in ("controls", "disturbances")
        with within(table, name):
            ends, constant = _read_options(table, name, value)
            declared = scope.range(ends)
        yield Input(name, declared, _KINDS[table], varies and not constant)


def _read_options(table: str, name: str, value: object) -> tuple[object, bool]:
    """An input's range as given, and whether it is marked constant."""
    if not isinstance(value, Mapping):
        return value, False
    if table != "disturbances":
        raise ModelError("expected a number or [lo, hi]; only a disturbance takes a table")
    given = settings((table, name), value, ("range", "constant"))
    constant = given.get("constant", False)
    if "range" not in given or not isinstance(constant, bool):
        raise ModelError("write it as { range = [lo, hi], constant = true }")
    return given["range"], constant


def _read_updates(
    scope: Scope, table: str, content: object, state: list[str]
) -> dict[str, Expression]:
    rules = {}
    for written, _, value in entries(table, content):
        with within(table, written):
            name = scope.lookup(written)
            if name is None and written.lower() in ("name", "steps"):
                raise ModelError(f"put '{written}' at the top of the file, above every table")
            if name is None:
                raise ModelError(f"'{written}' is not in [state]{suggestion(written, state)}")
            if scope.tables[name] != "state":
                raise ModelError(f"'{name}' is in [{scope.tables[name]}], so it takes no rule")
            if name in rules:
                raise ModelError(f"'{name}' is given twice")
            rules[name] = scope.rule(value)
    for name in state:
        with within("state", name):
            if name not in rules:
                raise ModelError(f"the rule for '{name}' is missing from [{table}]")
    return {name: rules[name] for name in state}


def _read_steps(scope: Scope, value: object) -> int:
    steps = scope.constant(value)
    if not steps.is_integer or steps.lo < 0:
        raise ModelError("the number of steps must be a whole number, and not negative")
    if steps.lo > MAX_STEPS:
        raise ModelError(f"there are more steps than the limit of {MAX_STEPS:,}")
    return int(steps.lo)


def _read_generators(scope: Scope, matrix: object, height: int) -> tuple[tuple[Real, ...], ...]:
    rows = [as_sequence(row) or () for row in as_sequence(matrix) or ()]
    if len(rows) != height or not all(rows):
        raise ModelError(f"expected a matrix with a row for each state variable, so {height} rows")
    if len({len(row) for row in rows}) > 1:
        raise ModelError("the rows differ in length; decimals take a point, not a comma")
    _limit_dimension(len(rows[0]), "generators")
    return tuple(tuple(map(scope.constant, row)) for row in rows)
