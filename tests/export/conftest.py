from pathlib import Path

import pytest
from flint import ctx

import aegen
from support.formulas import PRECISION

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module", autouse=True)
def precision():
    with ctx.workprec(PRECISION):
        yield


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def example():
    """The kernel of an example, by its name."""
    return lambda name: aegen.compile(aegen.load(ROOT / "examples" / f"{name}.toml"))
