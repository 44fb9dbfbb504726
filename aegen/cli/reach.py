"""`aegen reach`: the states that a system reaches."""

from __future__ import annotations

import argparse

from aegen.arguments.options import REACH_METHODS
from aegen.cli import options as shared
from aegen.cli.analysis import deliver, prepare, settings


def register(commands: shared.Commands) -> None:
    examples = [
        "sir.toml --plot sir.png",
        "sir.toml --steps 100 --tolerance 0.001 --json",
        "van_der_pol.toml --steps 100 --region x,y --plot shape.png",
        "sir.toml --method iterate --extension order2",
    ]
    summary = "bound the states that a system reaches"
    parser = shared.add_command(commands, "reach", run, summary, examples)
    shared.add_steps(parser)
    shared.add_region(parser, "the last step's set")
    shared.add_method(parser, REACH_METHODS)
    shared.add_effort(parser)
    shared.add_outputs(parser).add_argument(
        "--every", type=shared.whole_number(1), metavar="N", help="show every Nth step in the table"
    )


def run(options: argparse.Namespace) -> int:
    kernel = prepare(options, system=True)
    with settings(options) as chosen:
        result = kernel.reach(region=options.region, **chosen)
    return deliver(result, options)
