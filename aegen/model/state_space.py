"""The tables of a linear plant that scipy.signal or python-control describes."""

from collections.abc import Mapping
from numbers import Number
from typing import Any

from aegen.language.diagnostics import ModelError, within
from aegen.model.drafts import listed
from aegen.model.names import entries

_INPUT_TABLES = ("controls", "disturbances", "parameters", "hold", "let", "constants", "state")


def with_plant(plant: Any, tables: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a System, with x' = A x + B u and y = C x + D u added."""
    import numpy as np

    if not all(hasattr(plant, name) for name in ("A", "B", "C", "D", "dt")):
        raise ModelError(
            f"expected a state-space object with A, B, C, D and dt, not a {type(plant).__name__}; "
            "convert a transfer function with its to_ss()"
        )
    matrices = {name: np.atleast_2d(np.asarray(getattr(plant, name))) for name in "ABCD"}
    (reported, states), inputs = matrices["C"].shape, matrices["B"].shape[1]
    declared = {
        name: table for table in _INPUT_TABLES for name, _, _ in entries(table, tables.get(table))
    }
    given = [value for name, _, value in entries("state", tables.get("state")) if name == "x"]
    if not given or (states > 1 and _is_one_range(given[0])):
        raise ModelError(
            f"the plant's state is x: give its {states} ranges in state={{'x': ...}}, "
            "with a row [lo, hi] for each"
        )
    if inputs and "u" not in declared:
        raise ModelError(
            f"the plant's input is u, with {inputs} entries: give its ranges in controls or "
            "disturbances, or its formula in hold or let"
        )
    # A vector of one entry may be given as a scalar.
    x, u = (name if n > 1 else f"concatenate({name})" for name, n in (("x", states), ("u", inputs)))
    feeds_through = bool(matrices["D"].any())
    added: dict[str, dict[str, Any]] = {
        "constants": {name: matrix for name, matrix in matrices.items() if matrix.size},
        "next" if plant.dt else "ode": {"x": f"A @ {x}" + f" + B @ {u}" * bool(inputs)},
    }
    if reported:
        added |= {"let": {"y": f"C @ {x}" + f" + D @ {u}" * feeds_through}, "outputs": {"y": "y"}}
    joined = dict(tables)
    for table, own in added.items():
        for name, _, _ in entries(table, tables.get(table)):
            with within(table, name):
                if name in own:
                    raise ModelError(f"the plant defines '{name}'; choose another name")
        theirs = tables.get(table) or {}
        # Other lets may read y, unless it must wait for a u that may rest on them.
        is_last = table == "let" and feeds_through and declared["u"] in ("let", "hold")
        joined[table] = {**theirs, **own} if is_last else {**own, **theirs}
    return joined


def _is_one_range(value: object) -> bool:
    return all(isinstance(item, Number) for item in listed(value) or [value])
