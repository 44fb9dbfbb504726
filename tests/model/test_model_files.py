"""Model files as people save them, and the messages for those that are wrong."""

import codecs
import pickle
import subprocess
import sys
from fractions import Fraction

import pytest

from aegen.errors import InputError
from aegen.language.exact import Range, Real
from aegen.model.reader import load, parse_model

CLEAN = """\
name = "Café"
steps = 5
[constants]
beta = 0.1
[state]
x = [-0.9, 1.1]
v = 0
[disturbances]
w = { range = [-1, 1], constant = true }
[let]
a = "beta*x"
[next]
x = "x + v"
v = "v - a + w"
"""
ODE = CLEAN.replace("[next]", '[discretize]\nmethod = "rk4"\ndt = 0.1\n[ode]')


def meaning(model):
    return model.name, model.steps, model.inputs, model.structure


def saved(tmp_path, data, name="model.toml"):
    (tmp_path / name).write_bytes(data)
    return tmp_path / name


def test_a_file_is_read_exactly():
    model = parse_model(CLEAN, "m.toml")
    x, v, w = model.inputs
    assert x.range == Range(Real.of(Fraction(-9, 10)), Real.of(Fraction(11, 10)))
    assert v.range.is_point
    assert (w.kind, w.varies) == ("disturbance", False)
    assert (model.name, model.steps, model.variables) == ("Café", 5, ("x", "v"))
    assert model.equations() == ["beta = 0.1", "a = beta*x", "x' = x + v", "v' = v - a + w"]
    assert parse_model(ODE, "m.toml").discretization == "rk4, dt = 0.1"


def test_the_name_defaults_to_the_stem(tmp_path):
    assert load(saved(tmp_path, CLEAN.split("\n", 1)[1].encode(), "tank.toml")).name == "tank"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    path = saved(tmp_path, CLEAN.replace("\n", ending).encode(encoding))
    assert meaning(load(path)) == meaning(parse_model(CLEAN, "m.toml"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[state]", "[ State ]"),
        ("[ode]", '[" ODE "]'),
        ("steps = 5", "Steps = 5.0"),
        ("v = 0", '" v " = "0"'),
        ('x = "x + v"', '"x " = “x + v”'),
        ("[-0.9, 1.1]", "[−0.9,\u00a011e−1]"),
        ("[-0.9, 1.1]", '[\n  "-9*beta", # low\n  "1 + beta",\n]'),
        ('method = "rk4"', 'Method = " RK4"'),
        ("range =", "Range ="),
    ],
)
def test_typing_habits_give_the_same_model(old, new):
    assert old in ODE
    assert meaning(parse_model(ODE.replace(old, new), "m")) == meaning(parse_model(ODE, "m"))


def test_greek_keys_need_no_quotes():
    model = parse_model('[state]\nθ₁ = 1\n[next]\ntheta1 = "θ1/2"', "m")
    assert model.variables == ("θ₁",)


