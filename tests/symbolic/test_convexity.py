"""Only a set that is certainly convex may be taken for connected."""

import random

import numpy as np
import pytest

from aegen.model.types import System
from aegen.symbolic.convexity import is_convex


def cut_by(*where):
    state = dict.fromkeys("xyz", (-2, 2))
    return System(state=state, next={name: name for name in state}, where=[*where])


@pytest.mark.parametrize(
    "where",
    [
        ["x^2 + y^2 <= 1"],
        ["1 >= (x - 1)^2/4 + (y + x)^2"],
        ["x^2 + x*y + y^2 <= 1"],
        ["x^2 - 2*x*y + y^2 <= z"],
        ["sqrt(x^2 + x*y + y^2) <= 1"],
        ["pi*x^2 + x*y + y^2 <= 1"],
        ["x + y <= 1", "x >= 0", "y - z >= 0"],
        ["abs(x) + abs(y - z) <= 1"],
        ["max(x, y^2) <= 1", "min(x, y) >= -1"],
        ["exp(x) + y^4 <= 2"],
        ["log(x + 3) >= y"],
    ],
    ids=str,
)
def test_convex_sets_are_recognised(where):
    assert is_convex(cut_by(*where))


@pytest.mark.parametrize(
    "where",
    [
        ["x^2 + y^2 >= 1"],
        ["x^2 + y^2 <= 2", "abs(x) >= 1"],
        ["x*y >= 0.1"],
        ["x*y <= 0.1"],
        ["x^2 + 2.000000000000000000001*x*y + y^2 <= 1"],
        ["x^2 + y^2 + z^2 - 1.2*(x*y + y*z + x*z) <= 1"],
        ["x^3 <= y"],
        ["(x^2 - 1)^2 <= 0.1"],
        ["abs(abs(x) - 1) <= 0.1"],
        ["min(x, y) <= 0"],
        ["-exp(x^2) <= -2"],
        ["(1 - pi)*x^2 <= -1"],
        ["sqrt(abs(x)) + sqrt(abs(y)) <= 1"],
        ["sin(5*x) <= 0"],
        ["1/(x^2 + 1) <= 0.5"],
    ],
    ids=str,
)
def test_other_sets_are_never_taken_for_convex(where):
    assert not is_convex(cut_by(*where))


def test_a_quadratic_is_convex_just_if_no_eigenvalue_is_negative():
    rng, answers = random.Random(0), []
    for _ in range(60):
        factor = np.array([rng.choices(range(-2, 3), k=3) for _ in range(rng.choice([2, 3]))])
        matrix = factor.T @ factor - np.diag(rng.choices([0, 0, 0, 1], k=3))
        terms = (f"{matrix[i, j]}*{'xyz'[i]}*{'xyz'[j]}" for i in range(3) for j in range(3))
        answers.append(is_convex(cut_by(f"{' + '.join(terms)} + x <= 1")))
        assert answers[-1] == (np.linalg.eigvalsh(matrix).min() > -1e-9), matrix
    assert 10 < sum(answers) < 50
