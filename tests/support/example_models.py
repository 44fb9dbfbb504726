"""The models in examples/."""

from functools import cache
from pathlib import Path

import aegen

EXAMPLES = Path(__file__).parents[2] / "examples"


@cache
def example_kernel(name):
    return aegen.compile(aegen.load(EXAMPLES / f"{name}.toml"))
