"""Choosing the C compiler and its options. Every load does this, so it starts no process."""

import importlib.util
import os
import shlex
import shutil
from typing import NamedTuple

from aegen.errors import BuildError
from aegen.native import flags, host

_COMPILERS = ("cc", "gcc", "clang")

HOW_TO_INSTALL = (
    "Install one: `apt install build-essential` (Debian, Ubuntu), `dnf install gcc` (Fedora) or "
    "`xcode-select --install` (macOS). Without administrator rights, `pip install ziglang` "
    "(aegen's `zig` extra) brings one."
)


class Toolchain(NamedTuple):
    command: tuple[str, ...]
    options: tuple[str, ...]
    programs: tuple[tuple[str, int, int], ...]  # real path, size and time: these show an upgrade


def find(*, draft: bool = False) -> Toolchain:
    """Return the compiler named by CC, or else the system's, or else the `zig` extra's."""
    if os.name != "posix":
        raise BuildError("aegen builds its C on Linux and macOS. On Windows, run it under WSL.")
    command = _named_compiler() or _system_compiler() or _zig_compiler()
    if not command:
        raise BuildError(f"no C compiler was found. {HOW_TO_INSTALL}")
    options = (
        *(flags.DRAFT if draft else flags.OPTIMIZED),
        *flags.ARITHMETIC,
        *flags.tuning(host.cpu()),
        *flags.SHARED_MODULE,
        *_words("AEGEN_CFLAGS"),
    )
    # In a command such as `ccache gcc`, the compiler is not the first word.
    programs = tuple(_identify(path) for word in command if (path := shutil.which(word)))
    return Toolchain(command, options, programs)


def _named_compiler() -> tuple[str, ...]:
    words = _words("CC")
    if not words:
        return ()
    program = shutil.which(words[0])
    if program is None:
        raise BuildError(
            f"CC names the C compiler {words[0]!r}, which was not found. "
            f"Correct or unset CC. No compiler yet? {HOW_TO_INSTALL}"
        )
    return (program, *words[1:])


def _system_compiler() -> tuple[str, ...]:
    return next(((path,) for name in _COMPILERS if (path := shutil.which(name))), ())


def _zig_compiler() -> tuple[str, ...]:
    package = importlib.util.find_spec("ziglang")
    if package is None or package.origin is None:
        return ()
    program = shutil.which("zig", path=os.path.dirname(package.origin))
    return (program, "cc") if program else ()


def _words(variable: str) -> list[str]:
    try:
        words = shlex.split(os.environ.get(variable, ""))
    except ValueError as error:
        raise BuildError(f"{variable} cannot be split into words: {error}") from None
    flags.refuse_unsound(words, variable)
    return words


def _identify(program: str) -> tuple[str, int, int]:
    status = os.stat(program)
    return os.path.realpath(program), status.st_size, status.st_mtime_ns
