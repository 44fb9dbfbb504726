"""Puts two specialisations of the runtime in one C file, with what they have in common once."""

import re
from collections import Counter
from collections.abc import Iterator

from aegen.codegen.amalgamation import code_of, names_in, paragraphs_of

_NAME = re.compile(r"\b(ae|AE)_(\w+)")
_MACRO = re.compile(r"#define (AE_\w+)([ (].*[^\\])?")


def merge(first: str, second: str = "") -> list[str]:
    """The paragraphs of both. Where a name means something else in `second`, it gains "box_".

    A definition is the same in both if its text is, and so is every definition that it uses.
    """
    kept = paragraphs_of(first)
    known = {code_of(part) or part for paragraph in kept for part in _parts(paragraph)}
    taken = set(names_in(first))
    seen: set[str] = set()
    different: set[str] = set()
    added = []
    for paragraph in paragraphs_of(second):
        new = []
        for part in _parts(paragraph):
            names = set(names_in(part))
            if (code_of(part) or part) not in known or names & different:
                different |= (names - seen) & taken
                new.append(part)
            seen |= names
        added.append("\n".join(new))

    def rename(name: re.Match[str]) -> str:
        infix = "box" if name[1].islower() else "BOX"
        return f"{name[1]}_{infix}_{name[2]}" if name[0] in different else name[0]

    renamed = _without_unused_macros([_NAME.sub(rename, text) for text in added])
    return _with_includes_first(_without_empty_macros(kept + renamed))


def _parts(paragraph: str) -> list[str]:
    """A block of macros is a definition to a line."""
    lines = paragraph.split("\n")
    return lines if all(map(_MACRO.fullmatch, lines)) else [paragraph]


def _without_unused_macros(paragraphs: list[str]) -> list[str]:
    uses = Counter(name for paragraph in paragraphs for name in names_in(paragraph))
    return _erased(paragraphs, [macro[1] for macro in _macros(paragraphs) if uses[macro[1]] == 1])


def _without_empty_macros(paragraphs: list[str]) -> list[str]:
    return _erased(paragraphs, [macro[1] for macro in _macros(paragraphs) if macro[2] is None])


def _macros(paragraphs: list[str]) -> Iterator[re.Match[str]]:
    parts = (part for paragraph in paragraphs for part in _parts(paragraph))
    return filter(None, map(_MACRO.fullmatch, parts))


def _erased(paragraphs: list[str], macros: list[str]) -> list[str]:
    for macro in macros:
        trace = re.compile(rf"^#define {macro}\b.*\n?|\b{macro}\s+", re.MULTILINE)
        paragraphs = [trace.sub("", paragraph).rstrip() for paragraph in paragraphs]
    return list(filter(None, paragraphs))


def _with_includes_first(paragraphs: list[str]) -> list[str]:
    blocks = [paragraph for paragraph in paragraphs if paragraph.startswith("#include")]
    includes = sorted({line for block in blocks for line in block.split("\n")})
    return ["\n".join(includes), *(text for text in paragraphs if text not in blocks)]
