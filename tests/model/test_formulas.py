"""What formulas and properties mean, and the refusal of ambiguous ones."""

import math
from fractions import Fraction

import pytest
import sympy

from aegen.errors import InputError
from aegen.language.exact import Real
from aegen.model.properties import parse_property
from aegen.model.types import Function, System
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

X, BETA = 0.3, 1.7
x, v = sympy.symbols("x v")


def value_of(rule, **inputs):
    inputs = inputs or {"x": X, "beta1": BETA}
    program = lower(Function(inputs=inputs, outputs={"y": rule}))
    return float(evaluate(program, list(inputs.values()))[0])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + +x**-1", -(X**2) + 1 / X),
        ("2^x^2", 2 ** (X**2)),
        ("1/2*x - x/2/3", X / 2 - X / 6),
        ("1 − 2×x·x² ÷ 4", 1 - X**3 / 2),
        ("2·10⁻³·x⁻¹ + 1e−1", 2e-3 / X + 0.1),
        ("β₁*π + √(x)", BETA * math.pi + math.sqrt(X)),
        ("ln(x) + arctan(x) + Sin(x)", math.log(X) + math.atan(X) + math.sin(X)),
        ("np.sin(x)*math.pi\n+ np.maximum(x,1)", math.sin(X) * math.pi + 1),
        ("clip(beta1,0,1) + min(2, 3, x) + .5", 1.5 + X),
        ("sigmoid(x) + hypot(x, 2)", 1 / (1 + math.exp(-X)) + math.hypot(X, 2)),
        ("log10(x) + log2(x) + pow(x, beta1)", math.log10(X) + math.log2(X) + X**BETA),
    ],
)
def test_formulas(text, expected):
    assert value_of(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "name",
    [
        *("I", "E", "S", "lambda", "int", "θ", "pi", "sin", "e", "gamma", "inf", "__import__"),
        *("and", "or", "not", "if", "else", "sign", "floor", "where", "sum", "norm", "T"),
    ],
)
def test_a_declared_name_means_what_was_declared(name):
    assert value_of(f"2*{name} + sin({name})", **{name: X}) == pytest.approx(2 * X + math.sin(X))
    system = System(state={name: 0}, next={name: name})
    assert len(parse_property(system, f"{name} < 1 and 0 < {name}").constraints) == 2


def test_names_that_differ_only_in_spelling_stay_apart():
    assert value_of("β - beta", β=5, beta=2) == 3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2x", "write 2*x"),
        ("(x + 1)(x - 1)", "operator is missing"),
        ("x(1 - x)", "write x*(...)"),
        ("1 000*x", "in one piece"),
        ("0,5*x", "decimal point"),
        ("sin(0,5*x)", "decimals take a point"),
        ("max(x, -0,5)", "ambiguous"),
        ("0·5*x", "ambiguous"),
        ("sin x", "write sin(x)"),
        ("sin²(x)", "sin(x)^2"),
        ("sin^2(x)", "sin(x)^2"),
        ("x²^3", "unexpected '^'"),
        ("√x", "sqrt(x)"),
        ("½*x", "unexpected character"),
        ("|x|", "abs(x)"),
        ("e^x", "exp(x)"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("gamma(x)", "'gamma' is not supported"),
        ("gamma(x)", "clip, interp, if, sign"),
        ("sat(x)", "a saturation is clip"),
        ("x // 2", "write floor"),
        ("min(x)", "two or more"),
        ("x > 0", "comparison"),
        ("x +", "must follow '+'"),
        ("(x", "never closed"),
        ("x)", "never opened"),
        (" ", "empty"),
        ("__import__('os')", "unexpected character"),
        ("x.__class__", "unexpected character"),
    ],
)
def test_refused_formulas(text, cause):
    with pytest.raises(InputError) as caught:
        value_of(text)
    assert cause in str(caught.value)


SYSTEM = System(
    state={"x": 0, "v": 0},
    parameters={"k": (1, 2)},
    controls={"u": (0, 1)},
    constants={"top": "1/3"},
    let={"energy": "k*x^2 + v^2", "push": "2*u"},
    next={"x": "x + v", "v": "push"},
)


def summary(safe):
    return [
        (str(c.expression), c.upper, c.bound, c.strict, c.text, c.state_index(SYSTEM))
        for c in parse_property(SYSTEM, safe).constraints
    ]


def test_a_conjunction_becomes_one_bound_for_each_inequality():
    assert summary("(0.1 < v ≤ top) & (energy >= 2) && x <= v - k") == [
        ("v", False, Real.of(Fraction(1, 10)), True, "0.1 < v", 1),
        ("v", True, Real.of(Fraction(1, 3)), False, "v ≤ top", 1),
        ("energy", False, Real.of(2), False, "energy >= 2", None),
        ("x - (v - k)", True, Real.of(0), False, "x <= v - k", None),
    ]


def test_properties_from_sympy_and_lists():
    assert sorted(summary([(x <= 2) & (v > 0.5), "3 > x"])) == sorted(
        [*summary("x <= 2"), *summary("3 > x"), ("v", False, Real.of(0.5), True, "v > 0.5", 1)]
    )


def test_the_key_follows_the_expression_and_its_definitions_but_not_the_bound():
    def key(safe, let="x"):
        system = System(state={"x": 0}, let={"a": let}, next={"x": "x"})
        return parse_property(system, safe).constraints[0].key

    assert key("a^2 <= 1") == key("20 > a^2")
    assert len({key("a^2 <= 1"), key("a^3 <= 1"), key("a^2 <= 1", let="2*x")}) == 3


@pytest.mark.parametrize(
    ("safe", "cause"),
    [
        ("x", "inequality is expected"),
        ("x == 1", "use <= or >="),
        ("x if v > 0 else v < 1", "put a choice in brackets"),
        ("enrgy < 1", "did you mean 'energy'"),
        ("x < log(0)", "undefined"),
        ([], "at least one"),
        (True, "already True"),
        (sympy.Eq(x, 1), "not Equality"),
    ],
)
def test_refused_properties(safe, cause):
    with pytest.raises(InputError, match=cause):
        parse_property(SYSTEM, safe)
