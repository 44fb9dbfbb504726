"""A formula that is defined is enclosed. One that is not stops, with any advice that helps."""

import math

import numpy as np
import pytest

import aegen
from aegen.arguments.boxes import exact_ranges
from aegen.cli.boxes.reader import read_boxes
from aegen.codegen.layout import Layout
from aegen.engine.module import LEFT_DOMAIN, ending_of
from aegen.engine.stops import outcome_of
from support.claims import check_outer
from support.reference import Reference

ONE_PASS = {"method": "taylor", "degree": 1}
BELOW = "0.0" + "9" * 40
RULES = ["sqrt(x - 0.1)", "sqrt(0.09 - y^2)", "acos(y/0.3)", "sqrt(h^2 + (h*x)^2)", "asinh(-h)"]
RULES += ["sqrt((x - 0.5)*y*(x - 0.5)*y)", "log(sigmoid(4000*y))", "log(cosh(4000*y))"]
EDGES = Reference(
    inputs={"x": ("0.1", 1), "y": ("-0.3", "0.3"), "h": ("1e160", "2e160")},
    outputs={f"f{k}": rule for k, rule in enumerate(RULES)},
)
TANK = Reference(state={"h": ("0.1", 1)}, next={"h": "max(0.1, h - 0.2*sqrt(h - 0.1))"})


def test_edges_and_overflows_are_enclosed(rng):
    runs = EDGES.runs()
    result = runs.analyse(**ONE_PASS)
    assert result.status == "ok", result.message
    assert check_outer(result, runs, [runs.exact(e) for e in runs.samples(rng, 8).tolist()])
    assert result.outer[3] == pytest.approx([1.01**0.5 * 1e160, 8**0.5 * 1e160])
    assert np.isfinite(aegen.simulate(EDGES.kernel.model, 40)).all()


@pytest.mark.parametrize("box", [{"x": (BELOW, 1)}, {"y": (-0.3, math.nextafter(0.3, 1))}], ids=str)
def test_a_box_that_leaves_the_domain_by_less_than_rounding_still_stops(box):
    assert EDGES.kernel.range(**ONE_PASS).status == "ok"
    assert EDGES.kernel.range(box, **ONE_PASS).status == "domain"


def test_a_state_may_rest_on_a_decimal_edge_and_each_box_of_a_batch_is_judged_alone(rng):
    boxes = [{"h": ("0.1", 1)}, {"h": (BELOW, 1)}, {"h": (0.25, 0.5)}, {"h": (0, 1)}]
    batch = TANK.kernel.reach_many(boxes, 30, **ONE_PASS)
    assert batch.status.tolist() == ["ok", "domain", "ok", "domain"]
    for number in (0, 2):
        lo, hi = batch.outer[number, -1, 0]
        assert lo < 0.1 <= hi < 0.1 + 1e-12


def test_a_sweep_keeps_the_exact_ranges_of_its_file(tmp_path):
    (path := tmp_path / "boxes.csv").write_text(f"x_lo,x_hi\n0.1,1\n{BELOW},1\n")
    model = EDGES.kernel.model
    [chunk] = read_boxes(str(path), model.inputs, 8)
    assert chunk.ranges(model.inputs, 0) == exact_ranges(model, None)
    assert chunk.ranges(model.inputs, 1) == exact_ranges(model, {"x": (BELOW, 1)})


def advice(formula, lo, hi, table="outputs"):
    """What follows the cause, where the first condition fails."""
    ranges = {"x": (0, 1), "k": (1, 2)}
    model = aegen.Function(inputs=ranges, outputs={"f": formula})
    if table == "ode":
        model = aegen.System(state=ranges, ode={"x": formula, "k": 0}, time=1)
    ending = ending_of(0, LEFT_DOMAIN, 0, lo, hi)
    return outcome_of(Layout(model, (True, True), "taylor"), "", ending).message.partition("; ")[2]


@pytest.mark.parametrize(
    ("formula", "lo", "hi", "fix"),
    [
        ("x*log(x)", 0, 1, "write log(max(x, 1e-300))"),
        ("x^x", 0, 1, "write max(x, 1e-300) in its place"),
        ("sin(x)/x", -1, 1, "write if(abs(x) < 1e-6, 1, sin(x)/x)"),
        ("1/x*sin(2*x)", -1, 1, "write if(abs(x) < 1e-6, 2, 1/x*sin(2*x))"),
        ("(1 - cos(x))/x^2", 0, 1, "write if(abs(x^2) < 1e-6, 0.5, (1 - cos(x))/x^2)"),
        ("(x - 4)/(1 - exp(4 - x))", -1, 1, "< 1e-6, 1, (x - 4)/(1 - exp(4 - x)))"),
        ("x*log(2/x)", 0, 1, "write if(abs(x) < 1e-6, 0, x*log(2/x))"),
        ("sin(k*x)/x", -1, 1, "L, sin(k*x)/x), with that limit for L"),
    ],
)
def test_a_stop_at_one_point_names_the_fix(formula, lo, hi, fix):
    assert advice(formula, lo, hi).endswith(fix)


@pytest.mark.parametrize(
    ("formula", "lo"),
    [
        *[("x*log(x)", -1), ("x*log(x)", -1e-30), ("x*log(2/x)", -1), ("sqrt(x)", -1)],
        *[("1/x", -1), ("1/x", 0), ("cos(x)/x", -1), ("x/abs(x)", 0), ("sin(x)/x^2", 0)],
    ],
)
def test_a_pole_a_jump_or_a_stretch_gets_no_such_advice(formula, lo):
    assert not advice(formula, lo, 1)


def test_a_flow_is_told_to_keep_further_away():
    assert "if(abs(x) < 0.5, P, sin(x)/x)" in advice("sin(x)/x", -1, 1, "ode")
    assert "max" not in advice("x*log(x)", 0, 1, "ode")


def test_the_advice_can_be_followed_and_acot_is_defined_at_zero():
    rules = ["x*log(max(x, 1e-300))", "if(abs(y) < 1e-6, 1, sin(y)/y)", "acot(x)"]
    model = aegen.Function(
        inputs={"x": (0, 1), "y": (-1, 1)}, outputs=dict(zip("abc", rules, strict=True))
    )
    (least, _), (_, most), angle = aegen.compile(model).f()
    assert -691 < least < -1 / math.e and 1 <= most < math.inf
    assert angle == pytest.approx([math.pi / 4, math.pi / 2])
