"""The course that every analysing subcommand takes: load, check the outputs, run, deliver."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import TYPE_CHECKING, Any

from aegen.bounds.decimals import gap_text
from aegen.cli.destinations import check_destinations
from aegen.cli.models import load_model
from aegen.cli.options import STANDARD_STREAM, keywords
from aegen.cli.terminal import Exit, report, status_line
from aegen.engine import notices
from aegen.errors import InputError
from aegen.files import write_atomically
from aegen.model.types import Model, System

if TYPE_CHECKING:
    from aegen.api.kernel import Kernel
    from aegen.plot.request import Request
    from aegen.results.result import Result
    from aegen.results.verdict import Verdict


def kernel_for(model: Model) -> Kernel:
    """The model's kernel. Nothing is built until it is used."""
    from aegen import compile

    kernel = compile(model)
    kernel._modules.prefer_drafts()
    return kernel


def prepare(options: argparse.Namespace, *, system: bool | None = None) -> Kernel:
    """Load the model, and refuse now whatever would fail after the analysis."""
    model = load_model(options.model)
    if system not in (None, isinstance(model, System)):
        kind, command = ("function", "range") if system else ("system", "reach")
        raise InputError(f"{options.model} holds a {kind}: use `aegen {command}`")
    csv = getattr(options, "csv", None)
    check_destinations([None if csv == STANDARD_STREAM else csv, options.plot], [options.model])
    if csv == STANDARD_STREAM and options.json:
        raise InputError("--json and --csv - both want standard output; give --csv a file")
    if getattr(options, "every", None) and (options.json or csv == STANDARD_STREAM):
        raise InputError("--every thins the table; JSON and CSV always have every step")
    if options.plot is not None:
        _request(options).check(options.plot, model)
    else:
        for flag in ("variables", "phase", "samples", "no_robust"):
            if getattr(options, flag) is not None:
                raise InputError(
                    f"--{flag.replace('_', '-')} shapes a plot, so it needs --plot FILE"
                )
    return kernel_for(model)


@contextmanager
def settings(
    options: argparse.Namespace, *, progress: bool = True, measure: str = "gap"
) -> Iterator[dict[str, Any]]:
    """Yield the Kernel's keyword arguments, with a cluster and a progress line while they last."""
    with ExitStack() as stack:
        chosen = keywords(options)
        if options.scheduler is not None:
            from aegen.cli.cluster import connect

            chosen["executor"] = stack.enter_context(connect(options.scheduler))
        if progress and (show := stack.enter_context(status_line())):
            chosen["progress"] = _refinement_progress(show, measure)
        yield chosen


def deliver(result: Result, options: argparse.Namespace) -> int:
    """Print and save a result, and return the exit status."""
    if result.warning:
        report(f"warning: {result.warning}")
    if result.status != "ok":
        report(f"stopped early: {result.message}")
    parts = _printed(result, options)
    # Files first, as printing ends the run if the pipe is closed; but a full disk loses nothing.
    try:
        if options.csv not in (None, STANDARD_STREAM):
            write_atomically(options.csv, _csv(result))
        save_plot(result, options)
    finally:
        for part in parts:
            print(part, end="")
    return Exit.DONE if result.status == "ok" else Exit.STOPPED


def save_plot(answer: Result | Verdict, options: argparse.Namespace) -> None:
    """Write the plot, if one was asked for."""
    if options.plot is not None:
        from aegen.plot.figure import save

        save(answer.as_drawn(), _request(options), options.plot)


def _printed(result: Result, options: argparse.Namespace) -> Iterable[str]:
    if options.csv == STANDARD_STREAM:
        return _csv(result)
    if options.json:
        from aegen.results.document import result_json

        return chain(result_json(result), ["\n"])
    return result.table(getattr(options, "every", None)), "\n"


def _csv(result: Result) -> Iterable[str]:
    from aegen.results.sheet import result_csv

    return result_csv(result)


def _request(options: argparse.Namespace) -> Request:
    from aegen.plot.request import Request

    return Request(options.variables, options.phase, options.samples, not options.no_robust)


def _refinement_progress(
    show: Callable[[str], None], measure: str
) -> Callable[[float, int, float], None]:
    def progress(gap: float, pieces: int, spent: float) -> None:
        work = f"{pieces:,} piece{'s' * (pieces != 1)}, {spent:.0%} of the budget"
        standing = notices.measure() or f"{measure} {gap_text(gap)}"
        show(f"{standing}, {work} (Ctrl-C stops here)")

    return progress
