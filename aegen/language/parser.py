"""Turns the text of a formula into an Expression. Nothing in it is ever executed."""

from collections.abc import Container, Sequence
from functools import cache
from itertools import pairwise

from aegen.language import advice, conditions, functions, literals, tables
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.expressions import TEXT_LENGTH, Builder, Expression
from aegen.language.grammar import BARS, Syntax, parse_formula
from aegen.language.tokens import Token, plain_number

# The functions that are no operation on values alone, by each of their spellings.
_FORMS = {"if": "if", "where": "if", "heaviside": "heaviside", "interp": "interp"}


def parse(source: str, declared: Container[str] = ()) -> Expression:
    """Parse a formula. `declared` names are never taken for the less common functions."""
    return translate(parse_formula(source, declared), source, declared)


def translate(root: Syntax, source: str, declared: Container[str]) -> Expression:
    order, pending = [], [root]
    while pending:
        order.append(pending.pop())
        pending += _operands(order[-1], source, declared)
    builder = Builder()
    made: dict[int, int] = {}
    for node in reversed(order):
        try:
            args = [made[id(child)] for child in _operands(node, source, declared)]
            made[id(node)] = _translate(builder, node, args, source, declared)
        except ModelError as error:
            raise ModelError(error.problem, source, node.start) from None
    try:
        conditions.require_kinds(builder, "", [made[id(root)]])
    except ModelError as error:
        raise ModelError(error.problem, source, root.start) from None
    return builder.finish(source)


def _operands(node: Syntax, source: str, declared: Container[str]) -> list[Syntax]:
    if node.rule == "list":
        raise ModelError("use round brackets, and plain names such as x1", source, node.start)
    if node.rule != "call" or functions.unqualified(node.tokens[0].text).lower() != "interp":
        return node.children
    if [child.rule == "list" for child in node.children] != [False, True, True]:
        raise ModelError(f"write it as {tables.FORM}", source, node.start)
    x, xs, ys = node.children
    try:
        tables.check_lengths(len(xs.children), len(ys.children))
    except ModelError as error:
        raise ModelError(error.problem, source, node.start) from None
    return [x, *xs.children, *ys.children]


def call(
    builder: Builder, name: str, args: Sequence[int], text: str = "", position: int = 0
) -> int:
    """Add a call of a function, given by its canonical name."""
    if name in functions.VARIADIC:
        if len(args) < 2:
            raise ModelError(f"{name} takes two or more arguments")
        return conditions.join(builder, name, args, text, position)
    if name == "interp":
        return builder.add(name, *args, text=text, position=position)
    if name == "log" and len(args) == 2:
        logarithms = [builder.add(name, arg, position=position) for arg in args]
        return builder.add("div", *logarithms, text=text, position=position)
    parameters, formula = _signature(name)
    if len(args) != len(parameters):
        raise ModelError(advice.miscounted(name, len(parameters), len(args)))
    if name == "heaviside":
        return conditions.heaviside(builder, args[0], args[1], position)
    if not formula:
        return builder.add(name, *args, text=text, position=position)
    return builder.splice(_template(formula), dict(zip(parameters, args, strict=True)), position)


def _signature(name: str) -> tuple[str, str]:
    """A function's parameters, and the formula that it reduces to, if it does."""
    native = {"if": "abc", "heaviside": "ab"}.get(name, "a")
    return functions.DERIVED.get(name, (native, ""))


@cache
def _template(formula: str) -> Expression:
    return parse(formula)


def _translate(
    builder: Builder, node: Syntax, args: list[int], source: str, declared: Container[str]
) -> int:
    if node.rule in ("group", "plus"):
        return args[0]
    token = node.tokens[0]
    if node.rule == "number":
        return _number(builder, token)
    text = " ".join(source[node.start : min(node.end, node.start + 4 * TEXT_LENGTH)].split())
    if node.rule == "call":
        name = _function(token, declared)
        _refuse_decimal_comma(name, node, source)
        if name != "if" or len(args) == 3:
            conditions.require_kinds(builder, name, args)
        return call(builder, name, args, text, node.start)
    if node.rule in ("choice", "any", "all", "not"):
        return _logic(builder, node, args, text)
    conditions.require_kinds(builder, node.rule, args)
    if node.rule == "chain":
        links = [
            conditions.compare(
                builder,
                conditions.plain_sign(sign.text),
                *pair,
                text * (len(args) == 2),
                sign.start,
            )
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


def _logic(builder: Builder, node: Syntax, args: list[int], text: str) -> int:
    op = {"choice": "if", "any": "or", "all": "and", "not": "not"}[node.rule]
    sign = node.tokens[0].text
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


def _refuse_decimal_comma(name: str, node: Syntax, source: str) -> None:
    """max(x, 0,5) would be valid, and most likely not what was meant."""
    given = len(node.children)
    wanted = 2 if name in functions.VARIADIC else len(_signature(name)[0])
    if given <= wanted or name == "interp":
        return
    for left, right in pairwise(node.children):
        last = left
        while last.children and last.children[-1].end == last.end:
            last = last.children[-1]
        ends_in_integer = last.rule == "number" and last.tokens[0].text.isdigit()
        if ends_in_integer and right.start == left.end + 1 and source[right.start].isdigit():
            if name not in (*functions.VARIADIC, "log"):
                problem = advice.miscounted(name, wanted, given)
                raise ModelError(f"{problem}; decimals take a point, as in 0.5")
            raise ModelError(
                "a comma between digits is ambiguous here; write a decimal point, as in 0.5, "
                "or a space after the comma"
            )


def _number(builder: Builder, token: Token) -> int:
    text = plain_number(token.text)
    return builder.number(literals.decimal(text), text, token.start)


def _function(token: Token, declared: Container[str]) -> str:
    if token.type == "ROOT":
        return "sqrt"
    name = _FORMS.get(functions.unqualified(token.text).lower()) or functions.canonical(token.text)
    shown = shorten(token.text)
    is_core = token.text in (*functions.NATIVE, *functions.VARIADIC, "if")
    if (token.text in declared and not is_core) or token.text in ("pi", "π"):
        raise ModelError(
            f"'{shown}' is not a function; for a product write {shown}*(...), and for an earlier "
            "value keep it in a state variable"
        )
    if name is None:
        raise ModelError(advice.unsupported(token.text))
    return name
