"""Moves the types of the caller's memory into the header, and works out their sizes.

An array of bytes would keep them out of sight, but C does not allow it to be used as a struct.
"""

import ast
import operator
import re
from typing import NamedTuple

from aegen.codegen.amalgamation import code_of, names_in

_TYPEDEF = re.compile(
    r"typedef (?:struct \{(?P<members>.*)\}|(?P<alias>\w+)) (?P<name>\w+);", re.DOTALL
)
_MACRO = re.compile(r"^#define (AE_\w+) (.+)", re.MULTILINE)
_MEMBERS = re.compile(r"(?:const |volatile |unsigned )*(\w+)\s+(.+)", re.DOTALL)
_LENGTH = re.compile(r"\[([^]]*)\]")
_TOKEN = re.compile(r"/\*.*?\*/|\[(?P<length>[^]]*)\]|\bae_", re.DOTALL)
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.floordiv,
}


class _Shape(NamedTuple):
    size: int
    alignment: int


# Those of a 64-bit target. No member is larger or more strictly aligned on a 32-bit one.
_POINTER = _Shape(8, 8)
_SCALARS = {"char": _Shape(1, 1), "int": _Shape(4, 4), "long": _POINTER, "double": _POINTER}


class Memory(NamedTuple):
    header: str  # the definitions, under names that have the prefix
    source: str  # everything else
    sizes: dict[str, int]  # in bytes, by the struct's tag


def separate(paragraphs: list[str], prefix: str) -> Memory:
    """Take out each `struct PREFIX_...`, with the types of its members."""
    codes = [code_of(paragraph) for paragraph in paragraphs]
    macros = dict(_MACRO.findall("\n".join(codes)))
    tagged = re.compile(rf"struct (?P<name>{prefix}_\w+) \{{(?P<members>.*)\}};", re.DOTALL)
    needed: set[str] = set()
    moved: dict[int, re.Match[str]] = {}
    for k, code in reversed(list(enumerate(codes))):
        match = _TYPEDEF.fullmatch(code)
        if match := match if match and match["name"] in needed else tagged.fullmatch(code):
            moved[k] = match
            needed.update(names_in(code))

    def for_header(token: re.Match[str]) -> str:
        if token["length"]:
            return f"[{_value(token['length'], macros)}]"
        return f"{prefix}_ae_" if token[0] == "ae_" else token[0]

    shapes, header, source = dict(_SCALARS), [], list(paragraphs)
    for k, match in sorted(moved.items()):
        name, members = match["name"], match["members"]
        shapes[name] = _shape(members, shapes, macros) if members else shapes[match["alias"]]
        comment, definition = re.split(r"^(?=typedef|struct)", paragraphs[k], flags=re.MULTILINE)
        header.append(_TOKEN.sub(for_header, definition))
        # The source keeps the short name, under the type's comment.
        source[k] = f"{comment}typedef {prefix}_{name} {name};" if name in needed else ""
    sizes = {name: shape.size for name, shape in shapes.items()}
    return Memory("\n\n".join(header), "\n\n".join(filter(None, source)), sizes)


def _shape(members: str, shapes: dict[str, _Shape], macros: dict[str, str]) -> _Shape:
    size, alignment = 0, 1
    for declaration in filter(None, map(str.strip, members.split(";"))):
        [(kind, declarators)] = _MEMBERS.findall(declaration)
        for declarator in map(str.strip, declarators.split(",")):
            item = _POINTER if declarator.startswith("*") else shapes[kind]
            count = 1
            for length in _LENGTH.findall(declarator):
                count *= _value(length, macros)
            size += -size % item.alignment + count * item.size
            alignment = max(alignment, item.alignment)
    return _Shape(size + -size % alignment, alignment)


def _value(expression: str, macros: dict[str, str]) -> int:
    def value(node: ast.expr) -> int:
        match node:
            case ast.Constant(value=int(number)):
                return number
            case ast.Name(id=name):
                return _value(macros[name], macros)
            case ast.BinOp(left=left, op=op, right=right):
                return int(_OPERATORS[type(op)](value(left), value(right)))
        raise ValueError(f"cannot work out the length {expression}")

    return value(ast.parse(expression.strip(), mode="eval").body)
