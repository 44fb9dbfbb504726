"""A branch need be defined only where it is taken, and there it must be."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import pytest

from aegen.model.types import Function, System
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.lowering import lower
from aegen.symbolic.polylines import Span
from support.exact_graphs import run
from support.piecewise import value_of

HALVES = [Fraction(k, 2) for k in range(-3, 4)]
ARGUMENTS = ["x", "-x", "x - 1", "2*x + 1", "1 - x", "y", "x - y", "x*y", "abs(x) - 1", "floor(x)"]


def lowered(text, **lets):
    return lower(Function(inputs={"x": (-2, 2), "y": (-2, 2)}, let=lets, outputs={"z": text}))


def undefined_points(program, text):
    """Python and the program must agree on which they are, and on the value at the others."""
    points = []
    for x, y in itertools.product(HALVES, HALVES[1::2]):
        try:
            truth = [pytest.approx(value_of(text, {"x": x, "y": y}), abs=1e-12)]
        except (ValueError, ZeroDivisionError):
            truth = None
            points.append((x, y))
        assert run(program, [x, y]) == truth, (text, x, y)
    return points


def guarded(rng, depth, argument):
    """Guards and restricted functions mostly share an argument, as they do in real models."""

    def own():
        return argument if rng.random() < 0.7 else rng.choice(ARGUMENTS)

    def comparison():
        left = rng.choice(["{}"] * 4 + ["1/({})"]).format(own())
        return f"{left} {rng.choice(['<', '<=', '>', '>='])} {rng.choice([0, 0, 0, 1, -1])}"

    if not depth:
        forms = ["sqrt({})", "sqrt(-({}))", "log({})", "log(1 - ({}))", "1/({})", "({})", "0"]
        return rng.choice(forms).format(own())
    joined = rng.choice(["{}", "{}", "not {}", "{} and {}", "{} or {}"])
    a, b = (guarded(rng, rng.randrange(depth), argument) for _ in "ab")
    return f"if({joined.format(comparison(), comparison())}, {a}, {b})"


@pytest.mark.parametrize("seed", range(3))
def test_random_branches_are_defined_just_where_python_finds_them_so(seed):
    rng = random.Random(seed)
    texts = [guarded(rng, rng.choice([1, 1, 2, 3]), rng.choice(ARGUMENTS)) for _ in range(100)]
    failures = [len(undefined_points(lowered(text), text)) for text in texts]
    assert 10 < failures.count(0) < 90


@pytest.mark.parametrize(
    "text",
    [
        "if(x > 0, log(x), 0)",
        "if(x >= 0, sqrt(x), -sqrt(-x))",
        "if(x <= 0, 0, y/x)",
        "if(x > 1, sqrt(2*x - 2), y)",
        "if(abs(x) > 0, 1/x, 0)",
        "if(x > 0 and 1/x > 1, 1, 0)",
        "if(x <= 0 or log(x) < 0, 1, 0)",
    ],
)
def test_a_guard_that_settles_the_domain_leaves_nothing_to_check(text):
    program = lowered(text)
    assert not undefined_points(program, text)
    assert not program.conditions


@pytest.mark.parametrize(
    "text",
    [
        "if(x >= 0, log(x), 0)",
        "if(x > 0, 0, 1/x)",
        "if(1/x > 1 and x > 0, 1, 0)",
        "if(x > 0, 1/x, 0) + 0/x",
        "if(1/x > 0, 1, 1)",
    ],
)
def test_the_edge_itself_may_be_outside_the_domain(text):
    assert {x for x, _ in undefined_points(lowered(text), text)} == {0}


def test_a_let_is_asked_only_where_it_is_used():
    lets = {"root": "sqrt(x)", "twice": "2*root"}
    assert not undefined_points(lowered("if(x > 0, twice, y)", **lets), "if(x > 0, 2*sqrt(x), y)")
    assert undefined_points(lowered("if(y > 0, twice, y)", **lets), "if(y > 0, 2*sqrt(x), y)")
    both = lowered("if(x > 0, twice, y) + root", **lets)
    assert undefined_points(both, "if(x > 0, 2*sqrt(x), y) + sqrt(x)")


@pytest.mark.parametrize(
    ("text", "x", "y"),
    [
        ("if(x > 0, 1/y, 0)", (-1, 1), (-2, -1)),
        ("if(x > 0, tan(y), 0)", (-1, 1), (2, 3)),
        ("if(x > y, sqrt(x), 0)", (-1, 1), (0, 0)),
        ("if(x > 0, y*x*log(x/2), 0)", (0, 1), (1, 2)),
    ],
)
def test_a_box_across_the_guard_meets_the_conditions_and_has_finite_bounds(text, x, y):
    graph, outputs, conditions = lowered(text)
    box = [Span(*map(Fraction, ends)) for ends in (x, y)]
    for condition in conditions:
        [(lo, _)] = enclose(graph, [condition.node], box)
        assert lo >= 0 if condition.kind == "nonnegative" else lo > 0
    [ends] = enclose(graph, outputs, box)
    assert "tan" in text or all(map(math.isfinite, ends))


@pytest.mark.parametrize("x", [Fraction(1, 3), Fraction(1, 10**320), Fraction(1, 10**500)])
def test_an_entropy_is_enclosed_below_the_least_double_too(x):
    graph, outputs, _ = lowered("if(x > 0, x*log(x), 0)")
    [(lo, hi)] = enclose(graph, outputs, [Span(x, x), Span(x, x)])
    with mpmath.workdps(200):
        exact, low, high = (mpmath.mpf(v.numerator) / v.denominator for v in (x, lo, hi))
        assert low <= exact * mpmath.log(exact) <= high < low + 1e-60


def test_a_rewritten_switch_does_not_move_a_state_out_of_its_domain():
    system = System(
        state={"z": (0.5, 0.6), "w": (1, 2), "x": 0},
        next={"z": "z", "w": "w", "x": "log(w)"},
        outputs={"o": "if(z + w > 0, x + (z + w)^2, x)"},
    )
    graph, outputs, _ = lower(system, ())
    box = [Span(Fraction(k), Fraction(k)) for k in (0.5, 1, 0, 0)]
    assert enclose(graph, outputs[-1:], box) == [(2.25, 2.25)]
