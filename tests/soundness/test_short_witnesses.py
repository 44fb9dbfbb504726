"""A witness has few digits, and breaks the property as printed and as doubles alike."""

import json
from fractions import Fraction

import mpmath
import pytest

import aegen
from aegen.verification import shortening
from aegen.verification.decimals import enclosure
from support.example_models import example_kernel

EFFORT = {"budget": 0.05, "workers": 1}
READINGS = pytest.mark.parametrize(
    "read", [lambda v: Fraction(repr(v)), Fraction], ids=["decimal", "double"]
)


def kernel_of(**fields):
    return aegen.compile(aegen.System(**fields))


def digits(value):
    return len(repr(abs(value)).split("e")[0].replace(".", "").strip("0"))


@pytest.fixture(scope="module")
def logistic():
    return kernel_of(
        state={"x": ("0.1", "0.8")},
        disturbances={"w": ("-0.0125", "0.0125")},
        next={"x": "3*x*(1 - x) + w - x^3"},
    )


def logistic_run(witness, read):
    run = [read(witness["x"])]
    for w in witness["w"]:
        run.append(3 * run[-1] * (1 - run[-1]) + read(w) - run[-1] ** 3)
    return run


def test_declared_ends_are_shown_as_declared():
    verdict = example_kernel("sir").verify("I <= 0.614")
    assert verdict.witness == {"S": 0.8, "I": 0.2, "R": 0.1}
    assert '"S": 0.8,' in verdict.to_json() and "S        0.8\n" in repr(verdict)


def test_a_function_shows_its_ends_every_time():
    kernel = aegen.compile(aegen.Function(inputs={"x": (0, "0.8")}, outputs={"y": "x^2"}))
    assert [kernel.verify("y <= 0.5", **EFFORT).witness for _ in range(2)] == [{"x": 0.8}] * 2


@READINGS
def test_a_value_within_its_range_is_short_and_the_verdict_is_true_of_it(logistic, read):
    verdict = logistic.verify("x <= 0.66", 1, during=1, **EFFORT)
    assert verdict.witness["w"] == [0.0125] and verdict.witness["x"] in (0.41, 0.42)
    assert json.loads(verdict.to_json())["witness"] == verdict.witness
    margin = Fraction("0.66") - logistic_run(verdict.witness, read)[verdict.step]
    assert verdict.margin[0] <= margin <= verdict.margin[1] < 0


@READINGS
@pytest.mark.parametrize("gap", ["1e-4", "1e-6"])
def test_a_narrow_violation_keeps_the_digits_that_it_needs(logistic, gap, read):
    # The peak of 3x - 3x^2 - x^3 is 4 sqrt(2) - 5, at sqrt(2) - 1.
    limit = Fraction("0.656854249492380") + Fraction("0.0125") - Fraction(gap)
    verdict = logistic.verify(f"x <= {limit}", 1, during=1, **EFFORT)
    assert logistic_run(verdict.witness, read)[1] > limit and 3 <= digits(verdict.witness["x"]) <= 6


@READINGS
@pytest.mark.slow
def test_a_temporal_property(logistic, read):
    verdict = logistic.verify(
        "eventually[1, 2](0.55 <= x <= 0.66) or x <= 0.3 or x >= 0.6", 2, **EFFORT
    )
    start, *later = logistic_run(verdict.witness, read)
    assert verdict.step == 2 and Fraction("0.3") < start < Fraction("0.6")
    assert not any(Fraction("0.55") <= x <= Fraction("0.66") for x in later)
    assert digits(verdict.witness["x"]) <= 4


@READINGS
@pytest.mark.slow
def test_an_end_that_does_not_break_it_is_not_shown(read):
    kernel = kernel_of(state={"x": (0, "0.8")}, next={"x": "if(x >= 0.8, 0, x)"})
    x = kernel.verify("x <= 0.7", 1, during=1, **EFFORT).witness["x"]
    assert Fraction("0.7") < read(x) < Fraction("0.8") and digits(x) <= 5


@READINGS
def test_an_end_that_is_no_decimal_is_rounded_into_the_range(logistic, read):
    x = logistic.verify("x <= 0.6", 0, initial={"x": (0, "2/3")}, **EFFORT).witness["x"]
    assert x in (0.666, 0.6666)
    assert Fraction("0.6") < read(x) < Fraction(2, 3)


@READINGS
@pytest.mark.slow
def test_it_stays_within_where(read):
    disc = kernel_of(
        state={"x": (-1, 1), "y": (-1, 1)}, where="x^2 + y^2 <= 1", next={"x": "x + 2*y", "y": "y"}
    )
    witness = disc.verify("x <= 2", 1, **EFFORT).witness
    x, y = read(witness["x"]), read(witness["y"])
    assert x**2 + y**2 <= 1 and x + 2 * y > 2 and max(map(digits, witness.values())) <= 4


@READINGS
@pytest.mark.slow
def test_it_stays_within_a_skewed_set(read):
    kernel = kernel_of(
        state={"x": (0, "0.1"), "y": 1},
        generators=[["1/3"], ["0.7"]],
        next={"x": "x + y", "y": "y"},
    )
    witness = kernel.verify("x <= 2", 1, **EFFORT).witness
    x, y = read(witness["x"]), read(witness["y"])
    along = (y - 1) / Fraction("0.7")
    assert abs(along) <= 1 and 0 <= x - along / 3 <= Fraction("0.1") and x + y > 2
    assert max(map(digits, witness.values())) <= 6


@READINGS
@pytest.mark.slow
def test_a_flow_breaks_it_at_the_time_that_is_reported(read):
    spring = kernel_of(
        state={"x": 0, "v": ("0.1", "0.8")},
        parameters={"k": (0, 1)},
        ode={"x": "v*(1 - (k - 1/3)^2)", "v": "0"},
        time=1,
        steps=4,
    )
    verdict = spring.verify("sin(3*x) <= 0.95", **EFFORT)
    assert max(map(digits, verdict.witness.values())) <= 2
    with mpmath.workdps(40):
        v, k = (
            mpmath.mpf(read(verdict.witness[n]).numerator) / read(verdict.witness[n]).denominator
            for n in "vk"
        )
        assert mpmath.sin(3 * v * (1 - (k - mpmath.mpf(1) / 3) ** 2) * verdict.time) > 0.95
    assert Fraction("0.1") <= Fraction(repr(verdict.witness["v"])) <= Fraction("0.8")


def test_with_no_certificate_the_values_stay_as_they_were_found(logistic, monkeypatch):
    monkeypatch.setattr(shortening, "enclosure", lambda value: (value - 1, value + 1))
    witness = logistic.verify("x <= 0.66", 1, during=1, **EFFORT).witness
    assert witness["w"] == [0.012499999999999999] and logistic_run(witness, Fraction)[1] > 0.66


@pytest.mark.parametrize("text", ["0.1", "0.3", "-0.7", "1.15", "1e23", "3e-310", "0.5"])
def test_a_candidate_is_traced_over_both_its_decimal_and_its_double(text):
    lo, hi = map(Fraction, enclosure(float(text)))
    assert lo <= Fraction(text) <= hi
    assert lo <= Fraction(float(text)) <= hi
