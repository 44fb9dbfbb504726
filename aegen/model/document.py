"""TOML as people type it, with the place of each entry for messages."""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from aegen.language import literals
from aegen.language.diagnostics import ModelError
from aegen.language.limits import MAX_DIGITS
from aegen.language.tokens import MINUS_SIGNS, NAME, NUMBER
from aegen.model.limits import MAX_TOML_NESTING

_CURLY = "\u201c\u201d\u201e"
_PIECES = re.compile(
    r'''(?P<string>"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:'{3,5}|\Z)'''
    r"""|"(?:\\[^\n]|[^"\\\n])*+"?|'[^'\n]*'?)"""
    rf'|(?P<curly>[{_CURLY}][^{_CURLY}"\n]*[{_CURLY}"])'
    rf"""|(?P<entry>{NAME}(?:\[[^][\n"'#\\]*\])+(?=[^\S\n]*=))"""
    r"|(?P<comment>#[^\n]*)|(?P<newline>\n)|(?P<space>[^\S\n]+)"
    r"""|(?P<mark>[][{}=,])|(?P<word>[^][{}=,\s#"']+)""",
    re.DOTALL,
)
_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
_HINTS = (
    (r"^\s*```", "remove the Markdown fence lines"),
    (r"^\s*[^=\[\s][^=]*$", "an entry is written name = value, and a comment starts with #"),
    (r"^[^=\"]*['(][^=\"]*=|^[^=\"]*/[^=\"]*=", "put only the variable's name before the ="),
    (
        r"=\s*\[[^\"',]*[\d.]\s+[-\d.]",
        "write a matrix as a list of rows with commas: [[1, 2], [3, 4]]",
    ),
    (r"=[^\"']*;", "separate the ends of a range with a comma, and write decimals with a point"),
    (r"=\s*-?\d+,\d|=[^\"']*\d,0\d", "decimals take a point, not a comma, as in 0.05"),
    (r"=[^\"']*(?:(?<![\w.])\.\d|\d\.(?!\d))", "a decimal point needs a digit on each side: 0.5"),
    (r"=\s*\([^()]*,[^()]*\)\s*$", "a range takes square brackets: [lo, hi]"),
    (r"=\s*\[[^\"']*[a-df-zA-DF-Z/*π]", 'put each formula in quotes, as in ["-pi", "pi/2"]'),
    (r"\b(?:True|False)\b", "write true and false in lower case"),
    (r"=\s*[^\s\"'\[{]", 'put a formula or a word in quotes, as in x = "x + 1"'),
)


class Document:
    """The tables of a TOML text. Errors carry their line and column."""

    def __init__(self, text: str, origin: str) -> None:
        self._text = text
        self._origin = origin
        # For each entry, where its key and its value start.
        self._places: dict[tuple[str, ...], tuple[int, int]] = {}
        self._entries_by_line: dict[int, tuple[str, ...]] = {}
        try:
            self.content: dict[str, Any] = tomllib.loads("".join(self._scan()), parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            raise self._syntax_error(str(error)) from None

    def locate(self, error: ModelError) -> None:
        """Give an error the file, line and column of its entry."""
        error.location = self._origin
        for length in range(len(error.entry), 0, -1):
            if place := self._places.get(_canonical(error.entry[:length])):
                offset, value = place
                if error.source:
                    # Not found when the string has escapes; the key then stands for it.
                    starts = (start for start, _ in self._places.values() if start > value)
                    end = min(starts, default=len(self._text))
                    quoted = re.compile(
                        f"(?<=[\"'{_CURLY}\n]){re.escape(error.source)}[\"'{_CURLY}]"
                    )
                    if found := quoted.search(self._text, value, end):
                        offset = found.start() + error.position
                error.location = self._location(offset)
                return

    def _location(self, offset: int) -> str:
        line = self._text.count("\n", 0, offset) + 1
        column = offset - self._text.rfind("\n", 0, offset)
        return f"{self._origin}:{line}:{column}"

    def _scan(self) -> Iterator[str]:
        """Yield the text as strict TOML, noting places and enforcing limits on the way."""
        table: tuple[str, ...] = ()
        entry: tuple[str, ...] = ()
        keys: list[str] = []
        depth = dots = start = line = 0
        in_value = False
        for match in _PIECES.finditer(self._text):
            kind, piece = match.lastgroup, match.group()
            depth += (piece in "[{") - (piece in "]}")
            if kind == "word":
                dots += piece.count(".")
            elif kind in ("mark", "newline"):
                dots = 0
            try:
                if max(depth, dots) > MAX_TOML_NESTING:
                    raise ModelError(f"nested deeper than the limit of {MAX_TOML_NESTING}")
                yield _repair(kind, piece, in_value)
            except ModelError as error:
                error.entry, error.location = entry, self._location(match.start())
                raise
            if kind == "newline" and depth <= 0:
                keys, entry, in_value = [], (), False
            elif not in_value and kind in ("word", "entry", "string", "curly"):
                start = start if keys else match.start()
                is_bare = kind in ("word", "entry")
                keys += filter(None, piece.split(".")) if is_bare else [piece[1:-1]]
            elif not in_value and piece in ("=", "]") and keys:
                in_value = True
                entry = _canonical((*table, *keys) if piece == "=" else tuple(keys))
                table = table if piece == "=" else entry
                self._places[entry] = start, match.end()
            self._entries_by_line[line] = entry or self._entries_by_line.get(line, ())
            line += piece.count("\n")

    def _syntax_error(self, message: str) -> ModelError:
        lines = self._text.rstrip("\n").split("\n")
        cause, _, place = message.rpartition(" (at ")
        numbers = [int(number) - 1 for number in re.findall(r"\d+", place)]
        row, column = numbers or (len(lines) - 1, len(lines[-1]))
        row = min(row, len(lines) - 1)
        code = lines[row].partition("#")[0][:200]
        if re.match("Cannot (overwrite|declare)|Duplicate", cause):
            problem, column = "this name is declared twice", 0
        else:
            hint = next((f"; {hint}" for sign, hint in _HINTS if re.search(sign, code)), "")
            problem = f"not valid TOML ({cause[:1].lower()}{cause[1:100]}){hint}"
        error = ModelError(problem, lines[row], min(column, len(lines[row])))
        error.entry = self._entries_by_line.get(row, ())
        error.location = f"{self._origin}:{row + 1}:{error.position + 1}"
        return error


def _canonical(entry: tuple[str, ...]) -> tuple[str, ...]:
    table, *keys = (part.strip() for part in entry)
    fixed_keys = table.lower() in ("discretize", "initial")
    return table.lower(), *(key.lower() if fixed_keys else key for key in keys)


def _repair(kind: str | None, piece: str, in_value: bool) -> str:
    """Undo what word processors do, and quote the keys, Greek or x[0], that TOML wants quoted."""
    if kind == "space":
        return " " * len(piece)
    if kind == "curly":
        return f'"{piece[1:-1]}"'
    if kind == "entry" and not in_value:
        return f'"{piece}"'
    if kind != "word":
        return piece
    if not in_value:
        return f'"{piece}"' if not piece.isascii() and re.fullmatch(NAME, piece) else piece
    piece = piece.translate(_MINUS)
    if len(piece) > 2 * MAX_DIGITS:
        raise ModelError(f"the value is longer than the limit of {MAX_DIGITS} digits")
    if number := re.match(rf"[-+]?{NUMBER}", piece.replace("_", "")):
        literals.decimal(number.group())  # tomllib would fail on it without saying where.
    return piece
