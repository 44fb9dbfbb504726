"""`aegen compile`: a build ahead of time, or the C source."""

from __future__ import annotations

import argparse

from aegen.bounds.plain import printable
from aegen.cli import options as shared
from aegen.cli.analysis import kernel_for
from aegen.cli.destinations import check_destinations
from aegen.cli.models import load_model
from aegen.cli.terminal import Exit, status_line
from aegen.files import write_atomically
from aegen.model.types import System


def register(commands: shared.Commands) -> None:
    examples = ["sir.toml", "sir.toml --method iterate --emit sir.c"]
    summary = "build a model into the cache, or write its C source"
    parser = shared.add_command(commands, "compile", run, summary, examples)
    parser.add_argument(
        "--emit",
        nargs="?",
        const=shared.STANDARD_STREAM,
        metavar="FILE",
        help="write the C source to FILE or standard output, and build nothing",
    )
    shared.add_method(parser, shared.ALL_METHODS)


def run(options: argparse.Namespace) -> int:
    model = load_model(options.model)
    if not isinstance(model, System):
        shared.refuse_for_function(options, "extension")
    kernel, chosen = kernel_for(model), shared.keywords(options)
    if options.emit is None:
        with status_line():
            kernel.build(**chosen)
        print(printable(f"{model.name} is built for the method {options.method or 'auto'}"))
    elif options.emit == shared.STANDARD_STREAM:
        print(kernel.source(**chosen), end="")
    else:
        check_destinations([options.emit], sources=[options.model])
        write_atomically(options.emit, kernel.source(**chosen))
    return Exit.DONE
