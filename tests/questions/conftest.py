import random

import pytest


@pytest.fixture
def rng(request):
    """Seeded by the test's name, so each case draws its own numbers, the same on every run."""
    return random.Random(request.node.name)
