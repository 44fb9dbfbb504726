"""Oversized input is refused within a cap on memory and processor time, and nothing crashes."""

import contextlib
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.reader import load, parse_model
from aegen.model.types import Function, System
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

CAPPED = """
import os, resource, sys
from aegen.errors import InputError
from aegen.model.reader import load
from aegen.symbolic.lowering import lower

resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
if os.path.exists("/proc/self/statm"):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + (256 << 20),) * 2)
for path in sys.argv[1:]:
    try:
        lower(load(path))
        print("accepted")
    except InputError as error:
        print(str(error).splitlines()[0])
"""


def model(rule="x", value="0", top=""):
    return f'{top}\n[state]\nx = {value}\n[next]\nx = "{rule}"\n'


def function(outputs):
    return "[inputs]\nx = 0\n[outputs]\n" + "".join(f'y{i} = "x"\n' for i in range(outputs))


def squarings(first, count):
    return f"a0 = {first}\n" + "".join(f'a{i + 1} = "a{i}*a{i}"\n' for i in range(count))


def matrix_squarings(count):
    squares = (f'a{i + 1} = "a{i} @ a{i}"\n' for i in range(count))
    return 'a0 = "ones(5, 5)/3"\n' + "".join(squares)


OVERSIZED = [
    (model("9^9^9^9"), "exponent beyond the limit"),
    (model("x^1e300"), "exponent beyond the limit"),
    (model("exp(exp(exp(9)))"), "too large"),
    (model("1e999999999*x"), "exponent is beyond the limit"),
    (model("1e-" + "9" * 5000), "exponent is beyond the limit"),
    (model("0." + "1" * 5000), "limit of 1000 digits"),
    (model("1e308*x + 1e308*x"), "too large"),
    (model("(" * 50_000 + "x" + ")" * 50_000), "nested deeper"),
    (model("x+" * 200_000 + "x"), "longer than the limit"),
    (model(value="1e999999999"), "exponent is beyond the limit"),
    (model(value="1e" + "9" * 100), "exponent is beyond the limit"),
    (model(value="1e400"), "too large"),
    (model(value="9" * 500_000), "limit of 1000 digits"),
    (model(value="0x" + "f" * 1500), "too large"),
    (model(value="[" * 50_000), "nested deeper"),
    (model(value="{a=" * 50_000), "nested deeper"),
    (model(top="a." * 300_000 + "a = 1"), "nested deeper"),
    (model(top='name = "' + "\\" * 900_001), "not valid TOML"),
    (model(top=f'name = "{"n" * 900_000}"'), "longer than the limit"),
    (model(top="steps = 1_000_000_000_000"), "more steps than the limit"),
    (model(top="#" * (1 << 20)), "larger than the limit"),
    (model(top="[constants]\n" + squarings(3, 100)), "too large"),
    (model(top="[controls]\n" + "".join(f"u{i} = 0\n" for i in range(1000))), "more inputs"),
    (function(1001), "more outputs"),
    (model(top=f"[initial]\ngenerators = [{[1] * 1001}]"), "more generators"),
    (model("x^1001"), "limit of 1,000"),
    (model("0.5^1000001*x"), "limit of 1,000,000"),
    (model("(" * 201 + "x" + ")" * 201), "nested deeper"),
    (model(top="steps = 10_000_001"), "more steps than the limit"),
    (model("sum(ones(1e9))"), "more entries than the limit"),
    (model("sum(ones(1000, 1) * ones(1, 1000))"), "more entries than the limit"),
    (model("+".join(["ones(99999)[0]"] * 5000)), "more operations than the limit"),
    (model(top='[let]\na = "sum(x*ones(999)) * ones(9999)"'), "more operations than the limit"),
    (model(top="[constants]\n" + matrix_squarings(20)), "too large"),
    (model(value='"zeros(1001)"'), "more inputs"),
    (model(top='[outputs]\ny = "x*ones(1001)"'), "more outputs"),
    (model(top='[initial]\nwhere = "x <= ones(1001)"'), "more inequalities"),
    (model(f"interp(x, {[*range(1001)]}, {[0] * 1001})"), "more points than the limit"),
    (model("[" * 201 + "x" + "]" * 201), "nested deeper"),
    (model("sum(eye(300) @ (x*ones(300)))", top='[constants]\nA = "eye(100)"'), "accepted"),
    (function(1000), "accepted"),
    (model("x^1000 + 0.5^1000000", top="steps = 10_000_000"), "accepted"),
    (model("(" * 200 + "x" + ")" * 200), "accepted"),
    (model("a100*x", top="[constants]\n" + squarings(0.3, 100)), "accepted"),
    (model("a100", top="[let]\n" + squarings('"0.3*x"', 100)), "accepted"),
]


