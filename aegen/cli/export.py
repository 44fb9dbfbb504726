"""`aegen export`: a folder of C99 that builds alone."""

from __future__ import annotations

import argparse

from aegen.bounds.plain import printable
from aegen.cli import options as shared
from aegen.cli.analysis import kernel_for
from aegen.cli.models import load_model
from aegen.cli.terminal import Exit
from aegen.model.types import System

METHODS = (
    "sensitivity (the default for a map), iterate or taylor (the default for a flow); "
    "quadrature (the default), mean-value, order2 or taylor for a function"
)


def register(commands: shared.Commands) -> None:
    examples = [
        "sir.toml -o sir",
        'sir.toml -o monitor --prefix ward --method iterate --safe "I <= 0.7"',
    ]
    summary = "write the analysis as two C files for an embedded target"
    parser = shared.add_command(commands, "export", run, summary, examples)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="DIR", help="the folder to write")
    add("--prefix", metavar="NAME", help="of the files and public names (default: the model's)")
    add("--safe", action="append", metavar="PROPERTY", help="add a monitor of this property")
    add(
        "--window",
        type=shared.whole_number(1),
        metavar="W",
        help="how many past values of each time-varying input are tracked (default: 16)",
    )
    add(
        "--substeps",
        type=shared.whole_number(1),
        metavar="N",
        help="the most integration steps that a flow tries in one period (default: 64)",
    )
    add(
        "--steps",
        type=shared.whole_number(0),
        metavar="N",
        help="the horizon of the trial and example.c",
    )
    shared.add_time(parser)
    add("--force", action="store_true", help="also overwrite files that are edited, or not aegen's")
    add("--no-trial", action="store_true", help="do not try the code on the declared ranges")
    shared.add_method(parser, shared.ALL_METHODS)
    # The parser still takes auto, so that the Kernel can say why it is refused.
    [method] = (action for action in parser._actions if action.dest == "method")
    method.metavar, method.help = "METHOD", METHODS


def run(options: argparse.Namespace) -> int:
    model = load_model(options.model)
    if not isinstance(model, System):
        shared.refuse_for_function(options, "extension", "safe", "window", "time", "substeps")
    reports: list[str] = []
    folder = kernel_for(model).export(
        options.output,
        prefix=options.prefix,
        safe=options.safe,
        window=options.window,
        substeps=options.substeps,
        force=options.force,
        trial=False if options.no_trial else reports.append,
        **shared.keywords(options),
    )
    print(printable(f"exported {model.name} to {folder}; try `make run` there"))
    for line in "\n".join(reports).splitlines():
        print(printable(line))
    return Exit.DONE
