"""The lines of a text file of any length, in the encodings that a model file may have."""

import io
import re
from collections.abc import Iterator
from functools import partial

from aegen.cli.options import STANDARD_STREAM
from aegen.errors import InputError
from aegen.model.text import encodings

MAX_LINE = 1 << 20
_UNDECODED = re.compile("[\udc80-\udcff]+")


def read_lines(path: str) -> Iterator[str]:
    """Each line in turn, so that the file is never in memory whole."""
    try:
        is_piped = path == STANDARD_STREAM
        with open(0 if is_piped else path, "rb", closefd=not is_piped) as file:
            first, *others = encodings(file.peek(4096))
            text = io.TextIOWrapper(file, first, errors="surrogateescape")
            for line in iter(partial(text.readline, MAX_LINE), ""):
                if len(line) == MAX_LINE:
                    raise InputError(f"{path}: a line is longer than {MAX_LINE:,} characters")
                decoded = line if line.isascii() else _repaired(line, [first, *others])
                if "\0" in decoded:
                    raise UnicodeError
                yield decoded.lstrip("\ufeff").removesuffix("\x1a")
    except OSError as error:
        raise InputError(f"{path}: cannot read the file: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: this is not a readable text file; save it as CSV") from None


def _repaired(line: str, names: list[str]) -> str:
    """A line in which the bytes that the first encoding could not decode are read in the last."""
    return _UNDECODED.sub(
        lambda run: run[0].encode(names[0], "surrogateescape").decode(names[-1]), line
    )
