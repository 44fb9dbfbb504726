"""Systems and functions: checked, immutable descriptions of what to analyse."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Range, Real
from aegen.language.expressions import Expression
from aegen.model.digests import digest
from aegen.model.discretization import Scheme, read_scheme
from aegen.model.limits import limit_dimension
from aegen.model.names import entries, label, settings
from aegen.model.outputs import read_outputs
from aegen.model.properties import Constraint, read_where
from aegen.model.rules import Sampling, read_rules, sampling_of
from aegen.model.scope import Scope, as_sequence
from aegen.model.timing import read_timing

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
_LEFT_SIDES = {"ode": "d{}/dt", "next": "{}'", "hold": "hold {}"}


class Input(NamedTuple):
    name: str
    range: Range
    kind: Kind
    varies: bool  # chosen anew at every step


class Model:
    """What a System and a Function have in common."""

    name: str
    inputs: tuple[Input, ...]  # state or inputs, then parameters, controls and disturbances
    variables: tuple[str, ...]  # the state, if there is one, then the outputs
    dimension: int  # how many of those have a rule: a system's state, or a function's outputs
    steps: int | None = None
    generators: tuple[tuple[Real, ...], ...] = ()
    assumptions: tuple["Assumption", ...] = ()  # under which sympy simplified the formulas
    structure: str  # a digest of everything that shapes the generated C

    _scope: Scope
    _rules: tuple[Expression, ...]  # one for each of the first `dimension` variables
    _places: tuple[str, ...]  # and the table that it is in
    _outputs: tuple[Expression, ...] = ()  # one for each of the other variables
    _where: tuple[Constraint, ...] = ()  # which cut the initial set
    _scheme: Scheme | None = None
    _period: Real | None = None
    _sampling: Sampling = Sampling()
    _reads_clock: bool
    _has_switches: bool  # whether a rule or an output can jump

    @property
    def is_flow(self) -> bool:
        """Whether it is a differential equation that is analysed as it is."""
        return self._period is not None and self._scheme is None

    @property
    def period(self) -> float | None:
        """The time that one step takes, for a system with `ode`."""
        return None if self._period is None else self._period.nearest

    @property
    def discretization(self) -> str | None:
        return self._scheme.description if self._scheme else None

    def equations(self) -> list[str]:
        """The constants, lets and holds in use, the rules, outputs and `where`, one to a line."""
        tables, definitions = self._scope.tables, self._definitions().items()
        lines = [(tables[name], name, body) for name, body in definitions]
        lines = [line for line in lines if line[0] != "outputs"]
        places = (*self._places, *["outputs"] * len(self._outputs))
        lines += zip(places, self.variables, self._rules + self._outputs, strict=True)
        return [
            *(
                f"{_LEFT_SIDES.get(table, '{}').format(name)} = {body}"
                for table, name, body in lines
            ),
            *(f"initially {constraint.text}" for constraint in self._where),
        ]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {', '.join(self.variables)}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed; make a new one")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def _definitions(self) -> dict[str, Expression]:
        others = [constraint.expression for constraint in self._where]
        others += [self._scheme.dt] if self._scheme else []
        return self._scope.needed([*self._rules, *self._outputs, *others])

    def _declare(
        self, scope: Scope, name: str, constants: object, defined: Table, **ranges: object
    ) -> None:
        for table, content in {"constants": constants, **ranges, **defined}.items():
            scope.declare(table, content)
        if isinstance(self, System):
            scope.declare_clock()
        first = next(iter(ranges))
        with within(first):
            if not ranges[first]:
                raise ModelError("at least one variable is needed")
            limit_dimension(sum(table in ranges for table in scope.tables.values()), "inputs")
        scope.define(constants=constants)
        inputs = tuple(
            item
            for table, content in ranges.items()
            for item in _read_inputs(scope, table, content, isinstance(self, System))
        )
        scope.define(**defined)
        with within("name"):
            vars(self).update(name=label(name), inputs=inputs, _scope=scope)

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

    def _complete(
        self,
        rules: dict[str, Expression],
        places: Iterable[str],
        outputs: dict[str, Expression],
        *given: object,
    ) -> None:
        """`given` is all that may hold sympy symbols."""
        vars(self).update(assumptions=self.assumed_in(given))
        self.check_declared(self.assumptions)
        vars(self).update(variables=(*rules, *outputs), dimension=len(rules), _places=tuple(places))
        vars(self).update(_rules=tuple(rules.values()), _outputs=tuple(outputs.values()))
        formulas = self._rules + self._outputs
        vars(self).update(
            _reads_clock=self._scope.clock in self._scope.names_behind(formulas),
            _has_switches=self._scope.switch_behind(formulas) is not None,
        )
        inputs = [(item.name, item.kind, item.varies) for item in self.inputs]
        definitions = self._definitions()
        timing = (self._places, self._scheme, self._period, self._sampling)
        holds = [name for name in self._scope.holds() if name in definitions]
        where = [(item.key, item.upper, item.bound, item.strict) for item in self._where]
        shape = (inputs, rules, definitions, holds, timing, *outputs.items(), *where)
        vars(self).update(structure=digest(shape))


class System(Model):
    """A map given by `next`, a flow given by `ode` and `time`, or `ode` with `discretize`.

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
        hold: Table | None = None,
        outputs: Table | None = None,
        generators: Any = None,
        where: Any = None,
        steps: int | None = None,
        time: Any = None,
        name: str = "system",
    ) -> None:
        others = {"parameters": parameters, "controls": controls, "disturbances": disturbances}
        scope = Scope()
        scope.outputs = [output for output, _, _ in entries("outputs", outputs)]
        self._declare(scope, name, constants, {"let": let, "hold": hold}, state=state, **others)
        names = [item.name for item in self.inputs if item.kind == "state"]
        with within("state"):
            if next is None and ode is None:
                raise ModelError("a system needs [next], [ode] or both")
        with within("discretize"):
            if ode is None and discretize is not None:
                raise ModelError("[discretize] applies to [ode], but this system has [next]")
        scheme = None if discretize is None else read_scheme(scope, discretize)
        timing = read_timing(scope, steps, time, scheme, ode is not None and scheme is None)
        vars(self).update(_scheme=scheme, steps=timing.steps, _period=timing.period)
        if generators is not None:
            with within("initial", "generators"):
                vars(self).update(generators=_read_generators(scope, generators, len(names)))
        tables = {key: table for key, table in (("ode", ode), ("next", next)) if table is not None}
        rules, places = read_rules(scope, tables, names)
        if where is not None:
            vars(self).update(_where=read_where(scope, where))
        reported = read_outputs(scope, outputs)
        if self.is_flow:
            varying = [item.name for item in self.inputs if item.varies]
            held = set(_held_inputs(others))
            sampling = sampling_of(scope, rules, places, reported.values(), varying, held)
            vars(self).update(_sampling=sampling)
        given = (state, others, constants, let, hold, tables, discretize, generators, steps, time)
        self._complete(rules, places.values(), reported, outputs, where, *given)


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
        scope = Scope()
        self._declare(scope, name, constants, {"let": let}, inputs=inputs, **others)
        rules: dict[str, Expression] = {}
        for output, _, value in entries("outputs", outputs):
            with within("outputs", output):
                limit_dimension(len(rules) + 1, "outputs")
                rules[output] = scope.rule(value)
        with within("outputs"):
            if not rules:
                raise ModelError("at least one output is needed")
        places = ["outputs"] * len(rules)
        self._complete(rules, places, {}, inputs, others, constants, let, [*outputs.values()])


