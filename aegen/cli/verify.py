"""`aegen verify`: a proof of a property, or a counterexample."""

from __future__ import annotations

import argparse

from aegen.cli import options as shared
from aegen.cli.analysis import prepare, save_plot, settings
from aegen.cli.terminal import Exit
from aegen.errors import InputError

STATUSES = {"proved": Exit.DONE, "falsified": Exit.FALSIFIED, "unknown": Exit.STOPPED}


def register(commands: shared.Commands) -> None:
    examples = [
        'sir.toml --safe "I <= 0.615"',
        'sir.toml --safe "I <= 0.614" --plot witness.png',
        'sir.toml --safe "(I <= 0.62) until[0, 60] (S <= 0.1)"',
        'saturated_cart_pole.toml --safe "p <= 1.1" --forever',
        "obstacle.toml",
    ]
    summary = "prove a property, or find a counterexample"
    parser = shared.add_command(commands, "verify", run, summary, examples)
    shared.add_safe(
        parser,
        "what must hold, or its name in [properties]; repeat the option, or join parts with `and` "
        "(default: each of the model's properties)",
    )
    parser.add_argument("--forever", action="store_true", help="ask it with no horizon")
    shared.add_effort(parser, tolerated=None)
    shared.add_outputs(parser, csv=False)


def run(options: argparse.Namespace) -> int:
    kernel = prepare(options)
    asked = {"during": options.during, "forever": options.forever}
    if options.safe is None:
        if not kernel.model.properties:
            raise InputError(
                f"give --safe PROPERTY, or name some in {options.model} as [properties]"
            )
        if options.plot is not None:
            raise InputError("a plot shows one property, so choose it with --safe NAME")
        with settings(options) as chosen:
            report = kernel.verify_all(**asked, **chosen)
        print(report.to_json() if options.json else report)
        return STATUSES[report.verdict]
    with settings(options) as chosen:
        verdict = kernel.verify(options.safe, **asked, **chosen)
    try:
        save_plot(verdict, options)
    finally:
        print(verdict.to_json() if options.json else verdict)
    return STATUSES[verdict.verdict]
