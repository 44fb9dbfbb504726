"""The grammar of formulas and properties, and what to say when text does not fit it."""

from collections.abc import Container
from functools import cache
from typing import Any, NamedTuple

from aegen.language import functions
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.tokens import ARROWS, PATTERNS, Token, tokenize

_ARITHMETIC = f"""
?sum: product ((PLUS | MINUS) product)*
?product: signed | product TIMES signed -> mul | product OVER signed -> div
?signed: power | MINUS signed -> neg | PLUS signed -> plus
?power: atom | atom POWER signed -> pow | atom RAISED -> raised
?atom: NUMBER -> number | NAME -> name | OPEN formula CLOSE -> group
     | NAME OPEN formula (COMMA formula)* CLOSE -> call | ROOT OPEN formula CLOSE -> call
%declare IF ELSE {" ".join(PATTERNS)}
"""
_NO_CONDITIONS = "?formula: sum"
_CONDITIONS = """
?formula: any | any IF any ELSE formula -> choice
?any: all (OR all)*
?all: denial (AND denial)*
?denial: chain | NOT denial -> not
?chain: sum ((LESS | GREATER | EQUALITY) sum)*
"""
_ARRAYS = """
%extend ?product: product AT signed -> matmul
%extend ?atom: OPEN_LIST formula (COMMA formula)* COMMA? CLOSE_LIST -> list
     | atom OPEN_LIST subscript (COMMA subscript)* CLOSE_LIST -> index | atom TRANSPOSE -> transpose
?subscript: formula | formula? COLON formula? (COLON formula?)? -> slice
"""
_TEMPORAL = """
%override ?formula: implication | any IF any ELSE formula -> choice
?implication: any | any IMPLIES implication -> implies
%override ?all: waiting (AND waiting)*
?waiting: denial | denial UNTIL window? waiting -> until
%extend ?denial: ALWAYS window? denial -> always | EVENTUALLY window? denial -> eventually
window: OPEN_WINDOW sum (COMMA | COLON) sum CLOSE_WINDOW
%declare IMPLIES UNTIL ALWAYS EVENTUALLY OPEN_WINDOW CLOSE_WINDOW
"""
_OF_CONDITIONS = frozenset(("IF", "OR", "AND", "NOT", "LESS", "GREATER", "EQUALITY"))
_WITH_WINDOWS = ("ALWAYS", "EVENTUALLY", "UNTIL")
_OF_TIME = frozenset(("IMPLIES", *_WITH_WINDOWS))
_OF_ARRAYS = frozenset(("AT", "OPEN_LIST", "TRANSPOSE"))
_OPERAND_ENDS = ("NUMBER", "NAME", "CLOSE", "CLOSE_LIST", "RAISED", "TRANSPOSE")
_OPERAND_STARTS = ("NUMBER", "NAME", "OPEN", "ROOT")
_INFIX_WORDS = ("and", "or", "if", "else")
_TAKING_A_LIST = ("concatenate", "hstack", "zeros", "ones")
_ELSEWHERE = {
    **dict.fromkeys(("G", "globally"), "always"),
    **dict.fromkeys(("F", "finally"), "eventually"),
    "U": "until",
}
BARS = "write abs(x) for an absolute value"


class Syntax(NamedTuple):
    """A node of the parse tree, with its extent in the source."""

    rule: str
    children: list["Syntax"]
    tokens: list[Token]
    start: int
    end: int

    def descendants(self) -> list["Syntax"]:
        """Itself and all below it, each before its children."""
        order, pending = [], [self]
        while pending:
            order.append(pending.pop())
            pending += order[-1].children
        return order

    def arguments(self) -> list["Syntax"]:
        """Of a call, where numpy's brackets round them all count for nothing."""
        return self.children[0].children if self.children[0].rule == "arguments" else self.children


def parse_formula(source: str, declared: Container[str] = (), *, temporal: bool = False) -> Syntax:
    """A value or a condition, or a `temporal` one. Its words may be `declared` as names too."""
    tokens = tokenize(source)
    opened: list[bool] = []  # for each square bracket, whether it is a window's
    for index, token in enumerate(tokens):
        word = token.text.lower()
        if index and tokens[index - 1].type in _OPERAND_ENDS:
            is_keyword = word in _INFIX_WORDS or (temporal and word in ("implies", "until"))
        elif word in ("always", "eventually"):
            is_keyword = temporal and (token.text not in declared or _has_operand(tokens, index))
        else:
            is_keyword = word == "not" and (token.text not in declared or _denies(tokens, index))
        if temporal and (meant := _abbreviated(tokens, index, declared)):
            problem = f"for the temporal operator '{token.text}' write {meant}"
            raise ModelError(problem, source, token.start)
        if is_keyword:
            tokens[index] = token._replace(type=word.upper())
        elif token.type == "OPEN_LIST":
            opened.append(index > 0 and tokens[index - 1].type in _WITH_WINDOWS)
            tokens[index] = token._replace(type="OPEN_WINDOW") if opened[-1] else token
        elif token.type == "CLOSE_LIST" and opened.pop():
            tokens[index] = token._replace(type="CLOSE_WINDOW")
    return _parse(source, tokens)