def _read_inputs(scope: Scope, table: str, content: object, stepped: bool) -> Iterator[Input]:
    for name, _, value in entries(table, content):
        varies = stepped and table in ("controls", "disturbances")
        with within(table, name):
            ends, flag = _read_options(table, name, value)
            declared = scope.range(ends)
        yield Input(name, declared, _KINDS[table], varies and flag != "constant")


def _held_inputs(tables: Mapping[str, object]) -> Iterator[str]:
    for table, content in tables.items():
        for name, _, value in entries(table, content):
            if _read_options(table, name, value)[1] == "held":
                yield name


def _read_options(table: str, name: str, value: object) -> tuple[object, str | None]:
    """An input's range as given, and whether it is marked "constant" or "held"."""
    if not isinstance(value, Mapping):
        return value, None
    if table not in ("controls", "disturbances"):
        raise ModelError(
            "expected a number or [lo, hi]; only a control or a disturbance takes a table"
        )
    flags = ("constant", "held") if table == "disturbances" else ("held",)
    given = settings((table, name), value, ("range", "constant", "held"))
    if "constant" in given and "constant" not in flags:
        raise ModelError("a control that is constant belongs in [parameters]")
    if "range" not in given or not all(isinstance(given.get(f, False), bool) for f in flags):
        forms = " or ".join(f"{{ range = [lo, hi], {flag} = true }}" for flag in flags)
        raise ModelError(f"write it as {forms}")
    return given["range"], next((flag for flag in flags if given.get(flag)), None)


def _read_generators(scope: Scope, matrix: object, height: int) -> tuple[tuple[Real, ...], ...]:
    rows = [as_sequence(row) or () for row in as_sequence(matrix) or ()]
    if len(rows) != height or not all(rows):
        raise ModelError(f"expected a matrix with a row for each state variable, so {height} rows")
    if len({len(row) for row in rows}) > 1:
        raise ModelError("the rows differ in length; decimals take a point, not a comma")
    limit_dimension(len(rows[0]), "generators")
    return tuple(tuple(map(scope.constant, row)) for row in rows)
