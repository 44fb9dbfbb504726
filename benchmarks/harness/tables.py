"""Markdown tables, the figures in them, and their places in a page."""

import math
import re


def table(text_columns, figure_columns, rows):
    """Text is set to the left and figures to the right."""
    rule = "|---" * len(text_columns) + "|--:" * len(figure_columns) + "|"
    head = [*text_columns, *figure_columns]
    lines = [_line(row, len(head)) for row in (head, *rows)]
    return "\n".join([lines[0], rule, *lines[1:]])


def _line(cells, count):
    padded = [*cells, *[""] * (count - len(cells))]
    return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in padded) + " |"


def figure(value, digits=3):
    """A number to so many significant digits, with no exponent."""
    rounded = float(f"{value:.{digits}g}")
    places = digits - 1 - math.floor(math.log10(abs(rounded))) if rounded else 0
    return f"{rounded:,.{max(places, 0)}f}"


def duration(seconds, digits=3):
    return _scaled(seconds, {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}, digits)


def size(count):
    return "n/a" if count is None else _scaled(count, {"GB": 1e9, "MB": 1e6, "kB": 1e3}, 3)


def _scaled(value, units, digits):
    rounded = float(f"{value:.{digits}g}")
    unit = next((unit for unit in units if rounded >= units[unit]), [*units][-1])
    return f"{figure(rounded / units[unit], digits)} {unit}"


def ratio(value, digits=3):
    return f"{figure(value, digits)}×"


def width(multiple, places=4):
    """A multiple of the true width. None is for a tool that gives no such bound."""
    if multiple is None:
        return "none"
    if multiple in (0, math.inf):
        return "diverges" if multiple else "empty"
    return f"{multiple:.{places}f}" if multiple < 10 else f"{multiple:.3g}"


def block(page, name):
    """What stands between the page's two markers for `name`."""
    start, end = _span(page, name)
    return page[start:end].strip()


def with_block(page, name, text):
    start, end = _span(page, name)
    return f"{page[:start]}\n\n{text}\n\n{page[end:]}"


def _span(page, name):
    opening, closing = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    found = re.search(f"{re.escape(opening)}(.*?){re.escape(closing)}", page, re.DOTALL)
    if not found or page.count(opening) != 1:
        raise ValueError(f"the page needs exactly one {opening}, followed by {closing}")
    return found.span(1)
