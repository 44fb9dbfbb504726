"""`aegen sweep`: one analysis for each box in a CSV file."""

from __future__ import annotations

import argparse

from aegen.cli import options as shared


def register(commands: shared.Commands) -> None:
    examples = ["sir.toml boxes.csv", "sir.toml boxes.csv --method iterate --csv bounds.csv"]
    summary = "analyse each box in a CSV file, and write its final bounds as CSV"
    parser = shared.add_command(commands, "sweep", run, summary, examples)
    add = parser.add_argument
    add(
        "boxes",
        metavar="BOXES",
        help="a CSV file with a row per box, such as x_lo,x_hi; - for stdin",
    )
    add("--csv", metavar="FILE", help="write to this file instead of standard output")
    add("--decimal-comma", action="store_true", help="read 1,250 in BOXES as one and a quarter")
    shared.add_steps(parser)
    shared.add_method(parser, shared.ALL_METHODS)
    shared.add_effort(parser)


def run(options: argparse.Namespace) -> int:
    from aegen.cli.sweeping import sweep  # kept off the other commands' start-up

    return sweep(options)
