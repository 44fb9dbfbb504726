"""Plain floating-point evaluation of a program, for sampled simulation. It certifies nothing."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aegen.language.arithmetic import Domain
from aegen.symbolic.graph import Node
from aegen.symbolic.lowering import Program
from aegen.symbolic.tables import Table

Array = NDArray[np.float64]

_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "mul": np.multiply,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "tanh": np.tanh,
    "cbrt": np.cbrt,
    "log1p": np.log1p,
    "expm1": np.expm1,
    "erf": np.vectorize(math.erf, [float]),  # scipy is slow to load
    "erfc": np.vectorize(math.erfc, [float]),
    "sigmoid": lambda x: np.exp(np.minimum(x, 0)) / (1 + np.exp(-np.abs(x))),
    "softplus": lambda x: np.logaddexp(x, 0),
    "sech": lambda x: 1 / np.cosh(x),
    "csch": lambda x: 1 / np.sinh(x),
    "bearing": lambda x: np.arctan2(1, x),
    "asinh": np.arcsinh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
    "switch": lambda guard, a, b: np.where(guard > 0, a, np.where(guard <= 0, b, np.nan)),
    "floor": np.floor,
    "round": np.rint,
    "step": lambda x: np.heaviside(x, 0.5),
    "spike": lambda x: np.where(x == 0, np.inf, 0 * x),
}
_HOLDS: dict[Domain, Callable[[Array], NDArray[np.bool_]]] = {
    "nonnegative": lambda x: x >= 0,
    "positive": lambda x: x > 0,
    "above_minus_one": lambda x: x > -1,
    "nonzero": lambda x: np.abs(x) > 0,
    "no_pole": np.isfinite,  # No double is a pole of tan.
}


def evaluate(program: Program, inputs: Sequence[ArrayLike]) -> list[Array]:
    """Each output at the broadcast inputs. Where a condition fails, all outputs are NaN."""
    arrays = [np.asarray(values, dtype=np.float64) for values in inputs]
    values = node_values(program, arrays)
    defined = np.ones(np.broadcast_shapes(*(array.shape for array in arrays)), dtype=bool)
    for condition in program.conditions:
        defined &= _HOLDS[condition.kind](values[condition.node])
    return [np.where(defined, values[output], np.nan) for output in program.outputs]


def node_values(program: Program, inputs: Sequence[Array]) -> dict[int, Array]:
    """Of every node that the program needs, in their order."""
    graph = program.graph
    values: dict[int, Array] = {}
    with np.errstate(all="ignore"):
        for index in graph.needed([*program.outputs, *(c.node for c in program.conditions)]):
            node = graph.nodes[index]
            if node.op == "input":
                values[index] = inputs[node.index]
            else:
                values[index] = _apply(node, [values[arg] for arg in node.args])
    return values


def _apply(node: Node, args: list[Array]) -> Array:
    if node.value is not None:
        value = np.asarray(node.value.nearest)
        return value if node.op == "constant" else np.power(args[0], value)
    if node.op == "sum":
        terms = (float(weight) * arg for weight, arg in zip(node.weights, args, strict=True))
        return np.asarray(sum(terms) + float(node.offset))
    if node.network:
        return node.network(np.stack(np.broadcast_arrays(*args), axis=-1))[..., node.index]
    if node.op == "power":
        return np.power(args[0], float(node.exponent))
    if isinstance(table := node.polyline, Table) and not table.order:
        return np.asarray(np.interp(args[0], *table.nearest))
    return _FUNCTIONS[node.op](*args)
