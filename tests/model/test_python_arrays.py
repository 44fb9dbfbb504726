"""Arrays from numpy and sympy, and plants from state-space objects."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal
import sympy

from aegen.bounds.variables import exact_point
from aegen.errors import InputError
from aegen.model.types import Function, System
from support.exact_values import values_at

X, A, s = sympy.MatrixSymbol("x", 2, 1), sympy.MatrixSymbol("A", 2, 2), sympy.Symbol("s")
MATRIX, COLUMN = sympy.Matrix([[1, 2], [sympy.Rational(1, 3), -4]]), sympy.Matrix([5, 7])
POINT = {"x[0]": 5, "x[1]": 7, "s": 3}


def function(formula):
    return Function(inputs={X: (0, 1), s: 0}, constants={A: MATRIX}, outputs={"y": formula})


@pytest.mark.parametrize(
    "formula",
    [
        *(A * X + s * X - COLUMN, MATRIX * X, X.T * A * X, A**3 * X, (A + sympy.Identity(2)).T * X),
        *(sympy.HadamardProduct(X, A * X), sympy.BlockMatrix([[X], [A * X]]), X[1:, :]),
        *(X.applyfunc(lambda z: sympy.Max(z, 6)), MATRIX * sympy.Matrix([s**2, X[1, 0]])),
    ],
    ids=lambda formula: type(formula).__name__,
)
def test_a_sympy_column_is_a_vector(formula):
    expected = sympy.Matrix(formula).xreplace({X: COLUMN, A: MATRIX, s: 3}).doit()
    model = function(formula)
    assert model.variables == tuple(f"y[{i}]" for i in range(len(expected)))
    assert values_at(model, POINT) == [*expected]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (sympy.Trace(A) * X[1, 0], [-21]),
        (sympy.IndexedBase("x")[1] + sympy.Symbol("x[0]"), [12]),
        (s * sympy.Symbol("x"), [15, 21]),
        (np.array([[1, 2], [0, 0.5]]) @ np.array([s, X[0, 0]]), [13, Fraction(5, 2)]),
        (np.array(["s/10", "x @ x"]), [Fraction(3, 10), 74]),
        (np.array([0.1, 2], dtype=np.float32), [Fraction(13421773, 2**27), 2]),
        ([s, "x[0]", np.array(2.0)], [3, 5, 2]),
    ],
)
def test_other_ways_to_write_arrays(formula, expected):
    assert values_at(function(formula), POINT) == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (sympy.MatrixSymbol("x", 3, 1), r"shape \(3, 1\), but 'x' is a vector of shape \(2,\)"),
        (sympy.MatrixSymbol("x", s, 1), "must be in numbers"),
        (A.inv() * X, "inverse"),
        (sympy.Symbol("x") * A, "use a MatrixSymbol"),
        (np.zeros((2, 2, 2)), "more than 2 axes"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "more entries than the limit"),
        (np.array([1j]), "not a complex"),
        (np.array([1, np.nan]), "not a finite number"),
        (np.ma.masked_array([1, 2], mask=[0, 1]), "expected a number"),
    ],
)
def test_refused_arrays(formula, cause):
    with pytest.raises(InputError, match=cause):
        function(formula)


def test_entries_are_keys_too():
    system = System(state={X: [(0, 1), 2]}, next={X[0, 0]: X[1, 0], sympy.IndexedBase("x")[1]: 4})
    assert values_at(system, POINT) == [7, 4]
    assert exact_point({X[1, 0]: 1, "x[0]": 2}, system.variables) == [2, 1]
    with pytest.raises(InputError, match=r"shape \(2,\), but its ranges form .* \(3,\)"):
        System(state={X: [(0, 1)] * 3}, next={X: X})


@pytest.mark.parametrize(
    "formula",
    [abs(sympy.Symbol("x", positive=True)), abs(sympy.IndexedBase("x", positive=True)[1])],
)
def test_an_assumption_about_an_array_is_about_each_entry(formula):
    for tables in ({"inputs": {"x": [(0, 1), (-1, 1)]}}, {"constants": {"x": [1, -1]}}):
        with pytest.raises(InputError, match=r"x\[1\] is never negative"):
            Function(**{"inputs": {"z": 0}} | tables, outputs={"y": formula})


RANDOM = np.random.default_rng(3)
ABCD = [RANDOM.normal(size=shape) for shape in ((3, 3), (3, 2), (2, 3), (2, 2))]
STATE = {"x": [(0, 1)] * 3}


@pytest.mark.parametrize(
    ("plant", "is_flow"),
    [
        (scipy.signal.StateSpace(*ABCD), True),
        (scipy.signal.StateSpace(*ABCD, dt=0.1), False),
        # As python-control marks its time bases.
        (SimpleNamespace(**dict(zip("ABCD", ABCD, strict=True)), dt=0), True),
        (SimpleNamespace(**dict(zip("ABCD", ABCD, strict=True)), dt=True), False),
    ],
)
def test_a_plant_gives_the_rule_and_the_output(plant, is_flow):
    horizon = {"time": 1} if is_flow else {"steps": 1}
    system = System.from_state_space(plant, state=STATE, controls={"u": [(0, 1)] * 2}, **horizon)
    assert (system.is_flow, system.variables[2:]) == (is_flow, ("x[2]", "y[0]", "y[1]"))
    (a, b, c, d), point = ABCD, np.array([2.0, 3, 5, 7, 11])
    values = values_at(system, {i.name: v for i, v in zip(system.inputs, point, strict=True)})
    assert values == pytest.approx(np.block([[a, b], [c, d]]) @ point, rel=1e-14)


def test_a_plant_takes_feedback_and_scalars():
    plant = scipy.signal.StateSpace([[-1]], [[2]], [[3]], [[0]])
    tables = {"state": {"x": (0, 1), "z": 0}, "ode": {"z": "e"}, "outputs": {"u": "u"}}
    system = System.from_state_space(plant, **tables, let={"e": "1 - y[0]", "u": "5*e"}, time=1)
    assert system.variables == ("x", "z", "y[0]", "u")
    assert values_at(system, {"x": 2}) == [-52, -5, 6, -25]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"plant": scipy.signal.TransferFunction([1], [1, 1])}, "to_ss"),
        ({"state": {"p": 0}}, "state is x"),
        ({"state": {"x": np.array([0.0, 1.0])}}, "give its 3 ranges"),
        ({"state": {"x": [(0, 1)] * 2}}, r"\(2, 3\) by a vector of shape \(2,\)"),
        ({"let": None}, "input is u, with 2 entries"),
        ({"let": {"u": "-y"}}, "cycle"),
        ({"constants": {"A": 1}}, "the plant defines 'A'"),
    ],
)
def test_refused_plants(changes, cause):
    given = {"plant": scipy.signal.StateSpace(*ABCD), "state": STATE, "let": {"u": [0, 0]}}
    with pytest.raises(InputError, match=cause):
        System.from_state_space(**given | changes, time=1)
