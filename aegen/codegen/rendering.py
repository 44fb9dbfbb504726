"""The jinja2 environment. Templates hold structure; numbers and statements come to them ready."""

import textwrap
from collections.abc import Iterable
from functools import cache

import jinja2

from aegen.codegen import literals
from aegen.codegen.locations import TEMPLATES

_COLUMNS = 100


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"comment": literals.comment, "items_in_lines": _items_in_lines}
    return environment


def _items_in_lines(items: Iterable[object], indent: int) -> str:
    """The items of an initialiser, with as many whole ones on each line as fit."""
    lines = [""]
    for item in items:
        if lines[-1] and indent + len(lines[-1]) + len(str(item)) >= _COLUMNS:
            lines.append("")
        lines[-1] += f"{item}, "
    return textwrap.indent("\n".join(line.rstrip() for line in lines), " " * indent)
