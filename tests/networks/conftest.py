import pytest
from flint import ctx

from support.formulas import PRECISION


@pytest.fixture(scope="module", autouse=True)
def precision():
    with ctx.workprec(PRECISION):
        yield
