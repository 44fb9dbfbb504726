"""The language of properties, and what is said of one that cannot be asked."""

from fractions import Fraction

import pytest
import sympy

import aegen
from aegen.model.constraints import Constraint
from aegen.model.logic import Junction, windows_in
from aegen.model.properties import parse_property
from aegen.model.reader import parse_model

x, y = sympy.symbols("x y")
TABLES = {"state": {"x": (0, 1), "y": 0}, "constants": {"T": 4}}
MAP = aegen.System(**TABLES, next={"x": "y", "y": "x"}, steps=10)
ODE = {"x": "y", "y": "-x"}
FLOW = aegen.System(**TABLES, ode=ODE, time=0.3, steps=3)
EULER = aegen.System(**TABLES, ode=ODE, discretize={"method": "euler", "dt": "0.1"}, steps=10)
FUNCTION = aegen.Function(inputs={"x": (0, 1), "y": (0, 1)}, outputs={"f": "x", "y": "2*y"})


def shape(formula):
    """Without texts and positions."""
    if isinstance(formula, Constraint):
        return str(formula.expression), formula.upper, formula.strict, formula.bound
    if isinstance(formula, Junction):
        return formula.every, [*map(shape, formula.parts)]
    return (
        formula.every,
        formula.window,
        formula.before and shape(formula.before),
        shape(formula.goal),
    )


def shapes(safe, model=MAP):
    return [shape(own.formula) for own in parse_property(model, safe).conjuncts]


@pytest.mark.parametrize(
    ("safe", "same"),
    [
        ("not (x < 1 and y >= 2)", "x >= 1 or y < 2"),
        ("x < 1 implies y < 1", "x >= 1 or y < 1"),
        ("not always[0, T](x < 1)", "eventually[0, 4](x >= 1)"),
        ("x < 1 or y < 1 and y > 0", "x < 1 or (y < 1 and y > 0)"),
        ("x < 1 until y < 1 or x > 3", "((x < 1) until (y < 1)) or x > 3"),
        ("always[0, 2] not eventually[1:3] x < 1", "always[0, 2](always[1, 3](x >= 1))"),
        ("x < 1 implies y < 1 implies y > 0", "x < 1 implies (y < 1 implies y > 0)"),
        ("ALWAYS[0, 2](x < 1 || !(y < 1))", "always[0, 2](x < 1 or y >= 1)"),
        ("always[0, inf](x < 1)", "always(x < 1)"),
        (sympy.Or(x < 1, sympy.Not(sympy.And(x < 2, y < 3))), "x < 1 or (x >= 2 or y >= 3)"),
        (sympy.Implies(x < 1, y < 1), "x >= 1 or y < 1"),
    ],
    ids=str,
)
def test_two_ways_to_say_one_thing(safe, same):
    assert shapes(safe) == shapes(same)


def test_its_text_reads_back_as_the_same_property():
    safe = ["x < 1 or y < 1", "0 < x < 2", "x < 1 implies always(y < 1)", (x < 3) | (y > 1)]
    assert shapes(parse_property(MAP, safe).text) == shapes(safe)


def test_the_new_words_are_still_names():
    names = dict.fromkeys(["always", "eventually", "until", "implies"], 0)
    model = aegen.System(state=names | {"always": [[0, 1]] * 2}, next={n: n for n in names})
    safe = parse_property(
        model, "always[0] < until and always[0, 1](eventually < 1 implies implies < 1)"
    )
    assert [own.is_temporal for own in safe.conjuncts] == [False, True]


def test_other_tools_operators_are_still_names():
    model = aegen.System(state={"F": [[0, 1]] * 2, "U": 0}, next={"F": "F", "U": "U"})
    assert parse_property(model, "(F[0] < U) until (F[1]*(U + 1) < 2)").conjuncts[0].is_temporal


@pytest.mark.parametrize(
    ("model", "window", "steps"),
    [
        (EULER, "[0.25, 0.7]", (3, 7)),
        (EULER, "[0.25, inf]", (3, None)),
        (FLOW, "[0.025, Inf]", (Fraction(1, 4), None)),
        (aegen.System(state={"x": 0}, constants={"inf": 5}, next={"x": "x"}), "[2, inf]", (2, 5)),
        (FLOW, "[0.1, 0.3]", (1, 3)),  # though its time is the double just under 0.3
        (FLOW, "[0.025, 0.15]", (Fraction(1, 4), Fraction(3, 2))),
    ],
)
def test_windows_are_times_in_a_model_with_an_ode(model, window, steps):
    assert windows_in(parse_property(model, f"always{window}(x < 1)").conjuncts[0].formula) == [
        steps
    ]


