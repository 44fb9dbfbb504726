"""Turns sympy objects into Expressions. Imported only when one is met."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import sympy

from aegen.language import advice, conditions, functions, literals, sympy_arrays
from aegen.language.diagnostics import ModelError
from aegen.language.expressions import Builder, Expression
from aegen.language.limits import MAX_EXACT_BITS
from aegen.language.parser import call
from aegen.language.shapes import Array
from aegen.language.workspace import FreeNames, Names, Value, Workspace

# Without the assumption that symbols are real, sympy writes Abs(exp(x)) as exp(re(x)).
_TRANSPARENT = (sympy.re, sympy.conjugate, sympy.UnevaluatedExpr)
_NAMED = (sympy.Symbol, sympy.MatrixSymbol, sympy.IndexedBase)
_LOGIC = (sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.ITE, sympy.Rel)


def convert(root: Any) -> Expression:
    """An expression of scalars, outside any model."""
    return convert_array(root, FreeNames()).items[0]


def convert_array(root: Any, names: Names) -> Array[Expression]:
    space = Workspace(names)
    made: dict[int, Value] = {}
    for node, operands in _walk(root):
        args = [made[id(operand)] for operand in operands]
        if isinstance(node, sympy.Symbol | sympy.IndexedBase):
            made[id(node)] = space.name(symbol_name(node))
        elif isinstance(node, sympy_arrays.KINDS):
            made[id(node)] = sympy_arrays.convert(space, node, args)
        else:
            made[id(node)] = space.elementwise(partial(_convert, space, node), args)
    return space.expressions(made[id(root)])


def names_in(root: Any) -> Iterator[str]:
    return (symbol_name(node) for node, _ in _walk(root) if isinstance(node, _NAMED))


def symbol_name(symbol: Any) -> str:
    """The name of a symbol, or of one entry of an array, as a formula would write it."""
    if isinstance(symbol, sympy_arrays.ENTRIES) and isinstance(symbol.args[0], _NAMED):
        base, *indices = symbol.args
        is_column = isinstance(base, sympy.MatrixSymbol) and base.cols == 1
        return str(base.name) + "".join(f"[{i}]" for i in indices[: 1 if is_column else None])
    if not isinstance(symbol, _NAMED) or isinstance(symbol, sympy.Dummy):
        raise ModelError(f"a name must be a string or a sympy Symbol, not {type(symbol).__name__}")
    return str(symbol.name)


def _walk(root: Any) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Each distinct subexpression once, after its operands. As a tree it may be far larger."""
    # By identity: comparing sympy objects walks them as trees. Keeping each reserves its id.
    seen: dict[int, Any] = {}
    pending: list[tuple[Any, tuple[Any, ...] | None]] = [(root, None)]
    while pending:
        node, operands = pending.pop()
        if operands is not None:
            seen[id(node)] = node
            yield node, operands
        elif id(node) not in seen:
            operands = _operands(node)
            pending.append((node, operands))
            pending += ((operand, None) for operand in reversed(operands))


def _operands(node: Any) -> tuple[Any, ...]:
    if isinstance(node, sympy_arrays.KINDS):
        return sympy_arrays.operands(node)
    if isinstance(node, _NAMED):
        return ()
    _require_supported(node)
    if not isinstance(node, sympy.Piecewise):
        return tuple(node.args)
    *branches, (otherwise, last) = (pair.args for pair in node.args)
    if last is not sympy.true:
        raise ModelError("a Piecewise needs a value everywhere; end it with a branch (value, True)")
    return *(part for branch in branches for part in branch), otherwise


def _require_supported(node: Any) -> None:
    name = type(node).__name__
    if isinstance(node, sympy.core.function.AppliedUndef):
        raise ModelError(f"the function '{name}' is undefined; use Symbols for variables")
    if isinstance(node, (sympy.Rational, sympy.Float, sympy.Add, sympy.Mul)):
        return
    if isinstance(node, (sympy.Piecewise, sympy.Heaviside, *_LOGIC)):
        return
    if (
        node is sympy.pi
        or node is sympy.E
        or isinstance(node, (sympy.Pow, sympy.im, *_TRANSPARENT))
    ):
        return
    if node.is_Atom:
        hint = "; for a variable of that name use sympy.Symbol('I')" if node is sympy.I else ""
        raise ModelError(f"sympy's {node} is not a supported real number{hint}")
    # A user's own class named like a known function need not mean the same.
    if not type(node).__module__.startswith("sympy."):
        raise ModelError(f"the function '{name}' is not supported; {functions.SUMMARY}")
    if functions.canonical(name) is None:
        raise ModelError(advice.unsupported(name))


def _piecewise(builder: Builder, args: Sequence[int]) -> int:
    whole = args[-1]
    for value, condition in reversed(list(zip(args[:-1:2], args[1::2], strict=True))):
        conditions.require_kinds(builder, "if", (condition, value, whole))
        whole = builder.add("if", condition, value, whole)
    return whole


def _logic(builder: Builder, node: Any, args: Sequence[int]) -> int:
    conditions.require_kinds(builder, "" if node.is_Relational else "and", args)
    if node.is_Relational:
        return conditions.compare(builder, node.rel_op, args[0], args[1])
    if isinstance(node, sympy.And | sympy.Or):
        return conditions.join(builder, type(node).__name__.lower(), args)
    denied = builder.add("not", args[0])
    if isinstance(node, sympy.ITE):
        cases = builder.add("and", args[0], args[1]), builder.add("and", denied, args[2])
        return builder.add("or", *cases)
    return denied if isinstance(node, sympy.Not) else builder.add("or", denied, args[1])


def _convert(builder: Builder, node: Any, args: Sequence[int], _: str) -> int:
    if isinstance(node, sympy.Piecewise):
        return _piecewise(builder, args)
    if isinstance(node, _LOGIC):
        return _logic(builder, node, args)
    conditions.require_kinds(builder, "", args)
    if isinstance(node, sympy.Heaviside):
        return call(builder, "heaviside", args)
    if isinstance(node, sympy.Rational):
        return builder.number(literals.fraction(Fraction(int(node.p), int(node.q))))
    if isinstance(node, sympy.Float):
        return _float(builder, node)
    if node is sympy.pi:
        return builder.add("pi")
    if node is sympy.E:
        return builder.add("exp", builder.number(Fraction(1)))
    if isinstance(node, _TRANSPARENT):
        return args[0]
    if isinstance(node, sympy.im):
        return builder.add("mul", builder.number(Fraction(0)), args[0])
    if isinstance(node, sympy.Add):
        return builder.add("add", *args)
    if isinstance(node, sympy.Mul):
        negated = node.args[0] is sympy.S.NegativeOne
        product = reduce(lambda a, b: builder.add("mul", a, b), args[negated:])
        return builder.add("neg", product) if negated else product
    if isinstance(node, sympy.Pow):
        if node.exp is sympy.S.Half:
            return builder.add("sqrt", args[0])
        if node.exp is sympy.S.NegativeOne:
            return builder.add("div", builder.number(Fraction(1)), args[0])
        return builder.add("pow", *args)
    return call(builder, str(functions.canonical(type(node).__name__)), args)


def _float(builder: Builder, node: Any) -> int:
    negative, mantissa, exponent, _ = node._mpf_
    if abs(exponent) > MAX_EXACT_BITS:
        raise ModelError("a sympy Float is far outside the range of doubles")
    value = literals.fraction((-1) ** negative * int(mantissa) * Fraction(2) ** int(exponent))
    return builder.number(value, repr(float(value)))
