import pytest

import aegen
from aegen.codegen.locations import EXAMPLES


@pytest.fixture(scope="session")
def sir():
    return aegen.compile(aegen.load(EXAMPLES / "sir.toml"))


@pytest.fixture(scope="session")
def oscillator():
    """The first pass is far from the tolerance here."""
    return aegen.compile(aegen.load(EXAMPLES / "van_der_pol.toml"))


@pytest.fixture(scope="session")
def root():
    return aegen.compile(aegen.System(state={"x": (4, 5)}, next={"x": "sqrt(x) - 1"}, steps=2))
