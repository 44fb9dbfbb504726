"""The outputs of a system, which are reported after its state."""

from aegen.language.diagnostics import ModelError, within
from aegen.language.expressions import Expression
from aegen.model.limits import limit_dimension
from aegen.model.names import entries
from aegen.model.scope import Scope

_REPORTABLE = ("let", "hold", "parameters", "controls", "disturbances")


def read_outputs(scope: Scope, content: object) -> dict[str, Expression]:
    """Each becomes a name for later outputs and for properties, unless it reports one."""
    outputs: dict[str, Expression] = {}
    for name, key, value in entries("outputs", content):
        with within("outputs", name):
            limit_dimension(len(outputs) + 1, "outputs")
            outputs[name] = body = scope.rule(value)
            if name not in scope.tables:
                scope.declare("outputs", {key: value})
                scope.bind(name, body)
            elif scope.tables[name] not in _REPORTABLE or body.only_name != name:
                raise ModelError(_clash(scope, name))
    return outputs


def _clash(scope: Scope, name: str) -> str:
    table = scope.tables[name]
    if table == "state":
        return f"'{name}' is in [state], which is reported anyway; give the output another name"
    if name == scope.clock:
        return f"'{name}' is the time; give the output another name"
    report = f', or report that one with {name} = "{name}"' * (table in _REPORTABLE)
    return f"'{name}' is declared twice: also in [{table}]; give the output another name{report}"
