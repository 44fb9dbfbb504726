"""A value as a user gives it: a number, a formula, a sympy expression, or lists of those.

It is parsed first and translated later, because the shapes of its names must be known by then.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

from aegen.language import literals
from aegen.language.diagnostics import ModelError, shorten
from aegen.language.expressions import Expression, Term
from aegen.language.grammar import Syntax, parse_formula
from aegen.language.parser import translate
from aegen.language.shapes import TOO_MANY_AXES, Array, limited, scalar, stack
from aegen.language.workspace import Names
from aegen.model.names import is_sympy


class Mention(NamedTuple):
    name: str  # as it is written
    source: str = ""
    position: int = 0


class Draft:
    def __init__(self, value: object, names: Names, axes: int = 2) -> None:
        if hasattr(value, "tolist") and getattr(value, "shape", None) == ():
            value = value.tolist()  # numpy's own scalars, and arrays with no axes
        self._source = value if isinstance(value, str) else ""
        self._content: Any
        if isinstance(value, str):
            self._content = parse_formula(value, names)
        elif is_sympy(value) and not hasattr(value, "tolist"):
            self._content = value
        elif literals.is_number(value):
            term = Term("number", (), shorten(str(value)), 0, literals.fraction(value))
            self._content = Expression((term,))
        elif (items := listed(value)) is not None:
            if not axes:
                raise ModelError(TOO_MANY_AXES)
            names.allowance().spend(limited((len(items),))[0])
            self._content = [Draft(item, names, axes - 1) for item in items]
        else:
            raise ModelError(f"expected a number or a formula, not {_describe(value)}")

    def mentions(self) -> Iterator[Mention]:
        content = self._content
        if isinstance(content, list):
            yield from (mention for part in content for mention in part.mentions())
        elif isinstance(content, Syntax):
            tokens = (node.tokens[0] for node in content.descendants() if node.rule == "name")
            yield from (Mention(t.text, self._source, t.start) for t in reversed([*tokens]))
        elif not isinstance(content, Expression):
            from aegen.language.from_sympy import names_in

            yield from map(Mention, names_in(content))

    def read(self, names: Names) -> Array[Expression]:
        content = self._content
        if isinstance(content, Expression):
            return scalar(content)
        if isinstance(content, list):
            return stack([part.read(names) for part in content])
        if isinstance(content, Syntax):
            return translate(content, self._source, names)
        from aegen.language.from_sympy import convert_array

        return convert_array(content, names)


def as_sequence(value: object) -> Sequence[object] | None:
    """The items of a list, a tuple, or a numpy or sympy array. None for anything else."""
    if isinstance(value, list | tuple):
        return value
    if hasattr(value, "tolist") and getattr(value, "shape", None):
        return list(value.tolist())
    return None


def listed(value: Any) -> Sequence[object] | None:
    """As `as_sequence`, but a huge array is refused before it is unpacked."""
    if hasattr(value, "tolist") and (shape := getattr(value, "shape", ())):
        limited((prod(shape),))
    return as_sequence(value)


def _describe(value: object) -> str:
    if isinstance(value, Mapping):
        return "a table"
    return "true or false" if isinstance(value, bool) else f"a {type(value).__name__}"
