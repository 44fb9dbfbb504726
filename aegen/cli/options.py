"""Options that several subcommands share. Those left out keep the library's defaults."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

from aegen.arguments.options import DEFAULT_RINGS, DEFAULT_TOLERANCE, EXTENSIONS, REACH_METHODS
from aegen.cli.usage import Parser
from aegen.errors import InputError

if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Parser]

ALL_METHODS = (*REACH_METHODS, *EXTENSIONS)
GAP = "gap"
STANDARD_STREAM = "-"  # in place of a file's name

# The options that reach the Kernel as keywords of the same name.
METHOD_KEYWORDS = ("method", "extension", "rings", "degree", "precondition")
EFFORT_KEYWORDS = ("tolerance", "absolute_tolerance", "budget", "time_limit", "workers")
KEYWORDS = ("steps", "time", *METHOD_KEYWORDS, *EFFORT_KEYWORDS)


def add_command(
    commands: Commands,
    name: str,
    run: Callable[[argparse.Namespace], int],
    summary: str,
    examples: list[str],
    *,
    takes_model: bool = True,
) -> argparse.ArgumentParser:
    """Add a subcommand. Each example is what follows `aegen NAME`."""
    parser = commands.add_parser(
        name,
        help=summary,
        description=summary[0].upper() + summary[1:] + ".",
        epilog="examples:" + "".join(f"\n  aegen {name} {words}".rstrip() for words in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.set_defaults(run=run, parser=parser)
    if takes_model:
        parser.add_argument("model", metavar="MODEL", help="a model file, in TOML")
    return parser


def add_steps(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--steps", type=whole_number(0), metavar="N", help="the horizon (default: the model's)"
    )
    add_time(parser)


def add_time(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time", metavar="T", help="that horizon as a time, for a model with [ode]"
    )


def add_method(parser: argparse.ArgumentParser, methods: tuple[str, ...]) -> None:
    """The options that shape the generated C."""
    add = parser.add_argument_group("method").add_argument
    add("--method", choices=methods, help="auto, the default, refines to the tolerance")
    if "iterate" in methods:
        add("--extension", choices=EXTENSIONS, help="how iterate and sensitivity bound a map")
    add(
        "--rings",
        type=whole_number(1),
        metavar="K",
        help=f"how many rings (default: {DEFAULT_RINGS})",
    )
    add("--degree", type=whole_number(1), metavar="D", help="the degree of the Taylor polynomial")
    add(
        "--no-precondition",
        dest="precondition",
        action="store_false",
        default=None,
        help="use boxes along the axes instead of skewed ones",
    )


def add_effort(parser: argparse.ArgumentParser, *, tolerated: str | None = GAP) -> None:
    """The options that say how much work to do, and where. `tolerated` is what a tolerance caps."""
    add = parser.add_argument_group("effort").add_argument
    if tolerated:
        aim = f"the {tolerated} to aim for, such as 0.001 or 0.1%% (default: {DEFAULT_TOLERANCE})"
        add("--tolerance", type=share, metavar="T", help=aim)
    if tolerated == GAP:
        aim = "also bring each outer end this close to a value that is reached"
        add("--absolute-tolerance", type=amount, metavar="A", help=aim)
    add("--budget", type=amount, metavar="B", help="the work allowed, as a multiple of the default")
    add("--time-limit", type=amount, metavar="SECONDS", help="stop refining after this long")
    add(
        "--workers",
        type=whole_number(1),
        metavar="N",
        help="how many threads (default: one per core)",
    )
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def add_safe(parser: argparse.ArgumentParser, meaning: str, *, required: bool = False) -> None:
    """A property, and the steps over which it is asked."""
    add = parser.add_argument
    add("--safe", action="append", required=required, metavar="PROPERTY", help=meaning)
    add(
        "--during",
        type=during,
        metavar="FIRST:LAST",
        help="the steps at which parts with no temporal operator hold, both included; or one "
        "step, or `last` (default: all)",
    )
    add_steps(parser)


def add_region(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--region",
        type=names,
        metavar="X,Y",
        help=f"also give the shape of {what} in two variables",
    )


def add_outputs(parser: argparse.ArgumentParser, *, csv: bool = True) -> argparse._ArgumentGroup:
    """The options that say where results go."""
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--json", action="store_true", help="print one JSON document instead of a table")
    if csv:
        add("--csv", metavar="FILE", help="write the intervals to a CSV file too, or - for stdout")
    add("--plot", metavar="FILE", help="also draw the result, as .png, .svg or .pdf")
    add("--variables", type=names, metavar="X,...", help="plot only these variables")
    add("--phase", type=names, metavar="X,Y", help="plot two variables against each other")
    add("--samples", type=whole_number(0), metavar="N", help="how many simulated runs to plot")
    add(
        "--no-robust",
        action="store_const",
        const=True,
        help="leave the robust bounds out of the plot",
    )
    return group


def keywords(options: argparse.Namespace) -> dict[str, Any]:
    """The Kernel's keyword arguments that were given on the command line."""
    return {key: value for key in KEYWORDS if (value := getattr(options, key, None)) is not None}


def refuse_for_function(options: argparse.Namespace, *flags: str) -> None:
    """Refuse options that only a system has any use for."""
    for flag in flags:
        if getattr(options, flag) is not None:
            raise InputError(f"--{flag} is for a system, and {options.model} holds a function")


def whole_number(least: int) -> Callable[[str], int]:
    """A parser of whole numbers from `least` up."""

    def parse(text: str) -> int:
        digits = text.strip()
        if digits.isdecimal() and len(digits) > 18:
            raise argparse.ArgumentTypeError("the number is too large")
        if not digits.isdecimal() or int(digits) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} up")
        return int(digits)

    return parse


def amount(text: str) -> float:
    """A finite number that is not negative."""
    try:
        if 0 <= (value := float(text)) < math.inf:
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 up, such as 0.5 or 1e-3")


def share(text: str) -> float:
    """An amount, which may be written as a percentage."""
    number = text.strip()
    return amount(number[:-1]) / 100 if number.endswith("%") else amount(text)


def during(text: str) -> str | tuple[int, int | None]:
    if text.strip().lower() == "last":
        return "last"
    first, colon, last = text.partition(":")
    try:
        start = whole_number(0)(first if first.strip() or not colon else "0")
        stop = whole_number(0)(last) if last.strip() else None if colon else start
    except argparse.ArgumentTypeError:
        forms = "FIRST:LAST (such as 10:20 or 10:), one step, or `last`"
        message = f"{text!r} is not {forms}; it counts steps"
        raise argparse.ArgumentTypeError(message) from None
    if stop is not None and start > stop:
        raise argparse.ArgumentTypeError(f"{text} ends before it starts")
    return start, stop


def names(text: str) -> list[str]:
    """Names with commas between them."""
    return [name.strip() for name in text.split(",")]
