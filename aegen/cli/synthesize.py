"""`aegen synthesize`: the values for which a property holds, and those for which it fails."""

from __future__ import annotations

import argparse

from aegen.cli import options as shared
from aegen.cli.analysis import kernel_for, settings
from aegen.cli.destinations import check_destinations
from aegen.cli.models import load_model
from aegen.cli.terminal import Exit, report


def register(commands: shared.Commands) -> None:
    examples = [
        'sir_parameter.toml --safe "I <= 0.58"',
        'basin.toml --safe "abs(angle) <= 0.2" --during last --plot basin.png',
    ]
    summary = "find the parameters or initial states for which a property holds"
    parser = shared.add_command(commands, "synthesize", run, summary, examples)
    shared.add_safe(parser, "what must hold, as for verify", required=True)
    parser.add_argument(
        "--over",
        type=shared.names,
        metavar="A,...",
        help="whose ranges to part (default: the parameters, or else the initial states)",
    )
    shared.add_effort(parser, tolerated="undecided share")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON document instead of a table")
    add("--plot", metavar="FILE", help="also draw the boxes, as .png, .svg or .pdf")


def run(options: argparse.Namespace) -> int:
    kernel = kernel_for(load_model(options.model))
    check_destinations([options.plot], [options.model])
    if options.plot is not None:
        from aegen.plot.request import file_format

        file_format(options.plot)
    with settings(options, measure="undecided") as chosen:
        found = kernel.synthesize(options.safe, over=options.over, during=options.during, **chosen)
    if found.warning:
        report(f"warning: {found.warning}")
    try:
        if options.plot is not None:
            from aegen.plot.partition import save

            save(found, options.plot)
    finally:
        print(found.to_json() if options.json else found.table())
    return Exit.DONE
