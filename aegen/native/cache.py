"""The folder of compiled modules.

A module is one file, named after its key and the checksum of its contents, and published by a
rename. So there is no lock for a killed build to leave behind, racing builds do each other no
harm, and damage shows before any of the file is run. A file's time is that of its last use.
"""

import hashlib
import math
import os
import re
import stat
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from aegen.errors import InputError
from aegen.files import PARTIAL_PREFIX, write_atomically

_DEFAULT_LIMIT_MB = 500
_ABANDONED_SECONDS = 3600
_MODULE = re.compile(r"aegen_[0-9a-f]{32}-[0-9a-f]{32}\.so")
_PARTIAL = re.compile(re.escape(PARTIAL_PREFIX) + r"[0-9a-f]{16}")


class Entry(NamedTuple):
    path: Path
    size: int  # bytes
    last_used: float  # seconds since the epoch


class UnusableError(Exception):
    """The cache cannot keep a module. The message says why."""


def user_folder() -> Path:
    """Return the user's folder for all caches. It is relative if the user has no home."""
    base = os.environ.get("XDG_CACHE_HOME", "")
    return Path(base if os.path.isabs(base) else os.path.expanduser("~/.cache"))


def folder() -> Path:
    """Return AEGEN_CACHE, or else `aegen` in the user's cache folder. It need not exist yet."""
    chosen = os.environ.get("AEGEN_CACHE") or user_folder() / "aegen"
    return Path(os.path.abspath(os.path.expanduser(chosen)))


def size_limit() -> int:
    """Return the cap on the cache in bytes, which AEGEN_CACHE_MB sets in megabytes."""
    text = os.environ.get("AEGEN_CACHE_MB") or str(_DEFAULT_LIMIT_MB)
    with suppress(ValueError):
        if 0 <= (limit := float(text) * 1e6) < math.inf:
            return round(limit)
    raise InputError(f"AEGEN_CACHE_MB must be a number of megabytes, such as 500, not {text!r}")


def entries() -> list[Entry]:
    """Return the cached modules, the most recently used first."""
    return sorted(_files(_MODULE), key=lambda entry: entry.last_used, reverse=True)


def clear() -> list[Entry]:
    """Remove the cached modules, and no file that aegen did not write. Return those removed."""
    removed = entries()
    for entry in removed:
        try:
            entry.path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot remove {entry.path}: {error.strerror}") from error
    _remove_abandoned()
    return removed


def module_name(identity: str) -> str:
    """Return the name of the module that `identity` describes in full."""
    return "aegen_" + _digest(identity.encode(errors="backslashreplace"))


def find(name: str) -> Path | None:
    """Return the file of the module `name` if an intact and trusted one is cached."""
    try:
        root = _trusted_folder()
        candidates = [root / file for file in os.listdir(root) if file.startswith(name + "-")]
    except (OSError, UnusableError):
        return None
    for path in candidates:
        with suppress(OSError):  # another process may evict it meanwhile
            if _is_ours(path.lstat()) and path.name == _file_name(name, path.read_bytes()):
                with suppress(OSError):  # a read-only cache still serves what it has
                    os.utime(path)
                return path
            if _MODULE.fullmatch(path.name):
                path.unlink()
    return None


def store(name: str, contents: bytes) -> Path:
    """Add a module, evict the least recently used beyond the cap, and return the new file."""
    limit = size_limit()
    if not os.environ.get("AEGEN_CACHE") and not user_folder().is_absolute():
        raise UnusableError("there is no home folder")
    try:
        _create(folder())
        path = _trusted_folder() / _file_name(name, contents)
        _remove_abandoned()
        _shrink_to(limit - len(contents))
        write_atomically(path, contents, private=True)
    except (OSError, InputError) as error:
        cause = error.__cause__ or error
        raise UnusableError(getattr(cause, "strerror", None) or str(cause)) from error
    return path


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _file_name(name: str, contents: bytes) -> str:
    return f"{name}-{_digest(contents)}.so"


def _is_ours(status: os.stat_result) -> bool:
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _create(path: Path) -> None:
    """Make missing folders private, the outer ones too, which `parents=True` would not."""
    if not path.parent.exists():
        _create(path.parent)
    path.mkdir(mode=0o700, exist_ok=True)


def _trusted_folder() -> Path:
    """Return the folder's real path, unless another user could put code there for us to run."""
    root = Path(os.path.realpath(folder()))
    status = root.stat()
    if status.st_uid != os.geteuid():
        raise UnusableError("it belongs to another user")
    if not _is_ours(status):
        raise UnusableError("other users can write to it; `chmod 700` makes it private")
    for parent in root.parents:
        mode = parent.stat().st_mode
        if mode & stat.S_IWOTH and not mode & stat.S_ISVTX:
            raise UnusableError(f"other users can replace it, as anyone can write to {parent}")
    return root


def _files(pattern: re.Pattern[str]) -> list[Entry]:
    root = folder()
    try:
        names = os.listdir(root)
    except FileNotFoundError:
        return []
    except OSError as error:
        raise InputError(f"cannot read the cache folder {root}: {error.strerror}") from error
    found = []
    for name in filter(pattern.fullmatch, names):
        with suppress(FileNotFoundError):
            status = (root / name).lstat()
            if stat.S_ISREG(status.st_mode):
                found.append(Entry(root / name, status.st_size, status.st_mtime))
    return found


def _shrink_to(size: int) -> None:
    total = 0
    for entry in entries():
        total += entry.size
        if total > size:
            entry.path.unlink(missing_ok=True)  # a process that has loaded it keeps its mapping


def _remove_abandoned() -> None:
    """Remove what killed processes left half written. A recent file may have a live writer."""
    for entry in _files(_PARTIAL):
        if entry.last_used < time.time() - _ABANDONED_SECONDS:
            with suppress(OSError):
                entry.path.unlink()
