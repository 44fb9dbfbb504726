"""Tells whoever watches, such as a terminal, what a long wait is for. Nobody does by default."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Listener = Callable[[str], None]

_listeners: list[Listener] = []
_measures: list[Callable[[], str]] = []


@contextmanager
def heard_by(listener: Listener) -> Iterator[None]:
    """For a program that runs one analysis at a time, as all threads share the listener."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def is_heard() -> bool:
    return bool(_listeners)


def tell(text: str) -> None:
    for listener in _listeners:
        listener(text)


@contextmanager
def measured_by(measure: Callable[[], str]) -> Iterator[None]:
    """Name what tells the progress of this work better than its gap."""
    _measures.append(measure)
    try:
        yield
    finally:
        _measures.remove(measure)


def measure() -> str | None:
    return _measures[-1]() if _measures else None
