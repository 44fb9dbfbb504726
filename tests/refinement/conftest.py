import random

import pytest
from flint import ctx

from support.moves import Moves


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(400):
        yield


@pytest.fixture
def rng(request):
    return random.Random(request.node.name)


@pytest.fixture
def moves(monkeypatch):
    return Moves(monkeypatch)
