"""Measures aegen and prints Markdown tables. docs/performance.md explains them."""

import argparse
import io
import sys
from importlib import import_module

from harness import machine
from harness.measure import timed
from harness.models import ROOT
from harness.tables import block, duration, with_block

from aegen.files import write_atomically

SECTIONS = (
    "paper",
    "default",
    "flows",
    "language",
    "questions",
    "networks",
    "batches",
    "waits",
    "growth",
    "peers",
)
PAGE = ROOT / "docs" / "performance.md"


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"of {', '.join(SECTIONS)} (default: all)"
    )
    parser.add_argument(
        "--write", action="store_true", help="put the tables and the plot in docs/ too"
    )
    options = parser.parse_args(arguments)
    chosen = options.sections or SECTIONS
    if unknown := [name for name in chosen if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]!r}; choose from {', '.join(SECTIONS)}")
    here = machine.describe()
    partly_written = options.write and set(chosen) != set(SECTIONS)
    if partly_written and block(PAGE.read_text("utf-8"), "machine") != here:
        parser.error("the page's other tables come from another set-up, so write all sections")

    print(here, end="\n\n", flush=True)
    contents = {"machine": here}
    for name in chosen:
        measured, seconds = timed(lambda name=name: _print_section(name))
        contents |= measured
        print(f"{name} took {duration(seconds)}\n", file=sys.stderr)
    if options.write:  # only now, so that an interrupted run leaves the page whole
        write(contents)


def _print_section(name):
    section, contents = import_module(f"sections.{name}"), {}
    print(section.__doc__.splitlines()[0], end="\n\n", flush=True)
    for key, content in section.measure():
        contents[key] = content
        if isinstance(content, str):
            print(content, end="\n\n", flush=True)
    return contents


def write(contents):
    page = PAGE.read_text("utf-8")
    for name, content in contents.items():
        if isinstance(content, str):
            page = with_block(page, name, content)
        else:
            image = io.BytesIO()
            content.savefig(image, format="png")
            write_atomically(PAGE.parent / "images" / f"{name}.png", image.getvalue())
    write_atomically(PAGE, page)


if __name__ == "__main__":
    main()
