"""The rules of a system's state, and what a flow keeps from the start of each period."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from aegen.language.diagnostics import ModelError, suggestion, within
from aegen.language.expressions import Expression
from aegen.language.shapes import Array, describe, fits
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
                names = _ruled_names(scope, written, state)
                for name, rule in zip(names.items, _rules_for(scope, names, value), strict=True):
                    if name in rules:
                        both = f"has a rule in both [{places[name]}] and [{table}]; keep one"
                        raise ModelError(
                            f"'{name}' {'is given twice' if places[name] == table else both}"
                        )
                    rules[name], places[name] = rule, table
    for name in state:
        with within("state", name.partition("[")[0]):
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


def _ruled_names(scope: Scope, written: str, state: list[str]) -> Array[str]:
    """Those that a key gives a rule to. It may be a part of an array, as x[0] and x[1:] are."""
    name = scope.lookup(written) or scope.lookup(written.partition("[")[0].strip())
    if name is None and written.lower() in PLAIN_KEYS:
        raise ModelError(f"put '{written}' at the top of the file, above every table")
    if name is None or name == scope.clock:
        wholes = {entry.partition("[")[0]: None for entry in state}
        raise ModelError(f"'{written}' is not in [state]{suggestion(written, wholes)}")
    if scope.tables[name] != "state":
        raise ModelError(f"'{name}' is in [{scope.tables[name]}], so it takes no rule")
    if written in scope:
        return scope.meaning(name).map(lambda term: term.text)
    if not re.fullmatch(r"[^][]+(\[[^][]*\] ?)+", written):
        raise ModelError("put only the variable's name before the =, with an index if it has one")
    return scope.read_array(written).map(str)


def _rules_for(scope: Scope, names: Array[str], value: object) -> Sequence[Expression]:
    rules = scope.rules(value)
    if fits(rules.shape, names.shape):
        return rules.items
    if not rules.shape and rules.items[0].fold(scope.values) is not None:
        return rules.spread(names.shape)
    hint = ""
    if len(rules.shape) == 2 and "*" in rules.items[0].source:
        hint = "; * works entry by entry, and a matrix product is written @"
    elif rules.shape == (2,) and not names.shape:
        hint = "; in [constants] and [let], [a, b] is a vector, and a range belongs in [parameters]"
    raise ModelError(
        f"the variable is {describe(names.shape)}, but its rule gives {describe(rules.shape)}{hint}"
    )
