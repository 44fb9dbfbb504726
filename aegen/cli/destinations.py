"""Refusing an output path before the work whose result it would lose."""

import os
from collections.abc import Iterable

from aegen.errors import InputError


def check_destinations(paths: Iterable[str | None], sources: Iterable[str]) -> None:
    """Each path given must be writable, and be neither a source nor another of the paths."""
    taken = {os.path.realpath(source): "an input of this command" for source in sources}
    for path in paths:
        if path is not None:
            if reason := _obstacle(path) or taken.get(os.path.realpath(path)):
                raise InputError(f"cannot write {path or repr(path)}: it is {reason}")
            taken[os.path.realpath(path)] = "given for two outputs"


def _obstacle(path: str) -> str | None:
    if os.path.isdir(path):
        return "a folder"
    if "\0" in path or not os.path.basename(path):
        return "not the name of a file"
    if os.path.exists(path):
        if not os.access(path, os.W_OK):
            return "read-only"
        if not os.path.isfile(path):
            return None  # a device or a pipe is written in place
    folder, name = os.path.split(os.path.realpath(path))
    if not os.path.isdir(folder):
        return "in a folder that does not exist"
    if not os.access(folder, os.W_OK | os.X_OK):
        return "in a read-only folder"
    if len(os.fsencode(name)) > os.pathconf(folder, "PC_NAME_MAX"):
        return "too long a name"
    return None
