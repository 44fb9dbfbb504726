"""Bare-metal builds of an export with the prefix m, run and measured under QEMU."""

import subprocess
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).parent / "embedded"
COMPILER, EMULATOR = "arm-none-eabi-gcc", "qemu-system-arm"
STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
INSTRUCTIONS_PER_TICK = 40  # one to a nanosecond, against the boards' 25 MHz


class Core(NamedTuple):
    name: str
    board: str
    flags: str


# Doubles in software, then in hardware. A GNU dialect would fuse products, so this does too.
M3 = Core("Cortex-M3", "mps2-an385", "-mcpu=cortex-m3")
M7 = Core(
    "Cortex-M7", "mps2-an500", "-mcpu=cortex-m7 -mfloat-abi=hard -mfpu=fpv5-d16 -ffp-contract=fast"
)


class Footprint(NamedTuple):
    flash: int  # of m_init and m_step, with all that they take from libgcc and newlib
    whole_flash: int  # the same for every function
    memory: int  # the workspace and the bounds
    stack: int
    instructions: int  # in the longest step


def run(*command, cwd):
    """The standard output of a command that must succeed."""
    words = list(map(str, command))
    done = subprocess.run(
        words, cwd=cwd, input="", capture_output=True, text=True, timeout=300, check=False
    )
    assert done.returncode == 0, f"{' '.join(words)}\n{done.stdout}{done.stderr}"
    return done.stdout


def compile_export(folder, core):
    sections = ["-ffunction-sections", "-fdata-sections"]
    run(*_compiler(core), *STRICT, *sections, "-c", "m.c", "-o", f"{core.board}.o", cwd=folder)
    return f"{core.board}.o"


def link(folder, core, *arguments):
    """Link a program for the core, and return the command that runs it in the folder."""
    program = f"{core.board}.elf"
    start = ["--specs=rdimon.specs", SOURCES / "vectors.c", "-Wl,--section-start=.vectors=0"]
    run(*_compiler(core), "-I.", *start, *arguments, "-lm", "-o", program, cwd=folder)
    quiet = ["-display", "none", "-serial", "none", "-monitor", "none", "-nic", "none"]
    machine = ["-M", core.board, "-icount", "shift=0", "-semihosting"]
    return [EMULATOR, *machine, *quiet, "-kernel", program]


def footprint(folder, core, steps):
    code = compile_export(folder, core)
    command = link(folder, core, f"-DSTEPS={steps}", SOURCES / "footprint.c", code)
    memory, stack, ticks = map(int, run(*command, cwd=folder).split())
    public = run("arm-none-eabi-nm", "--extern-only", "--defined-only", "-j", code, cwd=folder)
    flash = [_flash(folder, core, code, kept) for kept in (["m_init", "m_step"], public.split())]
    return Footprint(*flash, memory, stack, ticks * INSTRUCTIONS_PER_TICK)


def _compiler(core):
    return [COMPILER, "-mthumb", *core.flags.split(), "-Os"]


def _flash(folder, core, code, kept):
    roots = [f"-Wl,--require-defined={name}" for name in kept]
    bare = ["-nostartfiles", "--specs=nano.specs", "-Wl,--gc-sections,--entry=m_init"]
    run(*_compiler(core), *bare, *roots, code, "-lm", "-o", "flash.elf", cwd=folder)
    text, data = run("arm-none-eabi-size", "flash.elf", cwd=folder).splitlines()[1].split()[:2]
    return int(text) + int(data)