def test_oversized_files_are_settled_within_the_caps(tmp_path):
    paths = [tmp_path / f"{index}.toml" for index in range(len(OVERSIZED))]
    for path, (text, _) in zip(paths, OVERSIZED, strict=True):
        path.write_text(text)
    output = subprocess.check_output([sys.executable, "-c", CAPPED, *paths], text=True)
    for line, (_, cause) in zip(output.splitlines(), OVERSIZED, strict=True):
        assert cause in line
        assert len(line) < len(str(tmp_path)) + 300


@pytest.mark.parametrize(
    ("rule", "value", "slope"),
    [
        (" + ".join(f"{k}*x" for k in range(4000)), 3999 * 2000, 3999 * 2000),
        ("*".join(["x"] * 3000), 1, 3000),
        ("-" * 3001 + "x", -1, -1),
        ("x" + "^1" * 3000, 1, 1),
        ("max(" + ", ".join(f"x - {k}" for k in range(2000)) + ")", 1, 1),
    ],
    ids=["sum", "product", "signs", "powers", "max"],
)
def test_long_formulas_need_no_recursion(rule, value, slope):
    program = lower(Function(inputs={"x": 1}, outputs={"y": rule}))
    outputs = (*program.outputs, jacobian(program)[0, 0])
    assert evaluate(program._replace(outputs=outputs), [1]) == [value, slope]


def test_a_deep_chain_of_lets_needs_no_recursion():
    let = {f"a{i + 1}": f"sin(a{i})" for i in range(1500)}
    program = lower(Function(inputs={"a0": 0}, let=let, outputs={"y": "a1500"}))
    outputs = (jacobian(program)[0, 0], hessian(program)[0, 0, 0])
    assert evaluate(program._replace(outputs=outputs), [0]) == [1, 0]


fuzz = settings(max_examples=300, deadline=None, derandomize=True, database=None)
WORDS = "x y pi 0 1 2.5 1e308 1e-900 + - * / ^ ² ( ) , sin( log( max( tan( asin( √ < >= and − . e"
WORDS += " v A [ ] : @ .T if( if else or not == != | ! floor( mod( interp( sum( norm( eye( diag("
ARRAYS = {"constants": {"A": [[1, "pi"], [0, -1]]}, "parameters": {"v": [(0, 1), (1, 2)]}}
soup = st.lists(st.sampled_from([*WORDS.split(), " "]) | st.text(max_size=1), max_size=12).map(
    "".join
)
formulas = st.recursive(
    st.sampled_from(
        ["x", "pi", "0", "1", "0.5", "1000", "1e308", "1e-900", "(x - x)", "(pi - pi)"]
    ),
    lambda inner: (
        st.builds("({}{}{})".format, inner, st.sampled_from("+-*/^"), inner)
        | st.builds("{}({})".format, st.sampled_from(["-", "sqrt", "log", "exp", "tan"]), inner)
        | st.builds("tanh(max({}, {}))".format, inner, inner)
    ),
    max_leaves=8,
)
UNARY = "{}[0] {}[-1] {}[:,1] {}[::-1] {}.T sum({}) norm({}) diag({}) max({}) floor({}) log({})"
BINARY = "({}@{}) ({}*{}) ({}-{}) [{},{}] concatenate({},{}) mod({},{}) atan2({},{}) {}[{}]"
TERNARY = ("if({} < 1, {}, {})", "({} if not 0 == {} else {})", "interp({}, {}, {})")
array_formulas = st.recursive(
    st.sampled_from(["x", "v", "A", "0", "1", "[0, 1]", "eye(2)", "(x > 0)"]),
    lambda inner: (
        st.builds(str.format, st.sampled_from(UNARY.split()), inner)
        | st.builds(str.format, st.sampled_from(BINARY.split()), inner, inner)
        | st.builds(str.format, st.sampled_from(TERNARY), inner, inner, inner)
    ),
    max_leaves=6,
)
values = st.recursive(
    st.sampled_from([0, 1, -0.5, "x", "v", "A", "pi", True, {}, "x <= 1", "A @ v < 1"]),
    lambda inner: st.lists(inner, max_size=3) | st.fixed_dictionaries({"range": inner}),
    max_leaves=6,
)
ARRAY_SEED = """\
time = 1
[constants]
A = [[0, 1], [-1, "-pi"]]
[state]
x = [[0, 1], [0, 1]]
[controls]
u = { range = [[0, 1], [0, 1]], held = true }
[hold]
h = ["x[0]", "if(x[1] > 0, 1, 0)"]
[ode]
x[0] = "(A @ x + h)[0]"
"x[1:]" = "interp(u[1], [0, 1], A[0])"
[outputs]
h = "h"
y = "A.T @ x"
[initial]
where = ["x @ x <= 1", "A @ x <= [1, 2]"]
"""
SEED = model("a", "[0, 1]", 'steps = 3\n[disturbances]\nw = {range = [0, 1]}\n[let]\na = "x + w"')
SCRAPS = ["", "[", "]", "{", "}", '"', "'", '"""', "=", ".", ",", "\n", "#", "\\", "“", "θ", "nan"]


