"""Constants, lets, holds and the outputs of networks, each defined after all that it rests on."""

from collections.abc import Container, Mapping

from aegen.language.diagnostics import ModelError, shorten, within
from aegen.model.drafts import Draft, Mention
from aegen.model.names import entries
from aegen.model.networks import Output
from aegen.model.scope import Scope, as_vector

Uses = Mapping[str, Mapping[str, Mention]]  # for each definition, the others that it mentions


def define(scope: Scope, **tables: object) -> None:
    """A definition may use those above it in its table, and any in the other tables."""
    drafts: dict[str, Draft | Output] = {}
    given, places = {}, {}
    for table, content in tables.items():
        for name, _, value in entries(table, content):
            places[name] = table, value.wired.name if isinstance(value, Output) else name
            with within(*places[name]):
                drafts[name] = value if isinstance(value, Output) else Draft(value, scope)
                given[name] = value
    uses = {}
    for name, draft in drafts.items():
        with within(*places[name]):
            uses[name] = _uses(scope, draft, drafts)
    waiting = [[name for name in reversed(drafts) if scope.tables[name] == t] for t in tables]
    done: set[str] = set()
    while heads := [names for names in waiting if names]:
        name = next((names for names in heads if uses[names[-1]].keys() <= done), heads[0]).pop()
        with within(*places[name]):
            for used, mention in uses[name].items():
                if used not in done:
                    problem = _out_of_order(name, used, uses, scope.tables)
                    raise ModelError(problem, mention.source, mention.position)
            body = drafts[name].read(scope)
            is_constant = scope.tables[name] == "constants"
            scope.bind(name, body if is_constant else as_vector(body, given[name]))
        done.add(name)


def _uses(scope: Scope, draft: Draft | Output, written: Container[str]) -> dict[str, Mention]:
    uses: dict[str, Mention] = {}
    for mention in draft.mentions(scope) if isinstance(draft, Output) else draft.mentions():
        # A sympy Symbol may be called x[0].
        name = scope.lookup(mention.name) or scope.lookup(mention.name.partition("[")[0])
        if name is not None and name in written:
            uses.setdefault(name, mention)
    return uses


def _out_of_order(name: str, used: str, uses: Uses, tables: dict[str, str]) -> str:
    """Why `name` cannot use the later `used`: a cycle, or only their order."""
    parents, pending = {used: name}, [used]
    while pending and name not in parents:
        current = pending.pop()
        for other in uses[current]:
            if other not in parents:
                parents[other] = current
                pending.append(other)
    if name not in parents and tables[used] != tables[name]:
        return (
            f"'{used}' cannot be defined before '{name}'; order each table so that each "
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
