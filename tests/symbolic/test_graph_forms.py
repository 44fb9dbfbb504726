"""Sharing, simplification and domain conditions in the graph."""

from fractions import Fraction

import numpy as np
import pytest

from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.types import Function, System
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower, lower_identity


def program_of(*rules, **tables):
    outputs = {f"f{i}": rule for i, rule in enumerate(rules)}
    return lower(Function(inputs={"x": 0, "y": 0}, outputs=outputs, **tables))


def operations(program, roots):
    return sorted(program.graph.nodes[i].op for i in program.graph.needed(roots))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("((x + 1e22) + 1500) - 1e22", "x + 1500"),
        ("0.1*x + 0.2*x", "0.3*x"),
        ("x*x*x", "x^3"),
        ("(2*x)*(x/2)", "x^2"),
        ("(x^2)^3", "x^6"),
        ("x^-2", "(1/x)^2"),
        ("x^0.5", "sqrt(x)"),
        ("x^y", "exp(y*log(x))"),
        ("max(x, y)", "max(y, x)"),
    ],
)
def test_equal_forms_are_one_node(left, right):
    first, second = program_of(left, right).outputs
    assert first == second


def test_scaled_products_share_one_multiplication():
    program = program_of("0.001*x*y", "0.5*y*x")
    assert operations(program, program.outputs) == ["input", "input", "mul", "sum", "sum"]
    assert program.graph.nodes[program.outputs[0]].weights == (Fraction(1, 1000),)


def test_constants_with_the_same_enclosure_do_not_cancel():
    program = program_of("x*(pi + 1e-200) - x*(pi + 2e-200)")
    slope = program.graph.value(jacobian(program)[0, 0])
    assert slope.lo < Fraction(-1, 10**200) < slope.hi


def test_extreme_scalars_stay_where_they_prevent_an_overflow():
    program = program_of("(1e-200*x)*(1e-200*y)", "(1e-200*x)^100")
    assert evaluate(program, [1e200, 1e200]) == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("0*(x/x)", [("nonzero", "x/x", "x")]),
        ("sqrt(x) - sqrt( x )", [("nonnegative", "sqrt(x)", "x")]),
        ("log(1/y)^0", [("nonzero", "1/y", "y"), ("positive", "log(1/y)", "1/y")]),
        ("tan(x + y)", [("no_pole", "tan(x + y)", "x + y")]),
        ("x^1.5 + y^-0.3", [("nonnegative", "x^1.5", "x"), ("positive", "y^-0.3", "y")]),
        ("x^-2 + y^x", [("nonzero", "x^-2", "x"), ("positive", "y^x", "y")]),
        ("x^2.0 + 2^y + x/3", []),
        ("sec(x)", [("nonzero", "1/cos(x)", "cos(x)")]),
    ],
)
def test_conditions_come_from_the_formula_as_written(rule, expected):
    assert [condition[1:] for condition in program_of(rule).conditions] == expected


def test_only_lets_in_use_give_conditions():
    let = {"unused": "log(x)", "a": "sqrt(y)", "b": "0*a"}
    assert [c.text for c in program_of("b", let=let).conditions] == ["sqrt(y)"]


def test_a_condition_that_can_never_hold_is_refused():
    with pytest.raises(InputError, match="x - x must not be zero"):
        program_of("1/(x - x)")


def test_each_stage_has_its_own_condition():
    scheme = {"method": "rk4", "dt": 1}
    program = lower(System(state={"x": 1}, ode={"x": "-sqrt(x)"}, discretize=scheme))
    assert len({condition.node for condition in program.conditions}) == 4
    assert np.isnan(evaluate(program, [[0.1, 9]])[0]).tolist() == [True, False]


def test_evaluation_is_nan_where_a_vanished_term_is_undefined():
    values = evaluate(program_of("y + 0*log(x)", "2"), [[1, 0, -1], 5])
    np.testing.assert_array_equal(values, [[5, np.nan, np.nan], [2, np.nan, np.nan]])


def test_watched_expressions_see_the_new_state_or_the_present_one():
    system = System(state={"x": 0}, parameters={"k": 0}, let={"a": "k*x"}, next={"x": "a + 1"})
    watched = parse_property(system, "a^2 <= 1 and x > k").constraints
    assert evaluate(lower(system, watched), [2, 3]) == [7, 441, 4]
    assert evaluate(lower_identity(system, watched), [2, 3]) == [2, 36, -1]


def test_structural_zeros_are_left_out():
    program = program_of("x + 2*y", "x^2", "pi")
    assert set(jacobian(program)) == {(0, 0), (0, 1), (1, 0)}
    assert set(hessian(program)) == {(1, 0, 0)}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("tan(x)", ["input", "power", "sum", "tan"]),
        ("tanh(x)", ["input", "power", "sum", "tanh"]),
        ("sqrt(x)", ["input", "power", "sqrt", "sum"]),
        ("x^1.5", ["input", "sqrt", "sum"]),
        ("abs(x)", ["input", "step", "sum"]),
    ],
)
def test_derivatives_reuse_the_value(rule, expected):
    program = program_of(rule)
    assert operations(program, jacobian(program).values()) == expected


@pytest.mark.parametrize(
    ("rule", "signs"),
    [("abs(x - y)", [1, -1, 1]), ("max(x, y)", [1, -1, 1]), ("min(x, y)", [-1, 1, -1])],
)
def test_second_derivatives_are_unbounded_at_a_kink_only(rule, signs):
    program = program_of(rule)
    second = program._replace(outputs=tuple(hessian(program).values()))
    assert evaluate(second, [1, 1]) == [sign * np.inf for sign in signs]
    assert evaluate(second, [1, 2]) == [0, 0, 0]


def quadrotor():
    ode = {
        "n": "cos(b)*cos(c)*u + (sin(a)*sin(b)*cos(c) - cos(a)*sin(c))*v"
        " + (cos(a)*sin(b)*cos(c) + sin(a)*sin(c))*w",
        "e": "cos(b)*sin(c)*u + (sin(a)*sin(b)*sin(c) + cos(a)*cos(c))*v"
        " + (cos(a)*sin(b)*sin(c) - sin(a)*cos(c))*w",
        "h": "sin(b)*u - sin(a)*cos(b)*v - cos(a)*cos(b)*w",
        "u": "r*v - q*w - 9.81*sin(b)",
        "v": "p*w - r*u + 9.81*cos(b)*sin(a)",
        "w": "q*u - p*v + 9.81*cos(b)*cos(a) - (13.734 - 10*(h - 1) + 3*w)/1.4",
        "a": "p + sin(a)*tan(b)*q + cos(a)*tan(b)*r",
        "b": "cos(a)*q - sin(a)*r",
        "c": "(sin(a)*q + cos(a)*r)/cos(b)",
        "p": "-0.93*q*r - (a + p)/0.054",
        "q": "0.93*p*r - (b + q)/0.054",
        "r": "-r",
    }
    return System(state=dict.fromkeys(ode, 0), ode=ode, discretize={"method": "rk4", "dt": "0.01"})


def test_runge_kutta_stages_stay_shared():
    program = lower(quadrotor())
    size = len(program.graph.needed(program.outputs))
    assert size < 4 * 80
    assert len(program.graph.needed(jacobian(program).values())) < 12 * size
    assert len(program.graph.needed(hessian(program).values())) < 78 * size
