"""A system's outputs, the inputs that a property may read, and the cut of an initial set."""

from fractions import Fraction

import pytest
import sympy

from aegen.errors import InputError
from aegen.model.properties import parse_property
from aegen.model.types import System
from support.exact_values import value_at, values_at

TABLES = {
    "state": {"x": (0, 1), "v": (0, 1)},
    "constants": {"c": 2},
    "parameters": {"k": (1, 2)},
    "controls": {"u": {"range": (0, 1), "held": True}},
    "disturbances": {"noise": (0, 1), "bias": {"range": (0, 1), "constant": True}},
    "let": {"energy": "k*x^2 + v^2"},
    "hold": {"push": "x + noise", "seen": "v"},
}
RULES = {"x": "v", "v": "-x"}


def stepped(**changes):
    return System(**TABLES | {"next": RULES} | changes)


def flow(**changes):
    return System(**TABLES | {"ode": RULES, "time": 1} | changes)


def test_outputs_follow_the_state_and_may_use_earlier_ones():
    model = stepped(outputs={"push": "push", "a": "energy + t", "b": "c*a + push", "u": "u"})
    assert (model.variables, model.dimension) == (("x", "v", "push", "a", "b", "u"), 2)
    point = {"x": 2, "v": 3, "k": 5, "u": 7, "noise": 11, "t": 13}
    assert values_at(model, point) == [3, -2, 13, 42, 97, 7]
    assert model._reads_clock
    assert model.equations()[-4:] == ["push = push", "a = energy + t", "b = c*a + push", "u = u"]
    safe = parse_property(
        model, "b < 1 and a < 1 and seen < 1 and bias < 1 and push < 1"
    ).constraints
    assert [c.state_index(model) for c in safe] == [4, 3, None, None, 2]
    assert [c.reads_inputs(model) for c in safe] == [True, False, False, False, True]


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        ({"x": "x"}, "reported anyway"),
        ({"u": "2*u"}, 'report that one with u = "u"'),
        ({"energy": "x"}, "also in [let]"),
        ({"c": "c"}, "also in [constants]"),
        ({"t": "t"}, "is the time"),
        ({"a": "b", "b": "x"}, "only later outputs and properties"),
        ({"a": "a"}, "only later outputs and properties"),
        ({"a b": "x"}, "cannot be used in a formula"),
    ],
)
def test_refused_outputs(outputs, cause):
    with pytest.raises(InputError) as caught:
        stepped(outputs=outputs)
    assert cause in str(caught.value)


@pytest.mark.parametrize("name", ["push", "u", "noise"])
def test_a_flow_carries_what_its_outputs_read(name):
    with pytest.raises(InputError, match=f'list it in .outputs., as {name} = "{name}"'):
        parse_property(flow(), f"{name} < 1")
    model = flow(outputs={"y": f"2*{name}"})
    carried = model._sampling.signals, model._sampling.kept
    assert carried == (((name,), ()) if name == "noise" else ((), (name,)))
    assert parse_property(model, f"{name} < 1").constraints[0].reads_inputs(model)


def test_where_takes_text_lists_and_sympy():
    x, v = sympy.symbols("x v")
    point = {"x": Fraction(1, 3), "v": 2, "k": 9}
    for where in ("energy <= c and x > v", ["energy ≤ c", x > v]):
        model = stepped(where=where)
        found = [(value_at(model, c.expression, point), c.upper, c.bound.lo) for c in model._where]
        assert found == [(5, True, 2), (Fraction(-5, 3), False, 0)]
        assert model.equations()[-1] == "initially x > v"


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ("x + u <= 1", "'u', which is in [controls]"),
        ("bias <= x", "'bias', which is in [disturbances]"),
        ("seen <= 1", "'seen', which is in [hold]"),
        ("x <= t", "the time"),
        ("floor(x) <= v", "floor(x) can jump"),
        ("x < 0 or v < 0", "joined by 'and'"),
        ("x == v", "use <= or >="),
        (1, "not int"),
    ],
)
def test_refused_wheres(where, cause):
    with pytest.raises(InputError, match=r"^initial\.where") as caught:
        stepped(where=where)
    assert cause in str(caught.value)


def test_outputs_and_where_shape_the_code():
    changes = [
        {},
        *({"outputs": outputs} for outputs in ({"y": "x"}, {"z": "x"}, {"y": "c"})),
        {"outputs": {"y": "c"}, "constants": {"c": 3}},
        *({"where": where} for where in ("x <= 1", "x <= 2", "x >= 1", "x < 1", "energy <= 1")),
        {"where": "energy <= 1", "let": {"energy": "x"}},
    ]
    assert len({stepped(**change).structure for change in changes}) == len(changes)
