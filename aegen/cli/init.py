"""`aegen init`: a model file to start from."""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path

from aegen.bounds.plain import printable
from aegen.cli import models
from aegen.cli import options as shared
from aegen.cli.destinations import check_destinations
from aegen.cli.terminal import Exit
from aegen.errors import InputError
from aegen.files import write_atomically
from aegen.results.columns import Table

STARTER = "starter"


def register(commands: shared.Commands) -> None:
    examples = ["", "sir", "van_der_pol -o oscillator.toml", "--list"]
    summary = "write a commented starter model, or an example"
    parser = shared.add_command(commands, "init", run, summary, examples, takes_model=False)
    add = parser.add_argument
    add("example", nargs="?", metavar="EXAMPLE", help="the example to write (default: the starter)")
    add("-o", "--output", metavar="FILE", help="where (default: EXAMPLE.toml, or model.toml)")
    add("--force", action="store_true", help="replace the file if it exists")
    add("--list", action="store_true", help="list the examples, and write nothing")


def run(options: argparse.Namespace) -> int:
    examples = models.examples()
    if options.list:
        rows = [[name, _summary(path)] for name, path in examples.items()]
        print(Table("Write one with `aegen init EXAMPLE`.", rows, []).text())
        return Exit.DONE
    name = STARTER if options.example is None else options.example.lower().removesuffix(".toml")
    if name not in examples:
        raise InputError(
            f"there is no example {options.example!r}; the examples are {', '.join(examples)}. "
            "To name the new file, use -o FILE."
        )
    default = "model.toml" if options.example is None else f"{name}.toml"
    target = default if options.output is None else options.output
    check_destinations([target], sources=[])
    if os.path.lexists(target) and not options.force:
        raise InputError(
            f"{target} exists: choose another name with -o, or replace it with --force"
        )
    text = examples[name].read_text(encoding="utf-8")
    write_atomically(target, text)
    command = "range" if "\n[outputs]" in text else "reach"
    print(printable(f"wrote {target}; next: aegen {command} {shlex.quote(target)}"))
    return Exit.DONE


def _summary(path: Path) -> str:
    """The first sentence of an example's opening comment."""
    line = path.read_text(encoding="utf-8").partition("\n")[0]
    return line.removeprefix("# ").partition(". ")[0].removesuffix(".")
