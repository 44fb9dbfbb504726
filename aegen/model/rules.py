"""The rules of a system's state, and what a flow keeps from the start of each period."""

from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

from aegen.language.diagnostics import ModelError, suggestion, within
from aegen.language.expressions import Expression
from aegen.model.names import entries
from aegen.model.scope import Scope

PLAIN_KEYS = ("name", "steps", "time")  # those of a model file that are no tables


class Sampling(NamedTuple):
    """All empty unless the system is a flow."""

    kept: tuple[str, ...] = ()  # the holds and the held inputs that the ODE or an output reads
    jumping: tuple[str, ...] = ()  # the state variables in [next]
    signals: tuple[str, ...] = ()  # inputs that those read while they vary
    held: tuple[str, ...] = ()  # all that are declared to change only once a period

    @property
    def rows(self) -> int:
        """The values that a period carries beside the state."""
        return len(self.kept) + len(self.jumping)


def read_rules(
    scope: Scope, tables: Mapping[str, object], state: list[str]
) -> tuple[dict[str, Expression], dict[str, str]]:
    """Each state variable's rule, and the table that it is in."""
    rules: dict[str, Expression] = {}
    places: dict[str, str] = {}
    for table, content in tables.items():
        for written, _, value in entries(table, content):
            with within(table, written):
                name = _ruled_name(scope, written, state)
                if name in rules:
                    both = f"'{name}' has a rule in both [{places[name]}] and [{table}]; keep one"
                    raise ModelError(f"'{name}' is given twice" if places[name] == table else both)
                rules[name], places[name] = scope.rule(value), table
    for name in state:
        with within("state", name):
            if name not in rules:
                where = " or ".join(f"[{table}]" for table in tables)
                raise ModelError(f"the rule for '{name}' is missing from {where}")
    return {name: rules[name] for name in state}, {name: places[name] for name in state}


def sampling_of(
    scope: Scope,
    rules: dict[str, Expression],
    places: dict[str, str],
    outputs: Iterable[Expression],
    varying: list[str],
    held: Set[str],
) -> Sampling:
    """`varying` names the inputs that change, and `held` those that do so only once a period."""
    rates = [rule for name, rule in rules.items() if places[name] == "ode"]
    holds = scope.holds()
    read = scope.names_behind([*rates, *outputs], given=holds)
    kept = [name for name in (*holds, *filter(held.__contains__, varying)) if name in read]
    return Sampling(
        tuple(kept),
        tuple(name for name in rules if places[name] == "next"),
        tuple(name for name in varying if name in read and name not in held),
        tuple(filter(held.__contains__, varying)),
    )


def _ruled_name(scope: Scope, written: str, state: list[str]) -> str:
    name = scope.lookup(written)
    if name is None and written.lower() in PLAIN_KEYS:
        raise ModelError(f"put '{written}' at the top of the file, above every table")
    if name is None or name == scope.clock:
        raise ModelError(f"'{written}' is not in [state]{suggestion(written, state)}")
    if scope.tables[name] != "state":
        raise ModelError(f"'{name}' is in [{scope.tables[name]}], so it takes no rule")
    return name
