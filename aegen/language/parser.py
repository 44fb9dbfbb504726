"""Turns the text of a formula into an Expression. Nothing in it is ever executed."""

from collections.abc import Container, Sequence
from functools import cache, reduce
from itertools import pairwise

from aegen.language import advice, functions, literals
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.expressions import TEXT_LENGTH, Builder, Expression
from aegen.language.grammar import Syntax, parse_formula
from aegen.language.tokens import Token, plain_number


def parse(source: str, declared: Container[str] = ()) -> Expression:
    """Parse a formula. `declared` names are never taken for the less common functions."""
    return translate(parse_formula(source), source, declared)


def translate(root: Syntax, source: str, declared: Container[str]) -> Expression:
    order, pending = [], [root]
    while pending:
        order.append(pending.pop())
        pending += order[-1].children
    builder = Builder()
    made: dict[int, int] = {}
    for node in reversed(order):
        try:
            args = [made[id(child)] for child in node.children]
            made[id(node)] = _translate(builder, node, args, source, declared)
        except ModelError as error:
            raise ModelError(error.problem, source, node.start) from None
    return builder.finish(source)


def call(
    builder: Builder, name: str, args: Sequence[int], text: str = "", position: int = 0
) -> int:
    """Add a call of a function, given by its canonical name."""
    if name in functions.VARIADIC:
        if len(args) < 2:
            raise ModelError(f"{name} takes two or more arguments")
        rest = reduce(lambda a, b: builder.add(name, a, b, position=position), args[:-1])
        return builder.add(name, rest, args[-1], text=text, position=position)
    parameters, formula = functions.DERIVED.get(name, ("a", ""))
    if len(args) != len(parameters):
        raise ModelError(advice.miscounted(name, len(parameters), len(args)))
    if not formula:
        return builder.add(name, *args, text=text, position=position)
    return builder.splice(_template(formula), dict(zip(parameters, args, strict=True)), position)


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
        return call(builder, name, args, text, node.start)
    if node.rule == "raised":
        return builder.add("pow", *args, _number(builder, token), text=text, position=node.start)
    if node.rule == "sum":
        signed = [
            builder.add("neg", arg, position=sign.start) if sign.type == "MINUS" else arg
            for sign, arg in zip(node.tokens, args[1:], strict=True)
        ]
        return builder.add("add", args[0], *signed, text=text, position=node.start)
    return builder.add(node.rule, *args, text=text, position=token.start)


def _refuse_decimal_comma(name: str, node: Syntax, source: str) -> None:
    """max(x, 0,5) would be valid, and most likely not what was meant."""
    given = len(node.children)
    wanted = 2 if name in functions.VARIADIC else len(functions.DERIVED.get(name, ("a", ""))[0])
    if given <= wanted:
        return
    for left, right in pairwise(node.children):
        last = left
        while last.children and last.children[-1].end == last.end:
            last = last.children[-1]
        ends_in_integer = last.rule == "number" and last.tokens[0].text.isdigit()
        if ends_in_integer and right.start == left.end + 1 and source[right.start].isdigit():
            if name not in functions.VARIADIC:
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
    name = functions.canonical(token.text)
    shown = shorten(token.text)
    is_core = token.text in functions.NATIVE + functions.VARIADIC
    if (token.text in declared and not is_core) or token.text in ("pi", "π"):
        raise ModelError(
            f"'{shown}' is not a function; for a product write {shown}*(...), and for an earlier "
            "value keep it in a state variable"
        )
    if name is None:
        raise ModelError(advice.unsupported(token.text))
    return name
