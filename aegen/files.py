"""Writing files so that a reader sees the old contents or the new, and never a part."""

import errno
import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from aegen.errors import InputError

PARTIAL_PREFIX = ".aegen-partial-"
_DESCRIPTOR_NAMES = ("/dev/stdout", "/dev/stderr", "/dev/fd/")


def write_atomically(
    path: str | os.PathLike[str], data: bytes | str | Iterable[str], *, private: bool = False
) -> None:
    """Replace the file at `path` with `data`, whole or in parts, as `open_atomically` does."""
    with open_atomically(path, binary=isinstance(data, bytes), private=private) as stream:
        stream.writelines([data] if isinstance(data, bytes | str) else data)


@contextmanager
def open_atomically(
    path: str | os.PathLike[str], *, binary: bool = False, private: bool = False
) -> Iterator[IO[Any]]:
    """Yield a stream whose contents replace `path` if the block ends without an exception.

    Text is UTF-8, with line ends left alone. Only its owner can read a `private` file. A device
    or a pipe cannot be replaced, so it is written directly. Failure raises InputError.
    """
    name = os.fspath(path)
    if "\0" in name or not os.path.basename(name):
        raise InputError(f"cannot write {name!r}: it is not the name of a file")
    try:
        if _is_stream(name):
            with _open(name, "a", binary) as stream:
                yield stream
        else:
            with _replacing(Path(os.path.realpath(name)), binary, private) as stream:
                yield stream
    except BrokenPipeError:
        raise  # the reader has had enough, which is no fault of the input
    except OSError as error:
        missing = isinstance(error, FileNotFoundError)
        reason = "its folder does not exist" if missing else error.strerror or error
        raise InputError(f"cannot write {name}: {reason}") from error


def _is_stream(name: str) -> bool:
    return name.startswith(_DESCRIPTOR_NAMES) or (os.path.exists(name) and not os.path.isfile(name))


def _open(file: str | int, mode: str, binary: bool) -> IO[Any]:
    return open(file, mode + "b") if binary else open(file, mode, encoding="utf-8", newline="")


@contextmanager
def _replacing(target: Path, binary: bool, private: bool) -> Iterator[IO[Any]]:
    exists = target.exists()
    if exists and not os.access(target, os.W_OK):  # a rename would ignore the file's protection
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    # Beside the target, because a rename is atomic only within one file system.
    partial = target.parent / (PARTIAL_PREFIX + os.urandom(8).hex())
    descriptor = os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if private else 0o666)
    try:
        with _open(descriptor, "w", binary) as stream:
            if exists and not private:
                os.fchmod(descriptor, stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(descriptor)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