@pytest.mark.parametrize(
    ("model", "safe", "options", "cause"),
    [
        (MAP, "always[0, 11](x < 1)", {}, "needs a horizon of 11 steps, but .* 10 steps"),
        (MAP, "always[0, 8](eventually[0, 4](x < 1))", {}, "needs a horizon of 12 steps"),
        (EULER, "eventually[0, 1.5](x < 1)", {}, r"horizon of time 1.5 \(15 steps\)"),
        (MAP, "always(eventually[0, 3](x < 1))", {}, r"13 steps.* such as \[0, 7\]"),
        (MAP, "always[2, inf](eventually[0, 3](x < 1))", {}, r"13 steps.* such as \[2, 7\]"),
        (MAP, "eventually(always[2, inf](x < 1))", {}, r"12 steps.* such as \[0, 8\]"),
        (MAP, "always[11, inf](x < 1)", {}, "needs a horizon of 11 steps"),
        (MAP, "always[-1, inf](x < 1)", {}, "starts before now"),
        (MAP, "G[0, 5](x < 2)", {}, "'G' write always"),
        (MAP, "x < 1 or F(x < 2)", {}, "'F' write eventually"),
        (MAP, "(x < 1) U[0, 5] (x < 2)", {}, "'U' write until"),
        (MAP, "x < 1 -> y < 1", {}, "P implies Q"),
        (MAP, "x < 1 => y < 1", {}, "P implies Q"),
        (MAP, "x < 1 → y < 1", {}, "P implies Q"),
        (MAP, "x == y - 1", {}, r"narrow band: abs\(x - \(y - 1\)\) < 0.01"),
        (MAP, "always[3, 1](x < 1)", {}, "ends before it starts"),
        (MAP, "always[-1, 1](x < 1)", {}, "starts before now"),
        (MAP, "always[0, 1.5](x < 1)", {}, "counts steps"),
        (EULER, "always[0.11, 0.19](x < 1)", {}, "holds no step"),
        (MAP, "always[3](x < 1)", {}, "a window has a start and an end"),
        (MAP, "always[0, y](x < 1)", {}, "only constants"),
        (MAP, "always(x)", {}, "an inequality is expected"),
        (MAP, "if(always(x < 1), 1, 0) < 1", {}, "cannot stand within a value"),
        (MAP, "not " * 60 + "x < 1", {}, "nested deeper"),
        (MAP, "eventually(x < 1)", {"during": 3}, "give its operators windows"),
        (MAP, "x < 1", {"forever": True, "steps": 3}, "takes no steps"),
        (FUNCTION, "eventually(f < 1)", {}, "a function has no time"),
        (FUNCTION, "f < 1", {"forever": True}, "this is a function"),
        (FUNCTION, "y < 1", {}, r"'y' is an output, and also in \[inputs\]"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_refusals_name_their_cause(model, safe, options, cause):
    with pytest.raises(aegen.InputError, match=cause):
        aegen.compile(model).verify(safe, **options)


FILE = """steps = 5
[state]
x = [0, 1]
[next]
x = "x/2"
[properties]
"""


def test_a_file_names_properties():
    model = parse_model(
        FILE + 'a = ["x <= 1", "x >= 0"]\nb = { safe = "x < 2", forever = true }', "m"
    )
    assert model.properties == {"a": "x <= 1 and x >= 0", "b": "x < 2"}
    assert [parse_property(model, name).forever for name in "ab"] == [False, True]
    assert model.structure == parse_model(FILE, "m").structure
    with pytest.raises(aegen.InputError, match="one of the names a, b"):
        parse_property(model, "c")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('a = "always(z < 1)"', r"m:7:13: properties.a: unknown name 'z'"),
        ("a = 3", "m:7:1: properties.a: expected inequalities"),
        ('a = { safe = "x < 1", forever = 1 }', "forever is true or false"),
        ('a = { save = "x < 1" }', "did you mean 'safe'"),
        ("a = []", "at least one inequality"),
    ],
)
def test_a_bad_entry_is_refused_at_its_place(entry, cause):
    with pytest.raises(aegen.InputError, match=cause):
        parse_model(FILE + entry, "m")


def test_where_takes_no_logic_but_and():
    with pytest.raises(aegen.InputError, match="joined by 'and'"):
        aegen.System(**TABLES, next=ODE, where="x < 0.2 or x > 0.8")
