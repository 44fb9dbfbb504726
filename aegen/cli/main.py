"""The entry point: it runs a subcommand and turns every failure into a message and a status."""

import argparse
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from aegen.cli import cache, compile, export, image, init, reach, sweep, synthesize, verify
from aegen.cli.terminal import Exit, report
from aegen.cli.usage import Parser, with_properties_attached
from aegen.errors import AegenError, DomainError
from aegen.version import VERSION

COMMANDS = (init, reach, image, verify, synthesize, sweep, compile, export, cache)
RARE_COLLECTION = 100_000  # new objects between two searches for garbage

EPILOG = """\
examples:
  aegen init sir                              write an example model
  aegen reach sir.toml --plot sir.png         bound every state it can reach
  aegen verify sir.toml --safe "I <= 0.615"   prove a property, or find a counterexample

exit status:
  0 done or proved, 1 falsified, 2 bad input or no compiler, 3 stopped early or unknown"""


def build_parser() -> Parser:
    """The parser of the whole command line. It leaves the subcommand's function in `run`."""
    parser = Parser(
        prog="aegen",
        description="Certified inner and outer bounds on what a nonlinear system can reach.",
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"aegen {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in COMMANDS:
        command.register(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. With no arguments, it owns the process."""
    if arguments is not None:
        return _guarded(arguments)
    # A warm run is mostly imports, whose objects all stay alive: searching them for garbage, now
    # or at exit, finds nothing.
    gc.set_threshold(RARE_COLLECTION)
    try:
        return _guarded(sys.argv[1:])
    finally:
        gc.freeze()


def _guarded(arguments: Sequence[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # θ on a terminal that has only ASCII
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status = _run(arguments)
        if sys.stdout is not None:
            sys.stdout.flush()
        return status
    except BrokenPipeError:
        _discard_output()
        return Exit.CLOSED_PIPE
    except KeyboardInterrupt:
        report("interrupted")
        return Exit.INTERRUPTED
    except AegenError as error:
        report(f"error: {error}")
        return Exit.STOPPED if isinstance(error, DomainError) else Exit.BAD_INPUT
    except MemoryError:
        report("error: out of memory; ask for fewer steps or a lower degree")
        return Exit.BAD_INPUT
    except OSError as error:
        _discard_output()
        place = f"{error.filename}: " if error.filename else ""
        report(f"error: {place}{error.strerror or error}")
        return Exit.BAD_INPUT
    except Exception as error:
        # Python's own status for this is 1, which a script would take for "falsified".
        if sys.flags.dev_mode:
            sys.excepthook(type(error), error, error.__traceback__)
        report(f"internal error: {error!r}\nPYTHONDEVMODE=1 shows where it happened.")
        return Exit.INTERNAL_ERROR


def _run(arguments: Sequence[str]) -> int:
    parser = build_parser()
    try:
        options, extra = parser.parse_known_args(with_properties_attached(arguments))
        if extra:
            getattr(options, "parser", parser).refuse(extra)
    except SystemExit as stop:  # after --help, --version or a usage error
        return int(stop.code or 0)
    if "run" not in options:
        parser.print_help(sys.stderr)
        return Exit.BAD_INPUT
    return int(options.run(options))


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    report(f"warning: {message}")


def _discard_output() -> None:
    """If standard output has failed, keep Python from flushing it again, noisily, at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
