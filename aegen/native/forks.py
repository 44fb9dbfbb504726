"""Keeps a fork out of the parts of a build that hold locks which are not aegen's.

An import, cffi's parser and jinja2 each take one, and it would stay taken in the child for ever. A
fork while the compiler is started would keep its pipes open. Waiting for the compiler is safe.
"""

import logging  # noqa: F401  # so that a fork takes its lock after the wait, as a build needs it
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_changed = threading.Condition()
_builders: list[int] = []  # threads, each as often as it has postponed forks


@contextmanager
def postponed() -> Iterator[None]:
    """Make a fork by another thread wait for the end of the block. Blocks may overlap."""
    with _changed:
        _builders.append(threading.get_ident())
    try:
        yield
    finally:
        with _changed:
            _builders.remove(threading.get_ident())
            _changed.notify_all()


def _wait() -> None:
    _changed.acquire()
    _changed.wait_for(lambda: set(_builders) <= {threading.get_ident()})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_wait, after_in_parent=_changed.release, after_in_child=_changed.release
    )
