"""The scripts in examples/ run from any folder."""

import re
import subprocess
import sys

import pytest
from matplotlib.image import imread

import aegen
from support.example_models import EXAMPLES

pytestmark = pytest.mark.slow


def run_script(name, *arguments, folder):
    command = [sys.executable, EXAMPLES / name, *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_tour(tmp_path):
    output = run_script("tour.py", folder=tmp_path)
    for expected in ("inner set: True", "(2, 0): False", "\nproved: ", "\nfalsified: ", "100 ok"):
        assert expected in output
    assert aegen.load_result(tmp_path / "tour.json").gap <= 0.01
    assert imread(tmp_path / "tour.png").std() > 0


def test_the_papers_examples_match_the_numbers_printed_beside_them(tmp_path):
    output = run_script("paper_examples.py", folder=tmp_path)
    examples = dict(re.findall(r"Example (\d):(.*?)\n\n", output, re.DOTALL))
    assert list(examples) == list("1234567")
    uncorrected = examples["1"] + examples["3"] + examples["7"]
    rows = re.findall(r"(.*)\[(\S+), (\S+)\] +\[(\S+), (\S+)\]", uncorrected)
    assert len(rows) == 7
    for what, *ends in rows:
        paper_lo, paper_hi, lo, hi = map(float, ends)
        gains = (
            (paper_lo - lo, hi - paper_hi) if "inner" in what else (lo - paper_lo, paper_hi - hi)
        )
        assert min(gains) > -1e-6, what


def test_the_papers_figures(tmp_path):
    run_script("paper_figures.py", folder=tmp_path)
    paths = sorted((tmp_path / "figures").iterdir())
    assert [path.stem[7:] for path in paths] == ["1a", "1b", "1c", "2", "3", "4a", "4b"]
    assert all(imread(path).std() > 0 for path in paths)


def test_the_readmes_picture_is_redrawn(tmp_path):
    run_script("paper_figures.py", "--readme", ".", folder=tmp_path)
    (path,) = tmp_path.iterdir()
    assert imread(path).shape == imread(EXAMPLES.parent / "docs" / "images" / path.name).shape
