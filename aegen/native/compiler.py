"""Turning C into an extension module. Only a cache miss imports this file.

cffi writes the wrapper, but the compiler is run from here: `FFI.compile` changes the working
directory, needs setuptools and adds the options that Python itself was built with.
"""

import io
import os
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import cffi

from aegen.errors import BuildError
from aegen.native import cache, flags, forks
from aegen.native.toolchain import HOW_TO_INSTALL, Toolchain

_REPORTED_LINES = 30
_LIBC_HEADERS = ("limits.h", "math.h", "stdio.h", "stdlib.h", "string.h")
_sysconfig_lock = threading.Lock()  # before Python 3.12 its first use is not thread-safe


@contextmanager
def build(name: str, declarations: str, code: str, toolchain: Toolchain) -> Iterator[Path]:
    """Compile the module `name` in a private temporary folder, and yield its file."""
    with forks.postponed():
        includes = [word for folder in _python_headers() for word in ("-isystem", folder)]
        wrapped = _wrap(name, declarations, code)
    with ExitStack() as cleanup:
        try:
            with forks.postponed():
                folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="aegen-")))
            source, module = folder / "module.c", folder / "module.so"
            source.write_text(wrapped, encoding="utf-8")
        except OSError as error:
            raise BuildError(
                f"cannot write to the temporary folder: {error}. "
                "Free some space, or set TMPDIR to another folder."
            ) from error
        files = [str(source), "-o", str(module), *flags.LIBRARIES]
        run([*toolchain.command, *toolchain.options, *includes, *files], folder)
        if not module.is_file():
            raise BuildError(f"{toolchain.command[0]} wrote no module. Is it a C compiler?")
        yield module


def _python_headers() -> list[str]:
    with _sysconfig_lock:
        folders = [sysconfig.get_path("include"), sysconfig.get_path("platinclude")]
    if not Path(folders[0], "Python.h").is_file():
        version = f"{sys.version_info.major}.{sys.version_info.minor}"
        raise BuildError(
            f"Python's C headers are missing: there is no Python.h in {folders[0]}. Install them: "
            f"`apt install python{version}-dev` (Debian, Ubuntu) or "
            f"`dnf install python{version}-devel` (Fedora)."
        )
    return list(dict.fromkeys(folders))


def _wrap(name: str, declarations: str, code: str) -> str:
    ffi = cffi.FFI()
    ffi.cdef(declarations)
    ffi.set_source(name, code, compiler_verbose=False)  # or cffi prints to standard output
    wrapped = io.StringIO()
    ffi.emit_c_code(wrapped)  # type: ignore[arg-type]  # takes a stream since cffi 1.17.1
    return wrapped.getvalue()


def run(command: list[str], folder: Path) -> None:
    """Run the compiler, and raise BuildError if it fails."""
    # The compiler's scratch files, and zig's copy of each object, then go when the folder does.
    scratch = {"TMPDIR": str(folder), "ZIG_LOCAL_CACHE_DIR": str(folder)}
    scratch["ZIG_GLOBAL_CACHE_DIR"] = os.environ.get("ZIG_GLOBAL_CACHE_DIR") or _zig_cache(folder)
    try:
        with forks.postponed():
            process = subprocess.Popen(
                command,
                env=os.environ | scratch,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
                errors="replace",
            )
    except OSError as error:
        raise BuildError(
            f"cannot run the C compiler {command[0]}: {error.strerror}. {HOW_TO_INSTALL}"
        ) from error
    with process:
        try:
            output, _ = process.communicate()
        except BaseException:
            process.kill()
            raise
    if process.returncode != 0:
        raise BuildError(_explain(command[0], process.returncode, output))


def _zig_cache(fallback: Path) -> str:
    """zig fails, or hangs, unless it is given a place for its support libraries."""
    usual = cache.user_folder() / "zig"
    nearest = next(filter(os.path.exists, (usual, *usual.parents[:2])), None)
    is_usable = usual.is_absolute() and nearest and os.access(nearest, os.W_OK | os.X_OK)
    return str(usual if is_usable else fallback)


def _explain(program: str, status: int, output: str) -> str:
    ending = f"was killed by signal {-status}" if status < 0 else f"failed with status {status}"
    lines = [f"the C compiler {program} {ending}", *output.splitlines()[:_REPORTED_LINES]]
    fatal = "".join(line for line in lines if "fatal error" in line)
    if any(header in fatal for header in _LIBC_HEADERS):
        lines.append(
            "The C library's headers are missing. Install them: `apt install libc6-dev` "
            "(Debian, Ubuntu) or `dnf install glibc-devel` (Fedora)."
        )
    return "\n".join(lines)
