"""`aegen range`: the image of a function."""

from __future__ import annotations

import argparse

from aegen.arguments.options import RANGE_METHODS
from aegen.cli import options as shared
from aegen.cli.analysis import deliver, prepare, settings
from aegen.errors import InputError


def register(commands: shared.Commands) -> None:
    examples = [
        "skewed.toml --plot image.png",
        "skewed.toml --method quadrature --rings 10",
        "skewed.toml --method mean-value --assign x1=y1 --assign x2=y2",
    ]
    parser = shared.add_command(commands, "range", run, "bound the image of a function", examples)
    parser.add_argument(
        "--assign",
        type=_pair,
        action="append",
        metavar="INPUT=OUTPUT",
        help="let this input span this output in the inner set (default: chosen automatically)",
    )
    shared.add_region(parser, "the image")
    shared.add_method(parser, RANGE_METHODS)
    shared.add_effort(parser)
    shared.add_outputs(parser)


def run(options: argparse.Namespace) -> int:
    assign: dict[str, str] = {}
    for source, target in options.assign or ():
        if assign.setdefault(source, target) != target:
            raise InputError(f"--assign gives {source} to both {assign[source]} and {target}")
    kernel = prepare(options, system=False)
    with settings(options) as chosen:
        result = kernel.range(assign=assign or None, region=options.region, **chosen)
    return deliver(result, options)


def _pair(text: str) -> tuple[str, str]:
    sides = [side.strip() for side in text.split("=")]
    if len(sides) != 2 or not all(sides):
        raise argparse.ArgumentTypeError(f"{text!r} is not INPUT=OUTPUT, such as x1=y1")
    return sides[0], sides[1]
