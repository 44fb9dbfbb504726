"""Errors that know which entry of a model, and which character of it, is at fault."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from aegen.errors import InputError

_EXCERPT_MARGIN = 50


class ModelError(InputError):
    """An InputError that gains its place as it travels outwards."""

    def __init__(self, problem: str, source: str = "", position: int = 0) -> None:
        super().__init__(problem)
        self.problem = problem
        self.source = source
        self.position = position
        self.entry: tuple[str, ...] = ()
        self.location = ""

    def __str__(self) -> str:
        parts = (self.location, ".".join(map(shorten, self.entry)), self.problem)
        heading = _printable(": ".join(part for part in parts if part))
        if not self.source.strip():
            return heading
        start = max(self.position - _EXCERPT_MARGIN, 0)
        excerpt = _printable(self.source[start : self.position + _EXCERPT_MARGIN])
        return f"{heading}\n    {excerpt}\n    {' ' * (self.position - start)}^"


@contextmanager
def within(*entry: str) -> Iterator[None]:
    """Attribute errors to an entry, such as ("next", "x"), unless they already have one."""
    try:
        yield
    except ModelError as error:
        error.entry = error.entry or entry
        raise


def _printable(text: str) -> str:
    # A file's control characters must not reach the terminal.
    return "".join(c if c.isprintable() else " " for c in text)


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A did-you-mean to append to a message, or nothing when no choice is close."""
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(shorten(word).lower(), by_lower, n=1)
    return f"; did you mean '{by_lower[close[0]]}'?" if close else ""


def unknown(what: str, word: str, choices: Iterable[str]) -> ModelError:
    """The error for a word that is not one of a few fixed choices."""
    options = list(choices)
    hint = suggestion(word, options) or f"; use one of {', '.join(options)}"
    return ModelError(f"unknown {what} '{shorten(word)}'{hint}")
