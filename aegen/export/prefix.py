"""An export's public names: their prefix, which also names its two files, and those of indices."""

import re
import unicodedata
from collections.abc import Iterable

from aegen.errors import InputError
from aegen.language.diagnostics import shorten

LONGEST = 40

_VALID = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_SPELLABLE = re.compile(r"[A-Za-z0-9_]+")
_INTERNAL = re.compile(r"ae(_|$)", re.IGNORECASE)
# PREFIX.h would hide one of these from a build that has the folder on its include path.
_SYSTEM_HEADERS = """
    alloca assert complex ctype endian errno features fenv float inttypes iso646 limits locale
    math newlib pthread reent sched setjmp signal stdalign stdarg stdatomic stdbool stddef stdint
    stdio stdlib stdnoreturn string strings syslimits tgmath threads time uchar unistd wchar wctype
"""


def read_prefix(prefix: object, model_name: str) -> str:
    """The given prefix, checked, or else the nearest to the model's name that C allows."""
    if prefix is None:
        letters = unicodedata.normalize("NFKD", model_name).encode("ascii", "ignore").decode()
        words = re.findall(r"[A-Za-z0-9]+", letters[: LONGEST - len("model_")])
        name = "_".join(words)
        return "_".join(["model", *words]) if _objection(name) else name
    if not isinstance(prefix, str):
        raise InputError(f"the prefix must be a string, not {type(prefix).__name__}")
    if objection := _objection(prefix):
        raise InputError(f"the prefix {shorten(repr(prefix))} {objection}")
    return prefix


def index_names(names: Iterable[str]) -> list[str]:
    """The ends of macros' names. A name that C can spell keeps its spelling."""
    given = list(names)
    taken, spelled = set(given), []
    for name in given:
        own = name
        if not _SPELLABLE.fullmatch(name):
            own = "_".join(_SPELLABLE.findall("".join(map(_in_ascii, name)))) or "unnamed"
            while own in taken:
                own += "_"
        taken.add(own)
        spelled.append(own)
    return spelled


def _in_ascii(letter: str) -> str:
    plain = unicodedata.normalize("NFKD", letter)[0]
    return plain if plain.isascii() else unicodedata.name(plain, " ").split(" ")[-1].lower()


def _objection(prefix: str) -> str | None:
    if len(prefix) > LONGEST:
        return f"is longer than {LONGEST} characters"
    if not _VALID.fullmatch(prefix):
        return "must be an ASCII letter, then letters and digits with single underscores between"
    if _INTERNAL.match(prefix):
        return "is that of the export's internal names; choose another"
    if prefix.lower() == "example":
        return "would clash with example.c; choose another"
    if prefix.lower() in _SYSTEM_HEADERS.split():
        return f"would hide the system's {prefix.lower()}.h; choose another"
    return None
