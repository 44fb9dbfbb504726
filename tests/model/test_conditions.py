"""Conditions and choices mean what they do in Python, and are never mixed with values."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy

from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.types import Function, System
from support.exact_values import values_at

x, y = sympy.symbols("x y")
GRID = [Fraction(k, 2) for k in range(-3, 4)]


def function(formula, **tables):
    return Function(inputs={"x": (-2, 2), "y": (-2, 2)}, outputs={"z": formula}, **tables)


def assert_same(formula, oracle):
    model = function(formula)
    for a, b in product(GRID, GRID):
        assert values_at(model, {"x": a, "y": b}) == [oracle(a, b)], (a, b)


@pytest.mark.parametrize(
    ("text", "oracle"),
    [
        ("if(x > y, x, 2*y)", lambda x, y: x if x > y else 2 * y),
        ("x + 1 if x >= y else y - 1", lambda x, y: x + 1 if x >= y else y - 1),
        ("1 if x < 0 else 2 if y <= 0 else 3", lambda x, y: 1 if x < 0 else 2 if y <= 0 else 3),
        ("if(-1 < x <= y < 1, 1, 0)", lambda x, y: -1 < x <= y < 1),
        ("if(x > 0 or y > 0 and x < -1, 1, 0)", lambda x, y: x > 0 or (y > 0 and x < -1)),
        ("if((x > 0 || y > 0) && x < 1, 1, 0)", lambda x, y: (x > 0 or y > 0) and x < 1),
        ("if(not x > 0 and y ≥ 0, 1, 0)", lambda x, y: x <= 0 <= y),
        ("IF(NOT(x ≤ 0 OR y ≠ 1), 1, 0)", lambda x, y: x > 0 and y == 1),
        ("if(x == 1, 5, if(x != y, 6, 7))", lambda x, y: 5 if x == 1 else 6 if x != y else 7),
        ("np.where(~(x > 0) | (y < 0), x, y)", lambda x, y: x if x <= 0 or y < 0 else y),
        ("if(if(x > 0, x, y) > 0.5, 1, 0)", lambda x, y: (x if x > 0 else y) > 0.5),
        (
            "np.heaviside(x, 0.5) + 2*heaviside(y, 1)",
            lambda x, y: (np.sign(x) + 1) / 2 + 2 * (y >= 0),
        ),
        ("heaviside(x, 0)", lambda x, y: x > 0),
        (
            "mod(x, -1) + floor(y) + 4*ceil(y)",
            lambda x, y: x % -1 + math.floor(y) + 4 * math.ceil(y),
        ),
        ("sign(x) + 4*round(y)", lambda x, y: np.sign(x) + 4 * round(y)),
    ],
)
def test_text_means_what_python_does(text, oracle):
    assert_same(text, oracle)


@pytest.mark.parametrize(
    "formula",
    [
        sympy.Piecewise((x, (x > 0) & (y <= 1)), (y, (x < -1) | sympy.Eq(y, 1)), (3, True)),
        sympy.Piecewise((1, ~((x > 0) & sympy.Ne(y, 0))), (0, True)),
        sympy.Piecewise((1, sympy.ITE(x > 0, y > 0, y < -1)), (0, True)),
        sympy.Piecewise((1, sympy.Implies(x > 0, y >= 0)), (0, True)),
        sympy.Heaviside(x) + 2 * sympy.Heaviside(y, 1) + 4 * sympy.Heaviside(x - y, 0),
        sympy.Mod(x, 2) + sympy.sign(y) + sympy.ceiling(x * y) * sympy.floor(y),
    ],
    ids=str,
)
def test_sympy_and_the_text_shown_for_it_mean_what_sympy_does(formula):
    for given in (formula, function(formula).equations()[0].removeprefix("z = ")):
        assert_same(given, lambda a, b: formula.subs({x: a, y: b}))


def test_a_logarithm_takes_a_base():
    assert values_at(function("log(x, y)"), {"x": 5, "y": 3}) == [pytest.approx(math.log(5, 3))]


@pytest.mark.parametrize(
    ("formula", "left"),
    [
        ("if(c > 0, log(c), x)", "x"),
        ("if(c > 0 and log(c) < x, 1/c, y)", "y"),
        ("if(x > 0 or c == 0, x, 1/c)", "x"),
        ("if(big > 1, y, 1/c)", "y"),
    ],
)
def test_what_a_constant_condition_rules_out_need_not_be_defined(formula, left):
    model = function("a", constants={"c": 0, "big": "if(c != 0, 1/c, pi)"}, let={"a": formula})
    assert model.equations() == [f"a = {left}", "z = a"]
    assert not model._has_switches


def test_the_words_of_the_grammar_may_be_names_within_a_condition():
    point = {"if": 1, "else": 2, "not": 3, "or": 4, "and": 5}
    formula = "if + 10 if not not - 1 < else or or > and else if(not < or and if < 2, else, 0)"
    assert values_at(Function(inputs=point, outputs={"z": formula}), point) == [11]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(x > 0)*y", "write if(x > 0, 1, 0)"),
        ("sin(x > 0)", "has no value"),
        ("if(x > 0, y > 0, 1)", "y > 0 is a comparison"),
        ("(x < y) < 1", "has no value"),
        ("if(x, 1, 0)", "such as x > 0"),
        ("if(x > 0 and y, 1, 0)", "such as y > 0"),
        ("if(x > 0, 1)", "b is the value otherwise"),
        ("x if y > 0", "'else' is missing"),
        ("if x > 0 then 1 else 0", "if(condition, a, b)"),
        ("if(x = 1, 1, 0)", "compare with <=, >= or =="),
        ("if(!x > 0, 1, 0)", "in brackets"),
        ("if(x > 0, 0,5, 1)", "decimals take a point"),
        ("x |y| x", "abs(x)"),
        ("if(x > 0, log(0), 1)", "log(0) is undefined"),
        ("if(log(0) < x, 1, 0)", "log(0) is undefined"),
        ("interp(x, [0, 1, 2], [0, 1])", "not of 3 and 2 entries"),
        ("interp(x, [0], [1])", "at least 2 points"),
        ("interp(x, [0, 2, 2], [0, 1, 2])", "2 follows 2"),
        ("interp(x, [0, 1], [0, y])", "must be constant, and y is not"),
        ("interp([0, 1], [0, 1], x)", "interp(x, [x0, x1, ...], [y0, y1, ...])"),
    ],
)
def test_refusals_name_the_fix(text, cause):
    with pytest.raises(InputError) as caught:
        function(text)
    assert cause in str(caught.value)


@pytest.mark.parametrize("call", ["interp(x, [0, 1, 3], [5, 4, 6])", "np.interp(x, xs, xs*0 + ys)"])
def test_a_table_is_one_term(call):
    [rule] = function(call, constants={"xs": [0, 1, 3], "ys": np.array([5, 4, 6])})._rules
    first, *table = map(rule.part, rule.terms[-1].args)
    assert (rule.terms[-1].op, str(first)) == ("interp", "x")
    assert [entry.fold({}).lo for entry in table] == [0, 1, 3, 5, 4, 6]


@pytest.mark.parametrize(
    ("formula", "jumps"),
    [
        *((text, True) for text in ("if(x > 0, 1, 0)", "sign(x)", "mod(x, 2)", "atan2(x, 1)")),
        *((text, False) for text in ("abs(x)", "x*floor(2.5)", "interp(x, [0, 1], [0, 1])")),
    ],
)
def test_switches_are_seen_behind_definitions(formula, jumps):
    tables = {"state": {"x": 0}, "let": {"a": formula, "b": "2*a"}}
    plain = System(**tables, next={"x": "x"})
    assert not plain._has_switches
    assert [
        c.has_switches(plain) for c in parse_property(plain, "b < 1 and x < 1").constraints
    ] == [
        jumps,
        False,
    ]
    assert System(**tables, next={"x": "b"})._has_switches == jumps
    assert System(**tables, next={"x": "x"}, outputs={"y": "b"})._has_switches == jumps
