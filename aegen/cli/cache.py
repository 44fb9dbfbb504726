"""`aegen cache`: the compiled modules."""

from __future__ import annotations

import argparse
import time

from aegen.bounds.plain import printable
from aegen.cli import options as shared
from aegen.cli.terminal import Exit
from aegen.native import cache
from aegen.results.columns import Table


def register(commands: shared.Commands) -> None:
    summary = "list or clear the compiled modules"
    parser = shared.add_command(
        commands, "cache", run, summary, ["list", "clear"], takes_model=False
    )
    parser.add_argument("action", nargs="?", choices=("list", "clear"), default="list")


def run(options: argparse.Namespace) -> int:
    if options.action == "clear":
        print(printable(f"removed {_tally(cache.clear())} from {cache.folder()}"))
        return Exit.DONE
    entries = cache.entries()
    rows = [[_date(entry.last_used), _megabytes(entry.size), entry.path.name] for entry in entries]
    title = f"{cache.folder()}: {_tally(entries)}, limit {cache.size_limit() / 1e6:g} MB"
    print(Table(title, [["last used", "size", "file"], *rows] if rows else [], []).text())
    return Exit.DONE


def _tally(entries: list[cache.Entry]) -> str:
    size = _megabytes(sum(entry.size for entry in entries))
    return f"{len(entries)} module{'s' * (len(entries) != 1)} ({size})"


def _megabytes(size: int) -> str:
    return f"{size / 1e6:.2f} MB"


def _date(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M", time.localtime(seconds))
