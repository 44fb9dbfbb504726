"""`aegen verify`: a proof of a safety property, or a counterexample."""

from __future__ import annotations

import argparse

from aegen.cli import options as shared
from aegen.cli.analysis import prepare, save_plot, settings
from aegen.cli.terminal import Exit

STATUSES = {"proved": Exit.DONE, "falsified": Exit.FALSIFIED, "unknown": Exit.STOPPED}


def register(commands: shared.Commands) -> None:
    examples = [
        'sir.toml --safe "I <= 0.615"',
        'sir.toml --safe "I <= 0.614" --plot witness.png',
        'sir.toml --safe "S < 0.1" --safe "I + R >= 0.8" --during 50:60',
    ]
    summary = "prove a safety property, or find a counterexample"
    parser = shared.add_command(commands, "verify", run, summary, examples)
    parser.add_argument(
        "--safe",
        action="append",
        required=True,
        metavar="PROPERTY",
        help="inequalities that must hold; repeat the option, or join them with `and`",
    )
    parser.add_argument(
        "--during",
        type=_during,
        metavar="FIRST:LAST",
        help="the steps to check, both included; or one step, or `last` (default: all)",
    )
    shared.add_steps(parser)
    shared.add_effort(parser, tolerance=False)
    shared.add_outputs(parser, csv=False)


def run(options: argparse.Namespace) -> int:
    kernel = prepare(options, system=True)
    with settings(options) as chosen:
        verdict = kernel.verify(options.safe, during=options.during, **chosen)
    try:
        save_plot(verdict, options)
    finally:
        print(verdict.to_json() if options.json else verdict)
    return STATUSES[verdict.verdict]


def _during(text: str) -> str | tuple[int, int]:
    if text.strip().lower() == "last":
        return "last"
    try:
        steps = [shared.whole_number(0)(part) for part in text.split(":", 1)]
    except argparse.ArgumentTypeError:
        message = (
            f"{text!r} is not FIRST:LAST (such as 10:20), one step, or `last`; it counts steps"
        )
        raise argparse.ArgumentTypeError(message) from None
    if steps[0] > steps[-1]:
        raise argparse.ArgumentTypeError(f"{text} ends before it starts")
    return steps[0], steps[-1]
