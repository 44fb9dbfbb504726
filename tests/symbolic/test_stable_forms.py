"""The stable form of a formula has its value, and keeps the digits that the plain one loses."""

import random
from fractions import Fraction

import pytest
import sympy
from flint import ctx

import aegen
from aegen.symbolic.enclosure import enclose
from aegen.symbolic.evaluation import evaluate as in_doubles
from aegen.symbolic.lowering import lower
from aegen.symbolic.polylines import ANYTHING, Span
from support.formulas import evaluate, exact

FORMULAS = [
    *("log(1 + exp(x))", "log1p(3*exp(x))", "log(0.1 + 7*exp(-x))", "log(2*exp(x))"),
    *("log(sigmoid(x))", "log(3 - 3*sigmoid(x))", "log(5/(2 + exp(x)))", "log(1 + tanh(x))"),
    *("log(0.5 - tanh(x)/2)", "1/cosh(x)", "x/(3*cosh(x)^2)", "(2*cosh(x))^(-3)", "sech(x)"),
    *("csch(x)", "coth(x)", "asinh(x)", "sigmoid(x)", "acosh(1 + x^2*1e60)", "sinh(x*1e-30)"),
    *("atanh(x*1e-30)", "x/(1 - exp(-x*1e-30))", "log(1 + erf(x/40))", "1/(erf(x/40) - 1)"),
]


def lowered(formula):
    return lower(aegen.Function(inputs=dict.fromkeys("xyz", 1), outputs={"f": formula}))


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(3000):
        yield


@pytest.mark.parametrize("formula", FORMULAS)
def test_plain_doubles_keep_their_digits_far_out_and_near_zero(formula):
    program = lowered(formula)
    for x in (-800, -40, -0.75, 0.75, 40, 800):
        truth = float(evaluate(formula, {"x": exact(x)}))
        assert in_doubles(program, [x, 0, 0])[0] == pytest.approx(truth, rel=1e-12, abs=1e-300), x


def test_a_product_keeps_its_value_and_shows_its_squares():
    rng = random.Random(0)
    pairs = [("x", "x"), ("y^3", "y"), ("(x - 5)", "(x - 5)"), ("(z - y)", "(-(y - z))")]
    pairs += [("(1 - z)", "(z - 1)*(-2)"), ("sin(y)", "3*sin(y)"), ("(x*z)^3", "(z*x)")]
    for _ in range(60):
        factors = [factor for pair in rng.sample(pairs, 3) for factor in pair]
        product = "*".join(rng.sample(factors, len(factors)))
        graph, _, [condition] = lowered(f"sqrt({product})")
        assert enclose(graph, [condition.node], [ANYTHING] * 3)[0].lo == 0, product
        point = [Fraction(rng.randint(-20, 20), 7) for _ in "xyz"]
        [(lo, hi)] = enclose(graph, [condition.node], [Span(x, x) for x in point])
        truth = evaluate(product, dict(zip("xyz", map(exact, point), strict=True)))
        assert not (exact(lo) > truth or exact(hi) < truth), product


@pytest.mark.parametrize(
    "formula", ["log(exp(x) - 1)", "log(1 - 2*sigmoid(x))", "log(-exp(x))", "1/(cosh(x) - 2)"]
)
def test_a_form_that_is_only_alike_keeps_its_condition(formula):
    assert len(lowered(formula).conditions) == 1


@pytest.mark.parametrize("real", [None, True])
def test_sympys_real_root_is_the_cube_root(real):
    x = sympy.Symbol("x", real=real)
    graph, [root], _ = lowered(5 * sympy.real_root(3 * x + 1, 3))
    assert [graph.nodes[i].op for i in graph.needed([root])] == ["input", "sum", "cbrt", "sum"]
    assert enclose(graph, [root], [Span(Fraction(-3), Fraction(0))]) == [(-10, 5)]


def test_acot_is_a_quarter_turn_at_zero_and_negative_below():
    values = in_doubles(lowered("acot(x)"), [[0, 1e20, -1e20, -1], 0, 0])[0]
    assert values == pytest.approx([1.5707963267948966, 1e-20, -1e-20, -0.7853981633974483], abs=0)