@fuzz
@given(soup | formulas)
def test_any_formula_is_differentiated_or_refused(text):
    with contextlib.suppress(InputError):
        program = lower(Function(inputs={"x": (0, 1)}, outputs={"y": text}))
        assert set(hessian(program)) <= {(0, 0, 0)}


@fuzz
@given(soup | array_formulas)
def test_any_formula_of_arrays_becomes_scalars_or_is_refused(text):
    with contextlib.suppress(InputError):
        model = Function(inputs={"x": (0, 1)}, outputs={"y": text}, **ARRAYS)
        assert len(lower(model).outputs) == len(model.variables)
        assert model._scope.names_behind(model._rules) <= {"x", "v[0]", "v[1]", "A[0][1]"}


@fuzz
@given(st.sampled_from(["constants", "disturbances", "hold", "outputs", "next", "where"]), values)
def test_any_value_in_any_table_is_read_or_refused_by_name(table, value):
    tables = {"state": {"x": 0, "z": 0}, "next": {"x": "x", "z": "z"}} | ARRAYS
    name = "z" if table == "next" else "w"
    tables[table] = value if table == "where" else tables.get(table, {}) | {name: value}
    try:
        place = System(**tables).variables[0] == "x" and table
    except InputError as error:
        place = str(error).partition(":")[0]
    assert table in place


@fuzz
@given(soup | st.builds("{} <= {}".format, array_formulas, array_formulas))
def test_any_property_is_read_or_refused(text):
    with contextlib.suppress(InputError):
        assert parse_property(System(state={"x": 0}, next={"x": "x"}, **ARRAYS), text)


@fuzz
@pytest.mark.parametrize("seed", [SEED, ARRAY_SEED], ids=["scalars", "arrays"])
@given(
    st.lists(
        st.tuples(st.integers(0, 999), st.integers(0, 6), st.sampled_from(SCRAPS) | soup),
        max_size=3,
    )
)
def test_any_damaged_file_is_read_or_refused_by_name(seed, edits):
    text = seed
    for place, length, scrap in edits:
        start = place % (len(seed) + 1)
        text = text[:start] + scrap + text[start + length :]
    try:
        outcome = parse_model(text, "m.toml").name
    except InputError as error:
        outcome = str(error).partition(".toml")[0]
    assert outcome == "m"


@fuzz
@given(data=st.binary(max_size=40))
def test_random_bytes_are_refused(tmp_path_factory, data):
    path = tmp_path_factory.getbasetemp() / "random.toml"
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"random\.toml"):
        load(path)
