"""Decodes the text files that people save."""

import codecs
import os

from aegen.errors import InputError
from aegen.model.limits import MAX_FILE_BYTES

GUESSED = "cp1252"  # which takes nearly any bytes, also those of another code page

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    """A file's text with \\n line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    return read_with_encoding(path, limit)[0]


def read_with_encoding(
    path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES
) -> tuple[str, str]:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fspath(path)}: cannot read the file: {cause}") from None
    if len(data) > limit:
        raise InputError(f"{os.fspath(path)}: the file is larger than the limit of {limit:,} bytes")
    for encoding in encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z.
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise InputError(
        f"{os.fspath(path)}: this is not a readable text file, or is in an unknown encoding; "
        "save it as UTF-8"
    )


def encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    # In UTF-16 without a mark, each ASCII character has a zero byte on one side.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) // 4:
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return "utf-8", GUESSED