def _abbreviated(tokens: list[Token], index: int, declared: Container[str]) -> str | None:
    """The operator that other tools write so, where the word can be nothing else."""
    meant = _ELSEWHERE.get(word := tokens[index].text)
    if meant is None or not _has_operand(tokens, index):
        return None
    return meant if word not in declared or tokens[index + 1].type == "OPEN_LIST" else None


def _denies(tokens: list[Token], index: int) -> bool:
    """Whether an operand follows this `not`, so that it cannot be the variable of that name."""
    following = tokens[index + 1 : index + 2]
    return any(t.type in _OPERAND_STARTS and t.text.lower() not in _INFIX_WORDS for t in following)


def _has_operand(tokens: list[Token], index: int) -> bool:
    """Whether a bracket follows this word and any window, so that it cannot be a variable."""
    depth = 0
    for token in tokens[index + 1 :]:
        if not depth and token.type != "OPEN_LIST":
            return token.type == "OPEN"
        depth += (token.type == "OPEN_LIST") - (token.type == "CLOSE_LIST")
    return False


@cache
def _parser(conditions: bool, arrays: bool, temporal: bool) -> Any:
    # Importing lark and building its tables take as long as a small analysis, so both wait,
    # and the tables leave out the parts of the grammar that a formula cannot use.
    import lark

    grammar = _ARITHMETIC + (_CONDITIONS if conditions else _NO_CONDITIONS) + _ARRAYS * arrays
    return lark.Lark(grammar + _TEMPORAL * temporal, start="formula", parser="lalr", lexer="basic")


def _parse(source: str, tokens: list[Token]) -> Syntax:
    import lark

    kinds = {token.type for token in tokens}
    families = (_OF_CONDITIONS | _OF_TIME, _OF_ARRAYS, _OF_TIME)
    session = _parser(*(bool(kinds & family) for family in families)).parse_interactive()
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
        raise ModelError(_explain(tokens, index), source, position)
    built: dict[int, Syntax] = {}
    for node in reversed(list(tree.iter_subtrees_topdown())):
        parts = [c.value if isinstance(c, lark.Token) else built[id(c)] for c in node.children]
        children = [part for part in parts if isinstance(part, Syntax)]
        own = [part for part in parts if isinstance(part, Token)]
        if node.data == "call" and _is_bracketed(own[0], children):
            children = [children[0]._replace(rule="arguments")]
        built[id(node)] = Syntax(str(node.data), children, own, parts[0].start, parts[-1].end)
    return built[id(tree)]


def _is_bracketed(function: Token, arguments: list[Syntax]) -> bool:
    """As in concatenate([x, u]), where the list holds arguments and is no array."""
    takes_list = functions.unqualified(function.text).lower() in _TAKING_A_LIST
    return takes_list and [argument.rule for argument in arguments] == ["list"]


def _explain(tokens: list[Token], index: int) -> str:
    """Why the token at `index` cannot follow those before it."""
    if not tokens:
        return "the formula is empty"
    before = tokens[max(index - 1, 0)]
    after_operand = index > 0 and before.type in _OPERAND_ENDS
    token = tokens[index] if index < len(tokens) else None
    if any(t.text == "|" for t in tokens[max(index - 1, 0) : index + 1]):
        return f"'|' must stand between two conditions; {BARS}"
    words = [t.type for t in tokens[:index]]
    if words.count("OPEN_WINDOW") > words.count("CLOSE_WINDOW"):
        return "a window has a start and an end, as in always[0, 5](x <= 1)"
    is_end = token is None or token.type in ("CLOSE", "CLOSE_LIST", "COMMA")
    if after_operand and is_end and words.count("IF") > words.count("ELSE"):
        return "'else' is missing; write a if condition else b, or if(condition, a, b)"
    if token is None:
        return f"something must follow '{shorten(before.text)}'"
    left, right = shorten(before.text), shorten(token.text)
    if before.text + token.text in ("->", "==>"):
        return f"unexpected '{left}{right}'; {ARROWS}"
    if before.text == token.text == "/" and index > 0:
        return "unexpected '/'; for a // b write floor(a/b)"
    if index > 0 and before.type == "ROOT":
        return "put the argument of the root in brackets: sqrt(x)"
    if token.type == "CLOSE_LIST" and before.type == "OPEN_LIST":
        return "square brackets cannot be empty"
    if token.type == "COMMA" and before.type == "NUMBER":
        return "unexpected comma; write a decimal point, as in 0.5, and no thousands separator"
    if token.type == "COMMA" and after_operand:
        return "unexpected comma; a vector takes square brackets, as in [a, b]"
    if before.text.lower() == "if" and before.type == "NAME":
        return "write a choice as if(condition, a, b)"
    if after_operand and token.type in _OPERAND_STARTS:
        if words.count("OPEN_LIST") > words.count("CLOSE_LIST"):
            return f"a comma or an operator is missing between {left} and {right}"
        # In sin x, sin²(x) and sin^2(x), the function is one, two or three tokens back.
        back = 1 if before.type == "NAME" else 2 if before.type == "RAISED" else 3
        name = tokens[max(index - back, 0)].text
        if functions.canonical(name) and (back < 3 or tokens[index - 2].type == "POWER"):
            return f"brackets must follow a function's name: write {name}(x) or {name}(x)^2"
        if before.type == token.type == "NUMBER":
            return f"an operator is missing between {left} and {right}; write numbers in one piece"
        return f"an operator is missing; for a product write {left}*{right}"
    return f"unexpected '{right}'"
