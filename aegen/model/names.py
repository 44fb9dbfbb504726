"""Declared names, and the other spellings by which a formula may refer to them."""

import re
import sys
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from aegen.language.diagnostics import ModelError, shorten, unknown, within
from aegen.language.shapes import Shape
from aegen.language.tokens import NAME
from aegen.model.limits import MAX_NAME_LENGTH

_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)


def declared_shape(key: object) -> Shape | None:
    """That of a MatrixSymbol, where a column is a vector."""
    if not (is_sympy(key) and isinstance(key, sys.modules["sympy"].MatrixSymbol)):
        return None
    from aegen.language.sympy_arrays import shape_of

    shape = shape_of(key)
    return shape[:1] if shape[1] == 1 else shape


def label(text: object) -> str:
    """A name or title without the spaces round it, checked to be one printable line."""
    if not isinstance(text, str):
        raise ModelError(f"a name must be a string, not {type(text).__name__}")
    name = " ".join(text.split())
    if not name:
        raise ModelError("a name cannot be empty")
    if len(name) > MAX_NAME_LENGTH:
        raise ModelError(f"the name is longer than the limit of {MAX_NAME_LENGTH} characters")
    if not name.isprintable():
        raise ModelError(f"the name {shorten(name)!r} holds an unprintable character")
    return name


def require_identifier(name: str) -> None:
    """Refuse a name such as a-b, which a formula would read as something else."""
    if not re.fullmatch(NAME, name):
        hint = "" if name.isascii() else "; if it looks garbled, save the file as UTF-8"
        if "[" in name:
            hint = "; an array is declared whole, as a list"
        raise ModelError(
            f"'{shorten(name)}' cannot be used in a formula; a name is made of letters, digits "
            f"and underscores, and does not start with a digit{hint}"
        )


def entries(table: str, content: object) -> Iterator[tuple[str, object, object]]:
    """The (name, key as given, value) of each entry in a table of a model."""
    if content is None:
        return
    with within(table):
        if not isinstance(content, Mapping):
            raise ModelError("expected a table (in Python, a dict) of names and values")
    seen = set()
    for key, value in content.items():
        with within(table, key) if isinstance(key, str) else within(table):
            if is_sympy(key):
                from aegen.language.from_sympy import symbol_name

                name = label(symbol_name(key))
            else:
                name = label(key)
            if name in seen:
                raise ModelError(f"'{name}' is given twice")
        seen.add(name)
        yield name, key, value


def settings(entry: tuple[str, ...], content: object, keys: Sequence[str]) -> dict[str, object]:
    """A table whose keys are fixed words, in any letter case."""
    given: dict[str, object] = {}
    for name, _, value in entries(".".join(entry), content):
        with within(*entry, name):
            if name.lower() not in keys:
                raise unknown("key", name, keys)
            if name.lower() in given:
                raise ModelError(f"'{name.lower()}' is given twice")
        given[name.lower()] = value
    return given


def spelled_out(name: str) -> str:
    """The form that typographic variants share: β₁, β1 and beta1 all give beta1."""
    if name.isascii():
        return name
    return "".join(map(_spell, unicodedata.normalize("NFKC", name)))


def _spell(character: str) -> str:
    match = _GREEK.fullmatch(unicodedata.name(character, ""))
    if match is None:
        return character
    word = match[2].replace("LAMDA", "LAMBDA")
    return word.lower() if match[1] == "SMALL" else word.capitalize()
