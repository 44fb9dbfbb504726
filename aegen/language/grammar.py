"""The grammar of formulas and properties, and what to say when text does not fit it."""

from functools import cache
from typing import Any, NamedTuple

from aegen.language import functions
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.tokens import PATTERNS, Token, tokenize

_FORMULA = f"""
?sum: product ((PLUS | MINUS) product)*
?product: signed | product TIMES signed -> mul | product OVER signed -> div
?signed: power | MINUS signed -> neg | PLUS signed -> plus
?power: atom | atom POWER signed -> pow | atom RAISED -> raised
?atom: NUMBER -> number | NAME -> name | OPEN sum CLOSE -> group
     | NAME OPEN sum (COMMA sum)* CLOSE -> call | ROOT OPEN sum CLOSE -> call
%declare {" ".join(PATTERNS)}
"""
_PROPERTY = """
?all: clause (AND clause)*
?clause: sum ((LESS | GREATER) sum)+ -> chain | OPEN all CLOSE -> all
"""
_OPERAND_ENDS = ("NUMBER", "NAME", "CLOSE", "RAISED")
_OPERAND_STARTS = ("NUMBER", "NAME", "OPEN", "ROOT")


class Syntax(NamedTuple):
    """A node of the parse tree, with its extent in the source."""

    rule: str
    children: list["Syntax"]
    tokens: list[Token]
    start: int
    end: int


def parse_formula(source: str) -> Syntax:
    return _parse(source, tokenize(source), "sum")


def parse_conjunction(source: str) -> Syntax:
    """Inequalities: a `chain` such as 0 < x < 1, or `all` of several."""
    tokens = tokenize(source)
    for index in range(1, len(tokens)):
        # Only after an operand, so that a variable may be called `and` too.
        if tokens[index].text.lower() == "and" and tokens[index - 1].type in _OPERAND_ENDS:
            tokens[index] = tokens[index]._replace(type="AND")
    return _parse(source, tokens, "all")


@cache
def _parser(start: str) -> Any:
    # Importing lark and building its tables take as long as a small analysis, so both wait.
    import lark

    grammar = _FORMULA + (_PROPERTY if start == "all" else "")
    return lark.Lark(grammar, start=start, parser="lalr", lexer="basic")


def _parse(source: str, tokens: list[Token], start: str) -> Syntax:
    import lark

    session = _parser(start).parse_interactive()
    index = 0
    try:
        for index, token in enumerate(tokens):  # noqa: B007
            session.feed_token(lark.Token(token.type, token))
        index = len(tokens)
        tree = session.feed_eof()
    except lark.UnexpectedToken:
        tree = None
    if tree is None:  # raised out here, since Dask pickles an error's context, and lark's cannot be
        position = tokens[index].start if index < len(tokens) else len(source.rstrip())
        raise ModelError(_explain(tokens, index, start == "all"), source, position)
    built: dict[int, Syntax] = {}
    for node in reversed(list(tree.iter_subtrees_topdown())):
        parts = [c.value if isinstance(c, lark.Token) else built[id(c)] for c in node.children]
        children = [part for part in parts if isinstance(part, Syntax)]
        own = [part for part in parts if isinstance(part, Token)]
        built[id(node)] = Syntax(str(node.data), children, own, parts[0].start, parts[-1].end)
    return built[id(tree)]


def _explain(tokens: list[Token], index: int, is_property: bool) -> str:
    """Why the token at `index` cannot follow those before it."""
    if not tokens:
        return "the formula is empty"
    before = tokens[max(index - 1, 0)]
    after_operand = index > 0 and before.type in _OPERAND_ENDS
    token = tokens[index] if index < len(tokens) else None
    if is_property and after_operand and (token is None or token.type == "AND"):
        return "an inequality is expected, such as x <= 1"
    if token is None:
        return f"something must follow '{shorten(before.text)}'"
    left, right = shorten(before.text), shorten(token.text)
    if index > 0 and before.type == "ROOT":
        return "put the argument of the root in brackets: sqrt(x)"
    if token.type == "COMMA" and before.type == "NUMBER":
        return "unexpected comma; write a decimal point, as in 0.5, and no thousands separator"
    if token.text in ("or", "not", "if"):
        return f"'{right}' is not supported; " + (
            "a property is inequalities joined by 'and'" if is_property else "use min, max or abs"
        )
    if token.type in ("LESS", "GREATER") and not is_property:
        return "a rule cannot hold a comparison; use min, max or abs for saturation"
    if after_operand and token.type in _OPERAND_STARTS:
        # In sin x, sin²(x) and sin^2(x), the function is one, two or three tokens back.
        back = 1 if before.type == "NAME" else 2 if before.type == "RAISED" else 3
        name = tokens[max(index - back, 0)].text
        if functions.canonical(name) and (back < 3 or tokens[index - 2].type == "POWER"):
            return f"brackets must follow a function's name: write {name}(x) or {name}(x)^2"
        if before.type == token.type == "NUMBER":
            return f"an operator is missing between {left} and {right}; write numbers in one piece"
        return f"an operator is missing; for a product write {left}*{right}"
    return f"unexpected '{right}'"
