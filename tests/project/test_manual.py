"""The manual's commands and snippets run, its links lead somewhere, and it names all options."""

import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import aegen
from aegen.cli.main import build_parser

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    pattern = rf"^```{language}\n(.*?)^```$"
    return "\n".join(re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL))


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


def words_and_numbers(output):
    """Splits output so that it compares equal across last digits, and the spacing they change."""
    # A gap is a small difference of two bounds, so rounding can change all of its digits.
    parts = re.split(r"(-?\d+(?:\.\d+)?)", re.sub(r"<?[\d.]+%", "%", output))
    return [part.split() for part in parts[::2]], [float(part) for part in parts[1::2]]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh") or blocks(p, "python")], ids=lambda p: p.name
)
def test_a_page_runs(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
    for command, language in ((["bash", "-e"], "sh"), ([sys.executable], "python")):
        script = [*command, "-c", blocks(page, language)]
        done = subprocess.run(
            script, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout[-1000:] + done.stderr
        if page.parent.name == "how-to" and language == "sh":  # these show all that they print
            words, numbers = words_and_numbers(blocks(page, "text"))
            shown = words, pytest.approx(numbers, rel=1e-3, abs=1e-4)
            assert words_and_numbers(done.stdout) == shown, done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    # In code, always[0, 1](x < 1) is no link.
    prose = re.sub(r"(?s)```.*?```|`[^`]*`", "code", page.read_text("utf-8"))
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_every_public_name_keyword_and_flag_is_in_the_manual():
    methods = {name: call for name, call in vars(aegen.Kernel).items() if name[0] != "_"}
    calls = [*methods.values(), aegen.System, aegen.Function, aegen.simulate]
    keywords = {name for call in calls for name in inspect.signature(call).parameters} - {"self"}
    [commands] = (action.choices for action in build_parser()._actions if action.choices)
    actions = [action for parser in commands.values() for action in parser._actions]
    flags = {flag for action in actions for flag in action.option_strings} - {"-h"}
    text = " ".join(page.read_text("utf-8") for page in PAGES)
    code = " ".join(re.findall(r"`+([^`]+)`+", text))
    assert {*aegen.__all__, *methods, *keywords, *flags} <= set(re.findall(r"[-\w]+", code))
