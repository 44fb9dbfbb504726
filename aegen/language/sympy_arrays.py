"""sympy's matrices and indexed symbols as arrays. Imported only when sympy is met."""

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import Any

import sympy
from sympy.matrices.expressions.applyfunc import ElementwiseApplyFunction
from sympy.matrices.expressions.matexpr import MatrixElement

from aegen.language import array_functions
from aegen.language.diagnostics import ModelError
from aegen.language.shapes import Array, Shape, describe, fits, limited, scalar
from aegen.language.workspace import Value, Workspace, number

ENTRIES = (MatrixElement, sympy.Indexed)
KINDS = (sympy.MatrixExpr, sympy.MatrixBase, sympy.Trace, *ENTRIES)

_OPERATIONS = (sympy.MatAdd, sympy.MatMul, sympy.Transpose, sympy.Adjoint, sympy.HadamardProduct)
_WRITTEN_OUT = (
    *(sympy.Identity, sympy.ZeroMatrix, sympy.OneMatrix, sympy.MatrixSlice, sympy.BlockMatrix),
    *(sympy.DiagMatrix, ElementwiseApplyFunction),
)


def shape_of(node: Any) -> Shape:
    if not all(sympy.sympify(length).is_Integer for length in node.shape):
        raise ModelError(f"the shape of a sympy matrix must be in numbers, not {node.shape}")
    return limited(tuple(map(int, node.shape)))


def operands(node: Any) -> tuple[Any, ...]:
    """What must be converted first. Refuses what is not supported."""
    if isinstance(node, (sympy.Trace, *ENTRIES)):
        return tuple(node.args)
    shape_of(node)
    if isinstance(node, sympy.MatrixSymbol):
        return ()
    if isinstance(node, sympy.MatrixBase):
        return tuple(node)
    if isinstance(node, _WRITTEN_OUT):
        return tuple(node.as_explicit())
    if isinstance(node, (sympy.MatPow, *_OPERATIONS)):
        return tuple(node.args)
    raise ModelError(f"sympy's {type(node).__name__} is not supported; try its as_explicit()")


def convert(space: Workspace, node: Any, args: Sequence[Value]) -> Value:
    if isinstance(node, sympy.MatrixSymbol):
        declared, shape = space.name(node.name), shape_of(node)
        if not fits(shape, declared.shape):
            raise ModelError(
                f"the MatrixSymbol {node.name} has the shape {shape}, but '{node.name}' is "
                f"{describe(declared.shape)}"
            )
        return Array(shape, declared.items)
    if isinstance(node, ENTRIES):
        space.spend(1)
        return args[0].select([space.integer(index, "an index") for index in args[1:]])
    if isinstance(node, sympy.Trace):
        diagonal = array_functions.call(space, "diag", args, "", 0)
        return array_functions.call(space, "sum", [diagonal], "", 0)
    if isinstance(node, (sympy.Transpose, sympy.Adjoint)):
        return array_functions.call(space, "transpose", args, "", 0)
    if isinstance(node, sympy.MatAdd):
        return space.elementwise(lambda parts, _: space.total(parts), args)
    if isinstance(node, sympy.HadamardProduct):
        return _times(space, args)
    if isinstance(node, sympy.MatMul):
        matrices = [arg for arg, own in zip(args, node.args, strict=True) if own.is_Matrix]
        factors = [arg for arg, own in zip(args, node.args, strict=True) if not own.is_Matrix]
        return _times(space, [*_scalars(factors), reduce(space.product, matrices)])
    if isinstance(node, sympy.MatPow):
        return _power(space, args[0], space.integer(args[1], "the power of a matrix"))
    return Array(shape_of(node), [arg.items[0] for arg in _scalars(args)])


def _scalars(values: Sequence[Value]) -> list[Value]:
    for value in values:
        if prod(value.shape) > 1:
            raise ModelError(
                f"a Symbol in a sympy matrix or beside it must be a scalar, not "
                f"{describe(value.shape)}; use a MatrixSymbol for that"
            )
    return [scalar(value.items[0]) for value in values]


def _times(space: Workspace, factors: Sequence[Value]) -> Value:
    def times(parts: Sequence[int], _: str) -> int:
        return reduce(lambda a, b: space.add("mul", a, b), parts)

    return space.elementwise(times, factors)


def _power(space: Workspace, base: Value, exponent: int) -> Value:
    if exponent < 0:
        raise ModelError("the inverse of a matrix is not supported; work it out beforehand")
    result = array_functions.call(space, "eye", [scalar(number(base.shape[0]))], "", 0)
    for bit in f"{exponent:b}":
        result = space.product(result, result)
        result = space.product(result, base) if bit == "1" else result
    return result
