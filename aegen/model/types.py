"""Systems and functions: checked, immutable descriptions of what to analyse."""

import sys
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Real
from aegen.language.expressions import Expression
from aegen.model.constraints import Constraint, read_where
from aegen.model.definitions import define
from aegen.model.digests import digest
from aegen.model.discretization import Scheme, read_scheme
from aegen.model.drafts import listed
from aegen.model.limits import limit_dimension
from aegen.model.names import entries, label
from aegen.model.networks import Wired, packed, read_networks, wires
from aegen.model.outputs import read_outputs
from aegen.model.properties import Property, read_properties
from aegen.model.ranges import Input as Input
from aegen.model.ranges import held_inputs, read_inputs
from aegen.model.rules import Sampling, read_rules, sampling_of
from aegen.model.scope import Scope
from aegen.model.state_space import with_plant
from aegen.model.timing import read_timing

if TYPE_CHECKING:
    from aegen.model.assumptions import Assumption
    from aegen.networks.packing import Packed

Table = Mapping[Any, Any]

_LEFT_SIDES = {"ode": "d{}/dt", "next": "{}'", "hold": "hold {}"}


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
    _networks: tuple[Wired, ...] = ()
    _packed: "Packed | None" = None  # their weights
    _properties: Mapping[str, Property] = {}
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

    @property
    def properties(self) -> dict[str, str]:
        """The text of each property that the model names."""
        return {name: named.text for name, named in self._properties.items()}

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
        networks, outputs = read_networks(defined["networks"])
        defined = {**defined, "networks": outputs}
        vars(self).update(_networks=tuple(networks), _packed=packed(networks))
        for table, content in {"constants": constants, **ranges, **defined}.items():
            scope.declare(table, content)
        if isinstance(self, System):
            scope.declare_clock()
        first = next(iter(ranges))
        with within(first):
            if not ranges[first]:
                raise ModelError("at least one variable is needed")
            limit_dimension(sum(table in ranges for table in scope.tables.values()), "inputs")
        define(scope, constants=constants)
        inputs = read_inputs(scope, ranges, isinstance(self, System))
        define(scope, **defined)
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
        properties: object,
        *given: object,
    ) -> None:
        """`given` is all that may hold sympy symbols."""
        vars(self).update(assumptions=self.assumed_in((given, properties)))
        self.check_declared(self.assumptions)
        self._scope.seal()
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
        shape = (
            inputs,
            rules,
            definitions,
            holds,
            timing,
            *outputs.items(),
            *where,
            *self._networks,
        )
        vars(self).update(structure=digest(shape), _properties=read_properties(self, properties))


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
        networks: Table | None = None,
        outputs: Table | None = None,
        generators: Any = None,
        where: Any = None,
        properties: Table | None = None,
        steps: int | None = None,
        time: Any = None,
        name: str = "system",
    ) -> None:
        others = {"parameters": parameters, "controls": controls, "disturbances": disturbances}
        scope = Scope()
        scope.outputs = [output for output, _, _ in entries("outputs", outputs)]
        self._declare(
            scope,
            name,
            constants,
            {"let": let, "hold": hold, "networks": networks},
            state=state,
            **others,
        )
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
        reported = read_outputs(scope, outputs, of_system=True)
        if self.is_flow:
            varying = [item.name for item in self.inputs if item.varies]
            held = set(held_inputs(scope, others))
            sampling = sampling_of(scope, rules, places, reported.values(), varying, held)
            vars(self).update(_sampling=sampling)
        given = (state, others, constants, let, hold, tables, discretize, generators, steps, time)
        self._complete(
            rules, places.values(), reported, properties, outputs, where, wires(networks), *given
        )

    @classmethod
    def from_state_space(cls, plant: Any, **tables: Any) -> "System":
        """The plant x' = A x + B u, y = C x + D u of a scipy.signal or python-control object.

        The keywords are those of System. They give the ranges of `x` in `state`, and `u` in any
        table. The plant adds its matrices to `constants`, the rule for `x`, and the output `y`.
        """
        return cls(**with_plant(plant, tables))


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
        networks: Table | None = None,
        properties: Table | None = None,
        name: str = "function",
    ) -> None:
        others = {"parameters": parameters, "controls": controls, "disturbances": disturbances}
        scope = Scope()
        self._declare(
            scope, name, constants, {"let": let, "networks": networks}, inputs=inputs, **others
        )
        rules = read_outputs(scope, outputs, of_system=False)
        with within("outputs"):
            if not rules:
                raise ModelError("at least one output is needed")
        places = ["outputs"] * len(rules)
        given = (inputs, others, constants, let, wires(networks), [*outputs.values()])
        self._complete(rules, places, {}, properties, *given)


def _read_generators(scope: Scope, matrix: object, height: int) -> tuple[tuple[Real, ...], ...]:
    if isinstance(matrix, str) and len((named := scope.constants(matrix)).shape) == 2:
        rows = [*map(tuple, named.rows())]
    else:
        rows = [tuple(map(scope.constant, listed(row) or ())) for row in listed(matrix) or ()]
    if len(rows) != height or not all(rows):
        raise ModelError(f"expected a matrix with a row for each state variable, so {height} rows")
    if len({len(row) for row in rows}) > 1:
        raise ModelError("the rows differ in length; decimals take a point, not a comma")
    limit_dimension(len(rows[0]), "generators")
    return tuple(rows)
