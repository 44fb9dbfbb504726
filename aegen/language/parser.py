"""Turns the text of a formula into Expressions. Nothing in it is ever executed."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import pairwise

from aegen.language import advice, array_functions, calls, conditions, functions, literals
from aegen.language.diagnostics import ModelError
from aegen.language.expressions import TEXT_LENGTH, Builder, Expression
from aegen.language.grammar import BARS, Syntax, parse_formula
from aegen.language.shapes import Array, describe, scalar, stack
from aegen.language.tokens import Token, plain_number
from aegen.language.workspace import FreeNames, Names, Value, Workspace

_LOGIC = {"choice": "if", "any": "or", "all": "and", "not": "not"}
_BLAMES_ITS_SIGN = ("sum", "mul", "div", "matmul", "pow", "index")


def parse(source: str) -> Expression:
    """Parse a formula of scalars, outside any model."""
    return translate(parse_formula(source), source, FreeNames()).items[0]


def translate(root: Syntax, source: str, names: Names) -> Array[Expression]:
    space = Workspace(names)
    made: dict[int, Value] = {}
    node = root
    try:
        for node in reversed(root.descendants()):
            made[id(node)] = _translate(space, node, made, source)
        return space.expressions(made[id(root)], source, root.start)
    except ModelError as error:
        position = node.tokens[0].start if node.rule in _BLAMES_ITS_SIGN else node.start
        raise ModelError(error.problem, source, position) from None


def call(
    builder: Builder, name: str, args: Sequence[int], text: str = "", position: int = 0
) -> int:
    """Add a call of a function of scalars, given by its canonical name."""
    parameters, formula = calls.signature(name)
    has_base = name == "log" and len(args) == 2
    if name in functions.VARIADIC and len(args) < 2:
        raise ModelError(f"{name} takes two or more arguments")
    if len(args) != len(parameters) and not (has_base or name in functions.VARIADIC):
        raise ModelError(advice.miscounted(name, len(parameters), len(args)))
    conditions.require_kinds(builder, name, args)
    if name in functions.VARIADIC:
        return conditions.join(builder, name, args, text, position)
    if has_base:
        logarithms = [builder.add(name, arg, position=position) for arg in args]
        return builder.add("div", *logarithms, text=text, position=position)
    if name == "heaviside":
        return conditions.heaviside(builder, args[0], args[1], position)
    if not formula:
        return builder.add(name, *args, text=text, position=position)
    return builder.splice(_template(formula), dict(zip(parameters, args, strict=True)), position)


@cache
def _template(formula: str) -> Expression:
    return parse(formula)


def _translate(space: Workspace, node: Syntax, made: dict[int, Value], source: str) -> Value:
    args, token = [made[id(child)] for child in node.children], node.tokens[0]
    match node.rule:
        case "group" | "plus":
            return args[0]
        case "number":
            return scalar(_number(space, token))
        case "name":
            return space.name(token.text, token.start)
        case "slice" | "arguments":  # whose parts are read by the node above
            return Array((), ())
        case "list":
            _refuse_spaced_entries(node, source)
            space.spend(sum(len(arg.items) for arg in args))
            return stack(args)
        case "index":
            chosen = args[0].select([_subscript(space, part, made) for part in node.children[1:]])
            space.spend(len(chosen.items))
            return chosen
    text = " ".join(source[node.start : min(node.end, node.start + 4 * TEXT_LENGTH)].split())
    match node.rule:
        case "call":
            args = [made[id(argument)] for argument in node.arguments()]
            return _call(space, node, args, text, source)
        case "transpose":
            return array_functions.call(space, node.rule, args, text, node.start)
        case "matmul":
            return space.product(args[0], args[1], text, token.start)
        case "pow" | "raised" if token.text != "**":
            _refuse_matrix_power(args[0])
    return space.elementwise(partial(_operate, space, node), args, text, node.start)


def _call(space: Workspace, node: Syntax, args: list[Value], text: str, source: str) -> Value:
    written = node.tokens[0].text
    name = calls.function_named(node.tokens[0], space.names)
    if name == "array":
        if len(args) != 1:
            raise ModelError(advice.miscounted(name, 1, len(args)))
        return args[0]
    if name not in functions.VARIADIC or len(args) == 1:
        if name in array_functions.COUNTS:
            return array_functions.call(space, name, args, text, node.start)
    elif args[0].shape and written.endswith(f".{name}"):
        raise ModelError(
            f"the second argument of {written} is an axis in numpy; write {name}(a, b) to compare "
            f"entry by entry, or {name}(a) for one value"
        )
    calls.refuse_decimal_comma(name, node, source)
    operation = partial(call, space, name, position=node.start)
    return space.elementwise(operation, args, text, node.start)


def _operate(builder: Builder, node: Syntax, args: Sequence[int], text: str) -> int:
    """Apply an operator to scalars."""
    if node.rule in _LOGIC:
        return _logic(builder, node, args, text)
    conditions.require_kinds(builder, node.rule, args)
    token = node.tokens[0]
    if node.rule == "chain":
        own = text * (len(args) == 2)
        links = [
            conditions.compare(builder, conditions.plain_sign(sign.text), *pair, own, sign.start)
            for sign, pair in zip(node.tokens, pairwise(args), strict=True)
        ]
        return conditions.join(builder, "and", links, text, node.start)
    if node.rule == "raised":
        return builder.add("pow", *args, _number(builder, token), text=text, position=node.start)
    if node.rule == "sum":
        signed = [
            builder.add("neg", arg, position=sign.start) if sign.type == "MINUS" else arg
            for sign, arg in zip(node.tokens, args[1:], strict=True)
        ]
        return builder.add("add", args[0], *signed, text=text, position=node.start)
    return builder.add(node.rule, *args, text=text, position=token.start)


def _logic(builder: Builder, node: Syntax, args: Sequence[int], text: str) -> int:
    op, sign = _LOGIC[node.rule], node.tokens[0].text
    if op == "if":
        args = [args[1], args[0], args[2]]
    try:
        conditions.require_kinds(builder, op, args)
    except ModelError as error:
        raise ModelError(error.problem + f"; {BARS}" * (sign == "|")) from None
    if sign in ("!", "~") and node.children[0].rule == "chain":
        # In C and Python it binds tighter than the comparison.
        raise ModelError(f"put the condition after '{sign}' in brackets, or write not")
    if op in ("and", "or"):
        return conditions.join(builder, op, args, text, node.start)
    return builder.add(op, *args, text=text, position=node.start)


def _subscript(space: Workspace, node: Syntax, made: dict[int, Value]) -> int | slice:
    if node.rule != "slice":
        return space.integer(made[id(node)], "an index")
    parts: list[int | None] = [None, None, None]
    for child in node.children:
        colons = sum(colon.start < child.start for colon in node.tokens)
        parts[colons] = space.integer(made[id(child)], "an index")
    return slice(*parts)


def _refuse_matrix_power(base: Value) -> None:
    if len(base.shape) == 2 and base.shape[0] == base.shape[1] > 1:
        raise ModelError(
            f"a power of {describe(base.shape)} is ambiguous; write A @ A for the matrix product, "
            "or A**2 for each entry"
        )


def _refuse_spaced_entries(node: Syntax, source: str) -> None:
    """[1 -2] has two entries in MATLAB, and one in numpy."""
    if len(node.children) == 1 and node.children[0].rule == "sum":
        for sign in node.children[0].tokens:
            if source[sign.start - 1].isspace() and not source[sign.end].isspace():
                raise ModelError("separate the entries of a list with commas")


def _number(builder: Builder, token: Token) -> int:
    text = plain_number(token.text)
    return builder.number(literals.decimal(text), text, token.start)
