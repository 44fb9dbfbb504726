"""The rows of a boxes file, a chunk at a time."""

import csv
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

import numpy as np

from aegen.bounds.records import Floats
from aegen.cli.boxes.header import Header, meaning, read_header, unknown_column
from aegen.cli.boxes.lines import read_lines
from aegen.cli.boxes.numbers import NumberReader, parse
from aegen.errors import InputError
from aegen.language.exact import Range, Real
from aegen.model.types import Input

DELIMITERS = ",;\t|"
MOST_LINES_ABOVE_HEADER = 100

# A label; each input's outward ends, then inward ends; and what was written.
Row = tuple[str | None, list[float], str]


class Chunk(NamedTuple):
    """Some boxes, with each exact range rounded outward and then inward, as C takes them."""

    labels: list[str] | None
    ends: Floats  # (B, inputs, 4); the inward pair is reversed where it holds no double
    written: list[str]  # of each box: for each input with columns, its number and its two cells

    def ranges(self, inputs: Sequence[Input], box: int) -> list[Range]:
        """The exact ones."""
        ranges, words = [item.range for item in inputs], iter(self.written[box].split())
        for variable, *cells in zip(words, words, words, strict=True):
            ends = (Real.of(Fraction(number.exact)) for number in map(parse, cells) if number)
            ranges[int(variable)] = Range(*ends)
        return ranges


def read_boxes(
    path: str, inputs: Sequence[Input], size: int, decimal_comma: bool = False
) -> Iterator[Chunk]:
    """Chunks of up to `size` boxes. An input with no column keeps its range from the model."""
    rows = _rows(path, inputs, NumberReader(decimal_comma))
    chunk = list(islice(rows, size))
    if not chunk:
        raise InputError(f"{path}: there are no boxes below the header")
    while chunk:
        labels = [label for label, _, _ in chunk if label is not None]
        ends = np.array([numbers for _, numbers, _ in chunk]).reshape(len(chunk), -1, 4)
        yield Chunk(labels or None, ends, [written for _, _, written in chunk])
        chunk = list(islice(rows, size))


def _rows(path: str, inputs: Sequence[Input], numbers: NumberReader) -> Iterator[Row]:
    lines = read_lines(path)
    header, delimiter, skipped = _find_header(path, lines, [item.name for item in inputs])
    defaults = [end for item in inputs for end in (*item.range.outer, *item.range.inner)]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for written in reader:
            cells = _trimmed(written)
            if not cells or cells == header.titles or _is_comment(cells, header):
                continue
            try:
                yield _row(cells, header, defaults, numbers)
            except InputError as error:
                raise InputError(f"{path}, line {skipped + reader.line_num}: {error}") from None
    except csv.Error as error:
        raise InputError(f"{path}, line {skipped + reader.line_num}: {error}") from None


def _find_header(path: str, lines: Iterator[str], names: list[str]) -> tuple[Header, str, int]:
    """The header, its delimiter and its line number. Only lines of text may come before it."""
    cause = InputError("there is no header; a boxes file starts with one such as x_lo,x_hi")
    for number, line in enumerate(islice(lines, MOST_LINES_ABOVE_HEADER), 1):
        if line.lstrip().startswith("#") or re.fullmatch(r'"?sep=.?"?\s*', line, re.IGNORECASE):
            continue
        try:
            splits = {
                mark: _trimmed(next(csv.reader([line], delimiter=mark, skipinitialspace=True)))
                for mark in DELIMITERS
            }
            delimiter, titles = max(splits.items(), key=lambda split: len(split[1]))
            if any(meaning(title, names) for title in titles):
                return read_header(titles, names), delimiter, number
        except (InputError, csv.Error) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if titles and 2 * sum(parse(title) is not None for title in titles) > len(titles):
            break  # numbers, which must not be skipped as if they were a title
        if titles:
            cause = unknown_column(titles[-1], names)
    raise InputError(f"{path}: {cause}")


def _row(cells: list[str], header: Header, defaults: list[float], numbers: NumberReader) -> Row:
    titles = header.titles
    if len(cells) > len(titles):
        raise InputError(
            f"there are {len(cells)} cells under {len(titles)} columns; "
            "with decimal commas, separate the cells with semicolons"
        )
    cells = cells + [""] * (len(titles) - len(cells))
    for column in header.unnamed:
        if cells[column]:
            raise InputError(f"column {column + 1} has a value but no name in the header")
    ends, written = defaults.copy(), ""
    for variable, (first, second) in header.ends.items():
        try:
            lo = numbers.read(cells[column := first])
            hi = numbers.read(cells[column := second])
        except InputError as error:
            raise InputError(f"{titles[column]}: {error}") from None
        if lo.exact > hi.exact:
            raise InputError(
                f"the range is reversed: {titles[first]} is {cells[first]} "
                f"and {titles[second]} is {cells[second]}"
            )
        ends[4 * variable : 4 * variable + 4] = lo.below, hi.above, lo.above, hi.below
        written += f"{variable} {cells[first]} {cells[second]} "
    return None if header.label is None else cells[header.label], ends, written


def _is_comment(cells: list[str], header: Header) -> bool:
    if len(cells) == 1 and cells[0] == "```":  # the end of a block pasted from Markdown
        return True
    # A box may be labelled "#1".
    return cells[0].startswith("#") and (header.label != 0 or len(cells) < len(header.titles))


def _trimmed(cells: list[str]) -> list[str]:
    """Without the spaces around cells, and without empty cells at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