@pytest.mark.parametrize(
    ("old", "new", "place", "cause"),
    [
        ("[state]", "[states]", "5:2: states", "did you mean 'state'"),
        ("steps", "step", "2:1: step", "did you mean 'steps'"),
        ("steps = 5", "steps = -1", "2:1: steps", "not negative"),
        ("steps = 5", "steps = 2.5", "2:1: steps", "whole number"),
        ("steps = 5", "steps = true", "2:1: steps", "not true or false"),
        ("beta*x", "1 + bta*x", "11:10: let.a", "did you mean 'beta'"),
        ("beta*x", "2x", "11:7: let.a", "write 2*x"),
        ("beta*x", "xv", "11:6: let.a", "write x*v"),
        ("beta*x", "x + sqrt(-beta)", "11:10: let.a", "-beta must not be negative"),
        ('"beta*x"', '"a"', "11:6: let.a", "cycle: a -> a"),
        ('"beta*x"', '"b"\nb = "c"\nc = "a"', "11:6: let.a", "cycle: a -> b -> c -> a"),
        ('"beta*x"', '"b"\nb = "x"', "11:6: let.a", "move it above 'a'"),
        ('"beta*x"', "beta*x", "11:5: let.a", "in quotes"),
        ('x = "x + v"\n', "", "6:1: state.x", "missing from [next]"),
        ('x = "x + v"', 'X = "x + v"', "13:1: next.X", "did you mean 'x'"),
        ('x = "x + v"', 'w = "x + v"', "13:1: next.w", "takes no rule"),
        ('x = "x + v"', "steps = 3", "13:1: next.steps", "top of the file"),
        ("v = 0", "v = 0\nv = 1", "8:1: state.v", "declared twice"),
        ("v = 0", 'v = 0\n"v " = 1', "8:1: state.v ", "given twice"),
        ("v = 0", "beta = 0", "7:1: state.beta", "also in [constants]"),
        ("v = 0", '"v-1" = 0', "7:1: state.v-1", "cannot be used in a formula"),
        ("v = 0", 'v = "x"', "7:6: state.v", "only constants"),
        ("v = 0", "v = 0,5", "7:6: state.v", "not a comma"),
        ("v = 0", "v = .5", "7:5: state.v", "digit on each side"),
        ("v = 0", "v = 2020-01-01", "7:1: state.v", "not a date"),
        ("[-0.9, 1.1]", "[1.1, 0.9]", "6:1: state.x", "reversed"),
        ("[-0.9, 1.1]", "[nan, 1]", "6:1: state.x", "not a finite number"),
        ("[-0.9, 1.1]", "[0, inf]", "6:1: state.x", "not a finite number"),
        ("[-0.9, 1.1]", "[0,9, 1,1]", "6:1: state.x", "not a comma"),
        ("[-0.9, 1.1]", "[0,05, 1]", "6:9: state.x", "not a comma"),
        ("[-0.9, 1.1]", "[0.9; 1.1]", "6:9: state.x", "with a comma"),
        ("[-0.9, 1.1]", "(0.9, 1.1)", "6:5: state.x", "square brackets"),
        ("[-0.9, 1.1]", "[0, pi]", "6:9: state.x", "in quotes"),
        ("[-0.9, 1.1]", '"[0, 1]"', "6:1: state.x", "without quotes"),
        ("constant =", "constnt =", "9:1: disturbances.w.constnt", "did you mean 'constant'"),
        ("[let]", "[STATE]", "10:2: STATE", "declared twice"),
        ("[let]", "[inputs]", "10:2: inputs", "does not belong"),
        ("[let]", "[outputs]", "14:10: next.v", "'a' is an output"),
        ("[let]", '[initial]\nwhere = ["x <= 1",\n"v <= z"]\n[let]', "12:7: initial.where", "'z'"),
        ("beta = 0.1", "beta = [1 2; 3 4]", "4:11: constants.beta", "list of rows"),
        ("beta = 0.1", "beta = [[1, 2], [3]]", "4:1: constants.beta", "entry 1 is a vector"),
        ("beta = 0.1", "beta = [0.1, 0.2]", "14:1: next.v", "a range belongs in [parameters]"),
        ("v = 0", "v[0] = 0", "7:1: state.v[0]", "declared whole"),
        ('x = "x + v"', 'x[0] = "x + v"', "13:1: next.x[0]", "a scalar cannot take an index"),
        ("[next]", "[ode]", "12:2: ode", "needs the horizon"),
        ("[let]", "[initial]\ngenerators = [[1]]\n[let]", "11:1: initial.generators", "2 rows"),
        ("[let]", "[initial]\ngenerator = 1\n[let]", "11:1: initial.generator", "did you mean"),
    ],
)
def test_mistakes_are_placed_and_explained(old, new, place, cause):
    assert old in CLEAN
    with pytest.raises(InputError) as caught:
        parse_model(CLEAN.replace(old, new), "m.toml")
    assert str(caught.value).startswith(f"m.toml:{place}: ")
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"rk4"', '"rk45"', "did you mean 'rk4'"),
        ("dt = 0.1", "dt = 0", "must be positive"),
        ("dt = 0.1", "", "'dt' is missing"),
        ("[ode]", "[next]", "applies to"),
    ],
)
def test_mistakes_in_the_discretization(old, new, cause):
    with pytest.raises(InputError, match=cause):
        parse_model(ODE.replace(old, new), "m.toml")


def test_a_caret_points_at_the_place_and_survives_pickling():
    with pytest.raises(InputError) as caught:
        parse_model(CLEAN.replace("x + v", "x + * v"), "m.toml")
    assert caught.value.__context__ is None
    assert str(pickle.loads(pickle.dumps(caught.value))).splitlines() == [
        "m.toml:13:10: next.x: unexpected '*'",
        "    x + * v",
        "        ^",
    ]


def test_control_characters_never_reach_a_message():
    with pytest.raises(InputError) as caught:
        parse_model('["\\u001b[2J"]', "m.toml")
    assert "\x1b" not in str(caught.value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "a model needs"),
        (f"```toml\n{CLEAN}```".encode(), "Markdown fence"),
        ('[state]\n"θ" = 0'.encode("gbk"), "save the file as UTF-8"),
        (b"PK\x03\x04\x00\x00\x81", "not a readable text file"),
        (codecs.BOM_UTF16_LE + b"x", "not a readable text file"),
    ],
)
def test_files_that_are_not_models(tmp_path, data, cause):
    with pytest.raises(InputError, match=cause):
        load(saved(tmp_path, data))


def test_paths_that_are_not_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent.toml", 0):
        with pytest.raises(InputError, match="file"):
            load(path)


def test_reading_imports_neither_sympy_nor_mpmath(tmp_path):
    path = saved(tmp_path, ODE.replace("beta*x", "sin(pi*x)/sqrt(2)").encode())
    script = (
        "import sys; from aegen.model.reader import load; load(sys.argv[1]);"
        "print(sorted({'sympy', 'mpmath'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "[]\n"
