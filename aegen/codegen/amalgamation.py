"""Joins generated C and the runtime's headers into one file that holds only what is used."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from aegen.codegen.locations import TEMPLATES

_INCLUDE = re.compile(r'#include "(.+)"')
_GUARD = re.compile(r"^#ifndef (AE_\w+_H)\n#define \1\n(.*)#endif\n\Z", re.MULTILINE | re.DOTALL)
_TEST = re.compile(r"#if (!?)(AE_\w+)(?: > (\d+))?")
_SETTING = re.compile(r"#define (AE_\w+) (\d+)\b.*")
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_NAME = re.compile(r"\b(?:ae|AE|aegen|AEGEN)_\w+")
_INTERNAL = ("static", "typedef", "enum", "#define", "AE_")


class _Paragraph(NamedTuple):
    """What stands between two blank lines, outside every brace and every #if."""

    file: str
    text: str


def amalgamate(code: str, generated: Mapping[str, str], macros: Mapping[str, int]) -> str:
    """Inline each quoted include once, decide the tests on `macros`, and drop unused definitions.

    An include names one of `generated`, or a path from the including file; `code` is in TEMPLATES.
    Where `code` itself defines one of `macros`, that replaces the generated definition.
    """
    own = {m[1]: int(m[2]) for m in map(_SETTING.fullmatch, code.split("\n")) if m}
    for name in own:
        replaced = re.compile(rf"^#define {name} .*\n", re.MULTILINE)
        generated = {file: replaced.sub("", text) for file, text in generated.items()}
    lines = _expand(code, TEMPLATES / "main.c", generated, {**macros, **own}, set())
    return "\n\n".join(p.text for p in _used(list(_paragraphs(lines)))) + "\n"


def paragraphs_of(source: str) -> list[str]:
    """The definitions and comments of an amalgamated file."""
    return [p.text for p in _paragraphs(("", line) for line in source.split("\n"))]


def code_of(text: str) -> str:
    return _COMMENT.sub("", text).strip()


def names_in(text: str) -> list[str]:
    """Each use of one of the runtime's names, outside comments."""
    return _NAME.findall(code_of(text))


def _expand(
    code: str, path: Path, generated: Mapping[str, str], macros: Mapping[str, int], seen: set[Path]
) -> Iterator[tuple[str, str]]:
    for line in _decided(_GUARD.sub(r"\n\2", code), macros):
        if not (match := _INCLUDE.fullmatch(line)):
            yield str(path), line
            continue
        name = match[1]
        included = TEMPLATES / name if name in generated else (path.parent / name).resolve()
        if included not in seen:
            seen.add(included)
            text = generated[name] if name in generated else included.read_text(encoding="utf-8")
            yield str(path), ""
            yield from _expand(text, included, generated, macros, seen)
            yield str(path), ""


def _decided(code: str, macros: Mapping[str, int]) -> Iterator[str]:
    """The lines, less the branches that a test on one known macro rules out."""
    branches: list[bool | None] = []  # None for a test that is left to the compiler
    for line in code.split("\n"):
        if line.startswith("#if"):
            test = _TEST.fullmatch(line)
            if test and test[2] in macros:
                branches.append((macros[test[2]] > int(test[3] or 0)) != bool(test[1]))
                continue
            branches.append(None)
        elif line == "#else" and branches[-1] is not None:
            branches[-1] = not branches[-1]
            continue
        elif line == "#endif" and branches.pop() is not None:
            continue
        if False not in branches:
            yield line


def _paragraphs(lines: Iterator[tuple[str, str]]) -> Iterator[_Paragraph]:
    held: list[str] = []
    origin, open_tests, in_body = "", 0, False
    for file, line in (*lines, ("", "")):
        if line or open_tests or in_body:
            origin = origin if held else file
            held.append(line)
            open_tests += line.startswith("#if") - line.startswith("#endif")
            if line[:1] not in ("", "#", " ") or line.endswith("{"):
                in_body = line.endswith("{")
        elif held:
            yield _Paragraph(origin, "\n".join(held))
            held = []


def _used(paragraphs: list[_Paragraph]) -> list[_Paragraph]:
    """C declares before use, so a name belongs to the paragraph where it first appears."""
    codes = [code_of(paragraph.text) for paragraph in paragraphs]
    names = [set(_NAME.findall(code)) for code in codes]
    home: dict[str, int] = {}
    for k, found in enumerate(names):
        for name in found:
            home.setdefault(name, k)
    kept = {k for k, code in enumerate(codes) if code and not code.startswith(_INTERNAL)}
    for k in reversed(range(len(codes))):
        if k in kept:
            kept.update(home[name] for name in names[k])
    # A file's opening comment moves past its includes, to the first paragraph kept from it.
    openings: dict[str, list[_Paragraph]] = {}
    used = []
    for k, paragraph in enumerate(paragraphs):
        if not codes[k] and k:
            openings.setdefault(paragraph.file, []).append(paragraph)
        elif codes[k].startswith("#include"):
            used.append(paragraph)
        elif k in kept or not codes[k]:
            used += [*openings.pop(paragraph.file, ()), paragraph]
    return used
