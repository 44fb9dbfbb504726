"""From a key to a loaded module: out of memory, out of the cache, or by compiling.

Only the last of these starts a process or imports cffi's Python half.
"""

import importlib.util
import os
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import _cffi_backend

from aegen.errors import BuildError
from aegen.native import cache, forks, host, toolchain
from aegen.version import VERSION


class Source(NamedTuple):
    declarations: str  # what Python may call, as a cffi cdef
    code: str  # self-contained C that defines it


_modules: dict[tuple[Path, str], ModuleType] = {}
_locks: dict[str, threading.Lock] = {}  # one for each module, so that others build meanwhile

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_locks.clear)  # the threads that hold them are not forked


def load(key: str, generate: Callable[[], Source], *, draft: bool = False) -> ModuleType:
    """Return the module, with its `ffi` and `lib`, whose C is `generate()`.

    `key` must cover all that shapes that C, since `generate` is called only on a cache miss.
    The compiler, its options, the processor and Python's ABI are added to it here. A draft is
    compiled without optimisation.
    """
    tools = toolchain.find(draft=draft)
    name = _name(key, tools)
    with _locks.setdefault(name, threading.Lock()):
        place = (cache.folder(), name)
        if place not in _modules:
            _modules[place] = _from_cache(name) or _build(name, generate, tools)
        return _modules[place]


def find(key: str, *, draft: bool = False) -> ModuleType | None:
    """Return what `load` would, if that needs no build."""
    name = _name(key, toolchain.find(draft=draft))
    place = (cache.folder(), name)
    if place not in _modules and (module := _from_cache(name)):
        _modules.setdefault(place, module)
    return _modules.get(place)


def _name(key: str, tools: toolchain.Toolchain) -> str:
    abi = (EXTENSION_SUFFIXES[0], _cffi_backend.__version__)
    return cache.module_name(repr((key, VERSION, tools, host.cpu(), abi)))


def _from_cache(name: str) -> ModuleType | None:
    if path := cache.find(name):
        with suppress(ImportError):  # evicted since the check, or a library it needs has gone
            return _import(name, path)
    return None


def _build(name: str, generate: Callable[[], Source], tools: toolchain.Toolchain) -> ModuleType:
    with forks.postponed():
        from aegen.native.compiler import build

        source = generate()
    with build(name, source.declarations, source.code, tools) as built:
        try:
            stored = cache.store(name, built.read_bytes())
            return _import(name, stored)
        except cache.UnusableError as error:
            reason = str(error)
        except ImportError as error:  # the module is faulty, or the cache is mounted noexec
            reason = str(error)
            stored.unlink(missing_ok=True)
        try:
            module = _import(name, built)
        except ImportError as error:
            raise BuildError(f"the compiled module cannot be loaded: {error}") from error
    warnings.warn(
        f"the cache folder {cache.folder()} cannot be used ({reason}). A private temporary folder "
        "stands in, so every run compiles anew. Set AEGEN_CACHE to choose another folder.",
        RuntimeWarning,
        stacklevel=1,
    )
    return module


def _import(name: str, path: Path) -> ModuleType:
    loader = ExtensionFileLoader(name, str(path))
    module = importlib.util.module_from_spec(ModuleSpec(name, loader, origin=str(path)))
    loader.exec_module(module)
    return module
