"""Which function a call in a formula's text means, and the slips that its arguments may hold."""

from collections.abc import Container
from itertools import pairwise

from aegen.language import advice, array_functions, functions
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.grammar import Syntax
from aegen.language.tokens import Token

_ALIASES = {"where": "if", "linalg.norm": "norm", "hstack": "concatenate", "identity": "eye"}
_ALIASES |= {"matmul": "dot"}
_FORMS = {"if": "abc", "heaviside": "ab"}  # with their parameters
# Even where a model declares these names, a call is the function.
_CORE = (*functions.NATIVE, *functions.VARIADIC, "if")


def function_named(token: Token, declared: Container[str]) -> str:
    if token.type == "ROOT":
        return "sqrt"
    if (token.text in declared and token.text not in _CORE) or token.text in ("pi", "π"):
        shown = shorten(token.text)
        raise ModelError(
            f"'{shown}' is not a function; for a product write {shown}*(...), for the first entry "
            f"of a vector {shown}[0], and for an earlier value keep it in a state variable"
        )
    word = functions.unqualified(token.text).lower()
    word = _ALIASES.get(word, word)
    if word in _FORMS or word in array_functions.COUNTS or word == "array":
        return word
    if (name := functions.canonical(token.text)) is None:
        raise ModelError(advice.unsupported(token.text))
    return name


def signature(name: str) -> tuple[str, str]:
    """A function's parameters, and the formula that it reduces to, if it does."""
    return functions.DERIVED.get(name, (_FORMS.get(name, "a"), ""))


def refuse_decimal_comma(name: str, node: Syntax, source: str) -> None:
    """max(x, 0,5) would be valid, and most likely not what was meant."""
    given = len(node.children)
    wanted = 2 if name in functions.VARIADIC else len(signature(name)[0])
    if given <= wanted:
        return
    for left, right in pairwise(node.children):
        last = left
        while last.children and last.children[-1].end == last.end:
            last = last.children[-1]
        ends_in_integer = last.rule == "number" and last.tokens[0].text.isdigit()
        if not (ends_in_integer and right.start == left.end + 1 and source[right.start].isdigit()):
            continue
        if name in functions.VARIADIC or (name, given) == ("log", 2):
            raise ModelError(
                "a comma between digits is ambiguous here; put a space after it, unless it is in "
                "a number: decimals take a point, as in 0.5"
            )
        problem = advice.miscounted(name, wanted, given)
        raise ModelError(f"{problem}; decimals take a point, as in 0.5")
