"""The hardware, compiler and versions that the figures belong to."""

import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import aegen
from aegen.native import host, toolchain
from harness.tables import table

_CPUINFO = Path("/proc/cpuinfo")


def describe():
    compiler, cpu = toolchain.find(), host.cpu()
    banner = subprocess.check_output([*compiler.command, "--version"], text=True).splitlines()[0]
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "cffi", "sympy"))
    rows = [
        ("Processor", f"{_processor()} ({cpu.model}), {cpu.lanes} doubles a vector"),
        ("Size", f"{os.cpu_count()} cores, {memory:.0f} GiB"),
        ("System", f"{platform.system()} {cpu.architecture}"),
        ("Compiler", banner),
        ("Options", f"`{' '.join(compiler.options)}`"),
        ("Versions", f"aegen {aegen.__version__}, Python {platform.python_version()}, {packages}"),
    ]
    return table(["Machine", ""], [], rows)


def _processor():
    named = _CPUINFO.exists() and re.search(r"model name\s*: (.+)", _CPUINFO.read_text())
    return named[1] if named else platform.processor() or platform.machine()
