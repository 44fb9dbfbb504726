"""Models built from Python values and sympy expressions."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from aegen.errors import InputError
from aegen.language.exact import Real
from aegen.model.types import Function, System
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

x, v, u = sympy.symbols("x v u")


def function(rule, interval=(0, 1), key=x):
    return Function(inputs={key: interval}, outputs={"y": rule})


@pytest.mark.parametrize(
    ("value", "exact"),
    [
        (0.1, Fraction(0.1)),
        (sympy.Float(0.1), Fraction(0.1)),
        (sympy.Float(-0.1), Fraction(-0.1)),
        (np.float32(0.1), Fraction(13421773, 2**27)),
        (np.int64(3), 3),
        ("0.1", Fraction(1, 10)),
        (Decimal("0.1"), Fraction(1, 10)),
        (Fraction(1, 10), Fraction(1, 10)),
        (sympy.Rational(1, 10), Fraction(1, 10)),
    ],
)
def test_numbers_keep_their_exact_value(value, exact):
    model = function(value, value)
    program = lower(model)
    assert model.inputs[0].range.lo == Real.of(exact)
    assert program.graph.value(program.outputs[0]) == Real.of(exact)


@pytest.mark.parametrize(
    "value", [math.nan, math.inf, sympy.oo, sympy.nan, 1j, None, True, (1,), {1, 2}, np.eye(2)]
)
def test_values_that_are_not_ranges(value):
    with pytest.raises(InputError, match=r"inputs\.x"):
        function(x, value)


def test_every_keyword_of_a_system():
    system = System(
        state={x: np.array([0.0, 1.0]), "v": (-sympy.pi, "c")},
        disturbances={"w": (0, 1), "bias": {"range": (0, 1), "constant": True}},
        controls={u: (-1, 1)},
        parameters={"k": (1, 2)},
        constants={"c": sympy.sqrt(2)},
        let={"force": "u + w + bias - k*x"},
        ode={v: sympy.Symbol("force"), "x": v},
        discretize={"method": "heun", "dt": Fraction(1, 8)},
        generators=sympy.Matrix([[1, sympy.Rational(1, 3)], [0, 2]]),
        steps=np.int32(7),
        name="spring",
    )
    copy = pickle.loads(pickle.dumps(system))
    assert [(item.name, item.kind, item.varies) for item in copy.inputs] == [
        ("x", "state", False),
        ("v", "state", False),
        ("k", "parameter", False),
        ("u", "control", True),
        ("w", "disturbance", True),
        ("bias", "disturbance", False),
    ]
    assert copy.inputs[1].range.inner == (-math.pi, math.nextafter(math.sqrt(2), 0))
    assert copy.generators[0] == (Real.of(1), Real.of(Fraction(1, 3)))
    assert (copy.steps, copy.name, copy.discretization) == (7, "spring", "heun, dt = 1/8")
    assert copy.equations()[-2:] == ["dx/dt = v", "dv/dt = force"]
    with pytest.raises(AttributeError):
        system.steps = 8


def test_the_structure_covers_what_shapes_the_code_and_nothing_else():
    def structure(**changes):
        arguments = {
            "state": {"x": ("r", 1)},
            "controls": {"u": (0, 1)},
            "constants": {"r": 0, "a": 1, "b": "2*a", "h": 0.5},
            "let": {"f": "b*x"},
            "ode": {"x": "f + u"},
            "discretize": {"method": "euler", "dt": "h"},
        }
        return System(**arguments | changes).structure

    constants = {"r": 0, "a": 1, "b": "2*a", "h": 0.5}
    assert structure() == structure(state={"x": 3}, steps=4, name="other")
    assert structure() == structure(constants=constants | {"r": -1})
    different = [
        structure(),
        structure(constants=constants | {"a": 2}),
        structure(constants=constants | {"h": math.nextafter(0.5, 1)}),
        structure(let={"f": "b*x*x"}),
        structure(ode={"x": "f - u"}),
        structure(discretize={"method": "rk4", "dt": "h"}),
        structure(controls=None, parameters={"u": (0, 1)}),
        structure(controls=None, disturbances={"u": (0, 1)}),
        structure(controls=None, disturbances={"u": {"range": (0, 1), "constant": True}}),
    ]
    assert len(set(different)) == len(different)


REDUCIBLE = "sinh cosh sec csc cot sech csch coth asin acos acot asinh atanh"


@pytest.mark.parametrize(
    "rule",
    [
        *(getattr(sympy, name)(x) for name in REDUCIBLE.split()),
        sympy.acosh(x + 2),
        sympy.Max(x, x**2, -x / 2, 0.1) + sympy.Min(x, 0, x**3),
        sympy.E * x**2 - sympy.pi / x,
        1 / (1 + sympy.exp(-x)),
        sympy.Abs(sympy.exp(x)) + sympy.Abs(2**x),
        sympy.log(x + 2, 3, evaluate=False) + (x + 1) ** sympy.Rational(-1, 3),
    ],
    ids=str,
)
def test_sympy_functions_that_reduce(rule):
    points = [-0.8, -0.1, 0.3, 0.9]
    expected = [float(rule.subs(x, point)) for point in points]
    assert evaluate(lower(function(rule)), [points])[0] == pytest.approx(expected, rel=1e-13)
    # The text shown in banners and messages must mean the same.
    shown = function(rule).equations()[0].removeprefix("y = ")
    assert evaluate(lower(function(shown)), [points])[0] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        (sympy.gamma(x), "gamma"),
        (sympy.frac(x), "frac"),
        (sympy.DiracDelta(x), "DiracDelta"),
        (sympy.Piecewise((x, x > 0)), r"end it with a branch \(value, True\)"),
        (sympy.Piecewise((1, x), (0, True)), "a condition is needed"),
        (x > 0, "has no value"),
        (sympy.Function("sin")(x), "sin"),
        (sympy.I * x, "Symbol"),
        (sympy.Dummy("x"), "Dummy"),
        (x + v, "unknown name 'v'"),
    ],
)
def test_the_rest_of_sympy_is_refused_by_name(rule, name):
    with pytest.raises(InputError, match=name):
        function(rule)


def test_symbols_are_matched_by_name_whatever_they_assume():
    real = sympy.Symbol("x", real=True)
    assert evaluate(lower(function(real + x)), [2])[0] == 4
    with pytest.raises(InputError, match="twice"):
        Function(inputs={x: 0, real: 1}, outputs={"y": x})


@pytest.mark.parametrize("assumption", ["positive", "negative", "integer"])
def test_an_assumption_that_the_range_contradicts_is_refused(assumption):
    symbol = sympy.Symbol("x", **{assumption: True})
    with pytest.raises(InputError, match="sympy assumes"):
        function(abs(symbol), (-1, 1), key=symbol)


def test_a_symbol_named_pi_is_not_the_number():
    symbol = sympy.Symbol("pi")
    assert evaluate(lower(function(sympy.pi - symbol, key=symbol)), [3])[0] == math.pi - 3


def test_shared_subtrees_are_converted_once_and_without_recursion():
    rule, expected = x, 0.5
    for _ in range(2000):
        parts = sympy.sin(rule, evaluate=False), sympy.cos(rule, evaluate=False)
        rule, expected = sympy.Add(*parts, evaluate=False), math.sin(expected) + math.cos(expected)
    program = lower(pickle.loads(pickle.dumps(function(rule))))
    assert len(program.graph.needed(program.outputs)) == 1 + 3 * 2000
    assert evaluate(program, [0.5])[0] == pytest.approx(expected)
