import random

import pytest
from flint import ctx

from support.formulas import PRECISION


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(PRECISION):
        yield


@pytest.fixture
def rng(request):
    """Seeded by the test's name, so each case draws its own numbers, the same on every run."""
    return random.Random(request.node.name)
