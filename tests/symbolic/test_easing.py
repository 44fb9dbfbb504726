"""A root is clamped only for a box from which no run can make its argument negative."""

import random
from fractions import Fraction

import pytest

import aegen
from aegen.arguments.boxes import exact_ranges
from aegen.codegen.layout import Layout
from aegen.symbolic.easer import Easer
from aegen.symbolic.lowering import lower, lower_period
from support.formulas import evaluate, exact

EDGE = ("0.1", 1)
BELOW = ("0.0" + "9" * 40, 1)
DRAINING = "max(0.1, h - 0.2*sqrt(h - 0.1))"


def conditions_left(model, box=None, **options):
    model = Easer(model, **options).eased(exact_ranges(model, box)) or model
    programs = lower_period(model) if model.is_flow else [lower(model, ())]
    return sum(len(program.conditions) for program in programs)


@pytest.mark.parametrize(
    ("tables", "left"),
    [
        ({"next": {"h": DRAINING}}, 0),
        ({"next": {"h": DRAINING}, "state": {"h": (0.5, 1)}}, 0),
        ({"next": {"h": "0.1 + (h - 0.1)^1.5/2"}, "state": {"h": (0.5, 1)}}, 0),
        ({"next": {"h": "sqrt(0.09 - h^2)"}, "state": {"h": (0, "0.1")}}, 0),
        ({"next": {"h": "h + sqrt(sqrt(h - 0.1)*h*(h - 0.1))"}}, 0),
        ({"next": {"h": "h + sqrt(u - 0.1)"}, "controls": {"u": EDGE}}, 0),
        ({"next": {"h": DRAINING}, "state": {"h": BELOW}}, 1),
        ({"next": {"h": DRAINING}, "generators": [["1e-40"]]}, 1),
        ({"next": {"h": "h - 0.2*sqrt(h - 0.1)"}}, 1),
        ({"next": {"h": "h + sqrt(h - 0.1) - t*1e-30"}}, 1),
        ({"next": {"h": "h + sqrt(h - 0.1) + w"}, "disturbances": {"w": ("-1e-40", 0)}}, 1),
        ({"next": {"h": "h/2"}, "outputs": {"y": "sqrt(h - 0.1)"}}, 1),
        ({"ode": {"h": "-sqrt(h - 0.1)"}, "time": 1}, 0),
        ({"ode": {"h": "u - sqrt(h - 0.1)"}, "hold": {"u": "max(1 - h, 0)"}, "time": 1}, 0),
        ({"ode": {"h": "-1e-40 - sqrt(h - 0.1)"}, "time": 1}, 1),
        # Its rate is zero on the face, yet a solution may leave from there.
        ({"ode": {"h": "sqrt(h - 0.1) - sqrt(abs(h - 0.1))*2"}, "time": 1}, 2),
        (
            {"state": {"h": EDGE, "v": 0}, "ode": {"v": "sqrt(h - 0.1)"}, "next": {"h": "h/2"}}
            | {"time": 1},
            1,
        ),
    ],
    ids=str,
)
def test_which_conditions_are_proved(tables, left):
    assert conditions_left(aegen.System(**{"state": {"h": EDGE}, "steps": 9, **tables})) == left


def test_one_evaluation_needs_no_invariant():
    model = aegen.System(state={"h": EDGE}, next={"h": "h - sqrt(h - 0.1)"})
    assert conditions_left(model, once=True) == 0
    assert conditions_left(model, {"h": BELOW}, once=True) == 1


def test_no_run_leaves_a_domain_that_is_proved():
    rng, proved = random.Random(0), 0
    rules = ["max(0.1, {a} - {b})", "0.1 + {a}*{b}", "{a} + {b} - 0.1", "min({a}, 0.3) - {b}/9"]
    rules += ["0.1 + abs({a} - {b})/2", "{a}", "0.2 - {a}", "({a} + {b})/2"]
    for _ in range(200):
        names = (dict(zip("ab", rng.choices("xyu", k=2), strict=True)) for _ in "xy")
        step = dict(zip("xy", (rng.choice(rules).format(**pair) for pair in names), strict=True))
        box = {name: (rng.choice(["0.1", "0.1", "0.2", "0"]), "0.3") for name in "xyu"}
        model = aegen.System(
            state={"x": box["x"], "y": box["y"], "z": 0},
            controls={"u": box["u"]},
            next={**step, "z": "sqrt(x - 0.1)"},
        )
        if conditions_left(model):
            continue
        proved += 1
        for _run in range(8):
            values = {name: exact(rng.choice(box[name])) for name in "xy"}
            for _step in range(6):
                assert values["x"] >= exact(Fraction(1, 10)), (step, box)
                values["u"] = exact(rng.choice(box["u"]))
                values = {name: evaluate(rule, values) for name, rule in step.items()}
    assert proved > 40


def test_each_easing_has_a_key_of_its_own():
    model = aegen.Function(
        inputs={"x": EDGE, "y": EDGE}, outputs={"f": "sqrt(x - 0.1) + sqrt(y - 0.1)"}
    )
    boxes = [{}, {"x": BELOW}, {"y": BELOW}, {"x": ("0.1", 2)}]
    models = [model, *(Easer(model).eased(exact_ranges(model, box)) for box in boxes)]
    keys = [Layout(each, (True, True), "taylor").key for each in models]
    assert len({*keys}) == 4 and keys[1] == keys[4]
