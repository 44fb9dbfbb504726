"""Splits a formula into tokens, reading a paper's typography as well as a programmer's."""

import re
import unicodedata
from typing import NamedTuple

from aegen.language.diagnostics import ModelError
from aegen.language.limits import MAX_FORMULA_LENGTH, MAX_NESTING

MINUS_SIGNS = "\N{MINUS SIGN}\N{EN DASH}\N{HYPHEN}\N{NON-BREAKING HYPHEN}"
_TIMES = "\N{MULTIPLICATION SIGN}\N{MIDDLE DOT}\N{DOT OPERATOR}\N{BULLET OPERATOR}\u2217"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_FRACTIONS = "¼-¾⅐-⅟"
_ACCENTS = "\u0300-\u036f"
NAME = rf"(?![{_RAISED}{_FRACTIONS}₀-₉])[^\W\d](?:[^\W{_RAISED}{_FRACTIONS}]|[{_ACCENTS}])*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+\N{MINUS SIGN}]?[0-9]+)?"

PATTERNS = {
    "NUMBER": NUMBER,
    "NAME": rf"{NAME}(?:\.(?!T\b)(?:linalg\.)?[a-zA-Z]\w*)?",
    "TRANSPOSE": r"\.T\b",
    "RAISED": rf"[⁺⁻]?[{_RAISED}]+",
    "POWER": r"\^|\*\*",
    "PLUS": r"\+",
    "MINUS": rf"[-{MINUS_SIGNS}]",
    "TIMES": rf"[*{_TIMES}]",
    "AT": "@",
    "OVER": "[/÷\N{DIVISION SLASH}]",
    "ROOT": "√",
    "OPEN": r"\(",
    "CLOSE": r"\)",
    "OPEN_LIST": r"\[",
    "CLOSE_LIST": r"\]",
    "COMMA": ",",
    "COLON": ":",
    "LESS": "<=?|[≤⩽]",
    "GREATER": ">=?|[≥⩾]",
    "EQUALITY": "[=!~]=|≠",
    "AND": "&&?|∧",
    "OR": r"\|\|?|\N{LOGICAL OR}",
    "NOT": "[!~¬]",
}
_SCANNER = re.compile(
    "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in PATTERNS.items())
    + r"|(?P<SPACE>[\s\u200b\ufeff]+)|(?P<OTHER>.)"
)
# 0·5 is a half in some journals and a product in others. 2·10^3 is always a product.
_RAISED_POINT = re.compile(rf"(?<![\w.^])[0-9]+·(?!10(?:\^|\*\*|[⁺⁻{_RAISED}]))(?=[0-9])")
_OPERAND = re.compile(r"\s*(?!and\b)[\w.(]")
ARROWS = "in a property, write an implication as P implies Q"
_HINTS = {
    "→⇒⟹": ARROWS,
    "{}": "use round brackets, and square ones for arrays",
    "=": "give only the right-hand side of a rule, and compare with <=, >= or ==",
    "%": "for a remainder write mod(a, b), which takes the sign of b",
    "?": "write a choice as if(condition, a, b)",
    "\\": "write LaTeX as a plain formula, such as a/b or beta",
    "'\N{PRIME}": "give a derivative a state variable of its own, and write a transpose as A.T",
    ";": "write a matrix as a list of rows, as in [[1, 2], [3, 4]]",
    "°": "angles are in radians, so multiply degrees by pi/180",
}


class Token(NamedTuple):
    type: str
    text: str
    start: int
    end: int


def tokenize(source: str) -> list[Token]:
    if len(source) > MAX_FORMULA_LENGTH:
        raise ModelError(
            f"the formula is longer than the limit of {MAX_FORMULA_LENGTH:,} characters"
        )
    if point := _RAISED_POINT.search(source):
        problem = "a raised dot between digits is ambiguous; write 0.5 for a decimal or 2*5"
        raise ModelError(problem, source, point.end() - 1)
    tokens: list[Token] = []
    opened: list[int] = []
    for match in _SCANNER.finditer(source):
        kind, text, start = str(match.lastgroup), match.group(), match.start()
        if kind == "OTHER":
            raise ModelError(_stray(source, start), source, start)
        if kind in ("OPEN", "OPEN_LIST"):
            opened.append(start)
            if len(opened) > MAX_NESTING:
                problem = f"brackets are nested deeper than the limit of {MAX_NESTING}"
                raise ModelError(problem, source, start)
        elif kind in ("CLOSE", "CLOSE_LIST"):
            if not opened:
                raise ModelError("this bracket was never opened", source, start)
            if (other := source[opened.pop()]) + text not in ("()", "[]"):
                raise ModelError(f"this bracket does not match the '{other}' before", source, start)
        if kind != "SPACE":
            tokens.append(Token(kind, text, start, match.end()))
    if opened:
        raise ModelError("this bracket is never closed", source, opened[-1])
    return tokens


def plain_number(text: str) -> str:
    """The ASCII form of a NUMBER or RAISED token."""
    return unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")


def _stray(source: str, position: int) -> str:
    character, before = source[position], source[:position].rstrip()
    hint = next((f"; {hint}" for marks, hint in _HINTS.items() if character in marks), "")
    after_number = re.search(r"(?<![\w.])[0-9.]+$", before[-100:])
    if character == "%" and after_number and not _OPERAND.match(source, position + 1):
        hint = "; write a percentage as a fraction, such as 0.05"
    elif source[position : position + 2] == "=>":
        hint = f"; compare with >=, or {ARROWS}"
    elif source[position : position + 2] in (".*", "./", ".^"):
        hint = "; *, / and ** already work entry by entry"
    return f"unexpected character {character!r}{hint}"
