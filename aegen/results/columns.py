"""Rows of text in aligned columns, for a terminal or a notebook."""

from collections.abc import Sequence
from typing import NamedTuple

from aegen.bounds.plain import printable


class Table(NamedTuple):
    """A title, rows of which the first is mostly the header, and notes below."""

    title: str
    rows: Sequence[Sequence[str]]
    notes: Sequence[str]
    has_header: bool = True

    def text(self) -> str:
        """Aligned columns."""
        rows = [[printable(cell) for cell in row] for row in self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        blocks = [
            [printable(self.title)] * bool(self.title),
            lines,
            [printable(note) for note in self.notes],
        ]
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def html(self) -> str:
        """The same content as escaped HTML."""
        from html import escape

        def element(tag: str, text: str) -> str:
            return f'<{tag} style="text-align: left">{escape(printable(text))}</{tag}>'

        rows = "".join(
            "<tr>"
            + "".join(element("td" if index or not self.has_header else "th", cell) for cell in row)
            + "</tr>"
            for index, row in enumerate(self.rows)
        )
        notes = "".join(element("p", note) for note in self.notes)
        return f"<div>{element('strong', self.title)}<table>{rows}</table>{notes}</div>"
