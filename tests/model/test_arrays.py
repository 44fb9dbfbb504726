"""Formulas of arrays mean what they do in numpy, and a wrong shape is named."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.arguments.boxes import exact_ranges
from aegen.bounds.variables import exact_point
from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.reader import parse_model
from support.exact_values import value_at, values_at

RANDOM = np.random.default_rng(13)
SHAPES = {"A": (3, 3), "B": (3, 2), "b": (3,), "c": (2, 1), "x": (3,), "u": (2,), "M": (2, 3)}
ARRAYS = {
    name: RANDOM.integers(-9, 10, shape).astype(object) * Fraction(1, 7)
    for name, shape in SHAPES.items()
} | {"s": Fraction(2, 3), "n": 2}
CONSTANTS = {name: ARRAYS[name] for name in ("A", "B", "b", "c", "n")}
INPUTS = {name: np.zeros((*SHAPES.get(name, ()), 2)) for name in ("x", "u", "M", "s")}


def by_entry(name, array):
    return {name + "".join(f"[{i}]" for i in at): v for at, v in np.ndenumerate(np.array(array))}


POINT = {entry: v for name in INPUTS for entry, v in by_entry(name, ARRAYS[name]).items()}


def function(formula, **tables):
    return aegen.Function(inputs=INPUTS, constants=CONSTANTS, outputs={"y": formula}, **tables)


@pytest.mark.parametrize(
    "text",
    [
        *("A @ x + B @ u", "x @ A @ x", "x @ B", "A @ A @ B", "M @ A.T @ M.T", "-A @ x * s"),
        *("2 * A @ x / 3", "x * x @ A", "(A - B @ M) @ x", "B @ c", "b @ b", "x.T @ b"),
        *("A[1, 2] + A[2][0] * M[-1, -2]", "M[1]", "M[:, n]", "A[1:, :-1]", "x[::-1]", "x[n - 3]"),
        *("A[::2, 1] * u", "x[1:99]", "M.T[0]", "(A @ x)[1]", "x[-2:][0]"),
        *("A * x", "M - b", "c * M", "c + x", "c.T * c", "s - A", "x**2", "A**2", "abs(M)"),
        *("[s, 1, x[0],] + x", "[[1, s], [0, 1]] @ u", "[x, b]", "np.array([u[1], -u[0]])"),
        *("np.sum(M * M)", "np.dot(A, x)", "np.max(M) - np.min(x)", "np.maximum(x, b)"),
        *("np.clip(x, -s, s)", "np.where(x > b, x, s)", "np.where((M > 0) & (x < s), 1, M)"),
        *("np.cross(x, b)", "np.concatenate([u, x])", "np.hstack([s, u])", "np.transpose(M)"),
        *("np.diag(x) @ A", "np.diag(B)", "np.diag(M)", "np.eye(n) @ u + np.ones(n)"),
        *("np.zeros([2, 3]) + x", "np.linalg.norm(x)", "np.linalg.norm(u[:1])"),
    ],
)
def test_a_formula_has_the_shape_and_the_values_of_numpy(text):
    doubles = {name: np.array(value, dtype=float) for name, value in ARRAYS.items()}
    expected = by_entry("y", eval(text, {"np": np} | doubles | {"n": 2}))
    for model in (function(text), function("a", let={"a": text})):
        assert model.variables == tuple(expected)
        assert values_at(model, POINT) == pytest.approx([*expected.values()], abs=1e-14)


def test_products_are_exact():
    a, x = ARRAYS["A"], ARRAYS["x"]
    assert values_at(function("A @ A @ A @ x"), POINT) == [*a @ a @ a @ x]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("B @ x", "a matrix of shape (3, 2) by a vector of shape (3,)"),
        ("s @ x", "for a scalar factor write *"),
        ("x + u", "a vector of shape (3,) and a vector of shape (2,)"),
        ("if(x > 0, u, 0)", "a vector of shape (3,) and a vector of shape (2,)"),
        ("u - c", "would broadcast to a square"),
        ("A^2", "write A @ A"),
        ("x[3]", "indices run from 0 to 2"),
        ("A[0, -4]", "outside a matrix of shape (3, 3)"),
        ("x[0, 0]", "cannot take 2 indices"),
        ("s[0]", "a scalar cannot take an index"),
        ("x[s]", "constant whole number"),
        ("x[n/4]", "constant whole number"),
        ("x[[0, 1]]", "not a vector"),
        ("x[2:1]", "takes no entry"),
        ("x[::0]", "cannot be 0"),
        ("[x, s]", "entry 0 is a vector of shape (3,) and entry 1 is a scalar"),
        ("[A]", "more than 2 axes"),
        ("[1 -2]", "with commas"),
        ("[1 2]", "a comma or an operator is missing"),
        ("[1, 2; 3, 4]", "a list of rows"),
        ("[1, 2)", "does not match"),
        ("x'", "A.T"),
        ("A.*A", "already work entry by entry"),
        ("x(1)", "x[0]"),
        ("x1", "the entries of x are x[0]"),
        ("Ax", "write A @ x"),
        ("np.max(x, 0)", "an axis in numpy"),
        ("norm(A)", "Frobenius"),
        ("norm(x, 1)", "sum(abs(x))"),
        ("inv(A)", "beforehand"),
        ("cross(u, x)", "(2,) and a vector of shape (3,)"),
        ("x > 0", "has no value"),
    ],
)
def test_refusals_name_the_shapes_or_the_fix(text, cause):
    with pytest.raises(InputError, match=r"^outputs\.y") as caught:
        function(text)
    assert cause in str(caught.value)


FILE = """\
time = 1
[constants]
A = [[0, 1, 0], [0, 0, 1], [-1, "-1/3", -2]]
middle = [1, 2, 3]
[state]
x = ["middle - 0.5", "middle + 0.5"]
z = [[0, 1], 2]
[controls]
u = { range = [[-1, 1], [0, 2]], held = true }
[hold]
h = ["x[0]", "2*x[1]"]
[ode]
x[0] = "A[0] @ x"
x[1:] = "A[1:] @ x + [[1, 0], [0, 0]] @ (u + h)"
[next]
z = 0
[outputs]
h = "h"
y = "x[:2] - z"
[initial]
where = ["x @ x <= 20", "-1 < A[:2] @ x <= middle[1:]"]
"""


def test_every_table_of_a_file_takes_arrays():
    model = pickle.loads(pickle.dumps(parse_model(FILE, "m.toml")))
    assert {item.name: item.range.outer for item in model.inputs} == {
        "x[0]": (0.5, 1.5),
        "x[1]": (1.5, 2.5),
        "x[2]": (2.5, 3.5),
        "z[0]": (0, 1),
        "z[1]": (2, 2),
        "u[0]": (-1, 1),
        "u[1]": (0, 2),
    }
    assert model.variables[5:] == ("h[0]", "h[1]", "y[0]", "y[1]")
    assert model._sampling.held == ("u[0]", "u[1]")
    assert model._sampling.kept == ("h[0]", "h[1]", "u[0]")  # a zero entry reads nothing
    point = dict(zip((item.name for item in model.inputs), [2, 3, 5, 7, 11, 13, 17], strict=True))
    assert values_at(model, point) == [3, 20, -13, 0, 0, 2, 6, -5, -8]
    assert [(value_at(model, c.expression, point), c.upper, c.bound.lo) for c in model._where] == [
        *((38, True, 20), (3, False, -1), (5, False, -1), (3, True, 2), (5, True, 3))
    ]
    safe = parse_property(model, "y <= [1, 2]").constraints
    assert [(c.text, c.state_index(model)) for c in safe] == [("y[0] <= 1", 7), ("y[1] <= 2", 8)]


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        (
            "z = 0",
            'z = "x"',
            "16:1: next.z",
            "shape (2,), but its rule gives a vector of shape (3,)",
        ),
        ("z = 0", 'z = "x[0]"', "16:1: next.z", "its rule gives a scalar"),
        ("z = 0", 'z = "eye(2)*z"', "16:1: next.z", "a matrix product is written @"),
        ("z = 0", "z[0] = 0", "7:1: state.z", "the rule for 'z[1]' is missing"),
        ("z = 0", "z = 0\nz[-1] = 1", "17:1: next.z[-1]", "'z[1]' is given twice"),
        ("z = 0", "z[2] = 0", "16:1: next.z[2]", "indices run from 0 to 1"),
        ("z = 0", '"z[0] + 1" = 0', "16:1: next.z[0] + 1", "only the variable's name"),
        ("A[0] @ x", "A[0] @ z", "13:14: ode.x[0]", "the inner lengths 3 and 2"),
        ("[[0, 1], 2]", "[0, 0, 0]", "7:1: state.z", "a range for each entry"),
        ("[[0, 1], 2]", "[[1, 0], 2]", "7:1: state.z", "reversed"),
        ("[1, 2, 3]", '"x[0]"', "4:11: constants.middle", "'x' is in [state]"),
        ("[1, 2, 3]", "[]", "4:1: constants.middle", "at least one entry"),
        ('"2*x[1]"', '"h[0]"', "11:15: hold.h", "cycle"),
        ('h = "h"', 'h = "h[::-1]"', "18:1: outputs.h", "declared twice"),
        ("time = 1", "time = [1, 2]", "1:1: time", "expected a scalar"),
        ("middle[1:]", "middle", "21:1: initial.where", "(2,) and a vector of shape (3,)"),
    ],
)
def test_mistakes_in_a_file_are_placed(old, new, place, cause):
    assert FILE.count(old) == 1
    with pytest.raises(InputError) as caught:
        parse_model(FILE.replace(old, new), "m.toml")
    assert str(caught.value).startswith(f"m.toml:{place}: ")
    assert cause in str(caught.value)


def test_one_entry_of_a_matrix_changes_the_structure():
    changed = FILE.replace('"-1/3"', "-0.3333333333333333")
    assert parse_model(changed, "m").structure != parse_model(FILE, "m").structure


def test_boxes_and_points_name_whole_vectors():
    model = parse_model(FILE, "m.toml")
    ranges = exact_ranges(model, {"u": np.array([[3, 4], [5, 6]]), "z": [(1, 2), "0.5"], "x[1]": 9})
    assert [item.outer for item in ranges] == [
        *((0.5, 1.5), (9, 9), (2.5, 3.5), (1, 2), (0.5, 0.5), (3, 4), (5, 6))
    ]
    point = {"z": ["0.1", 2], "x": np.arange(3.0)}
    assert exact_point(point, model.variables[:5]) == [0, 1, 2, Fraction(1, 10), 2]
    for box, cause in (
        ({"z": (0, 1)}, "shape .2,., but the box gives the ranges of a scalar"),
        ({"x[0]": [(0, 1), (0, 1)]}, "it is a scalar"),
        ({"z": [(0, 1), (0, 1)], "z[0]": 1}, "twice"),
        ({"z": (np.zeros(2), np.ones(2))}, "column_stack"),
    ):
        with pytest.raises(InputError, match=cause):
            exact_ranges(model, box)
    for wrong, cause in (({"x": [1, 2]}, "3 entries"), (point | {"x[0]": 1}, "twice")):
        with pytest.raises(InputError, match=cause):
            exact_point(wrong, model.variables[:5])


def test_a_dense_linear_system_is_exact_in_one_pass():
    random = np.random.default_rng(5)
    a, b = random.normal(size=(20, 20)) / 5, random.normal(size=(20, 2))
    system = aegen.System(
        constants={"A": a, "B": b},
        state={"x": [(-1, 1)] * 20},
        controls={"u": [(-1, 1)] * 2},
        next={"x": "A @ x + B @ u"},
    )
    result = aegen.compile(system).reach(8, initial={"x": [(1, 3)] * 20}, method="taylor")
    powers = [np.linalg.matrix_power(a, k) for k in range(9)]
    radius = np.abs(np.hstack([powers[8], *(power @ b for power in powers[:8])])).sum(axis=1)
    exact = 2 * powers[8].sum(axis=1)[:, None] + radius[:, None] * [-1, 1]
    assert result.outer[8] == pytest.approx(exact, abs=1e-10)
    assert result.inner[8] == pytest.approx(exact, abs=1e-10)
