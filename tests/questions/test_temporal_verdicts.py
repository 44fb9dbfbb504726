"""Verdicts on maps and functions, against exact runs."""

from fractions import Fraction

import pytest

import aegen
from support.formulas import witnessed
from support.logic import SIGNS, Meaning, at_the_start, random_formula, written
from support.systems import DRIVEN

pytestmark = pytest.mark.slow

EFFORT = {"budget": 0.02, "workers": 1}
NOTHING = dict.fromkeys(DRIVEN.ranges, 0)
TURNING = NOTHING | {"a": "0.8", "b": "-0.5", "c": "0.5", "d": "0.8", "g": "0.1", "wx": 1}
WALKING = NOTHING | {"a": 1, "d": 1, "px": 1, "wx": 1, "p": "0.1"}  # x moves on by p + w


def verify(box, safe, steps=None, **options):
    return DRIVEN.kernel.verify(safe, steps, initial=box, **EFFORT | options)


def as_run(states):
    return [
        {n: Fraction(int(v.p), int(v.q)) for n, v in zip("xy", row, strict=True)} for row in states
    ]


def replayed(verdict, runs, rng):
    """The witness's exact run, which goes on past its `step` with random inputs."""
    e = []
    for name, k in runs.slots:
        (lo, hi), given = runs.ends[name], verdict.witness[name]
        if isinstance(given, list):
            assert len(given) == verdict.step
            given = given[k] if k < len(given) else None
        value = lo + (hi - lo) * rng.randint(0, 1) if given is None else witnessed(given, lo, hi)
        e.append((2 * value - lo - hi) / (hi - lo))
    return as_run(runs.exact(e))


def test_random_formulas_get_true_verdicts_margins_and_witnesses(rng):
    def inequality():
        return rng.choice([*SIGNS]), rng.choice("xy"), Fraction(2 * rng.randint(-9, 8) + 1, 23)

    box = TURNING | {"x": ("0.8", "1"), "y": ("-0.1", "0.1"), "w": ("-0.005", "0.005")}
    runs, verdicts = DRIVEN.runs(box, 8), []
    samples = [Meaning(as_run(runs.exact(e))) for e in runs.samples(rng, 16).tolist()]
    for _ in range(60):
        formula = at_the_start(random_formula(rng, inequality, 3, 8))
        verdict = verify(box, written(formula), 8)
        verdicts.append(verdict.verdict)
        assert verdict.margin[0] <= min(own.margin(formula) for own in samples), written(formula)
        if verdict:
            assert all(own.holds(formula) for own in samples) and verdict.margin[0] >= 0
        elif verdict.verdict == "falsified":
            assert not Meaning(replayed(verdict, runs, rng)).holds(formula), written(formula)
            assert verdict.margin[1] <= 0
    assert min(verdicts.count("proved"), verdicts.count("falsified")) >= 15
    assert verdicts.count("unknown") <= 1


def test_runs_may_meet_a_goal_at_different_times():
    box = WALKING | {"x": (0, 1)}
    verdict = verify(box, "eventually(1.5 <= x <= 1.62)", 20)
    assert verdict and verdict.margin[0] <= Fraction(1, 100) <= verdict.margin[1]
    assert verdict.bounds.last_step == 20
    missed = verify(box, "eventually(1.5 <= x <= 1.59)", 20)
    assert missed.step == 20 and 0.09 < missed.witness["x"] % 0.1 < 0.1


def test_noise_alone_may_part_the_runs():
    """They spread over 0.8 from a single start, but no step is longer than the goal is wide."""
    box = WALKING | {"w": ("-0.02", "0.02")}
    assert verify(box, "eventually(1.9 <= x <= 2.1)", 30, budget=0.2)
    assert not verify(box, "eventually(1.95 <= x <= 2.05)", 30)


@pytest.mark.parametrize(
    ("safe", "step", "violated"),
    [
        ("x < 0.35", 4, "x < 0.35"),  # though it is furthest past at step 20
        ("x < 1.55 and always[2, 9](x < 0.65)", 7, "always[2, 9](x < 0.65)"),
        ("eventually[0, 6](x > 1)", 6, "eventually[0, 6](x > 1)"),
        ("(x < 0.25) until (x > 1)", 3, "(x < 0.25) until (x > 1)"),
        ("x < 9 and (x < 0.45 or x > 0.75)", 5, "x < 0.45 or x > 0.75"),
        ("always[0, 9](x > 0.15 implies eventually[0, 3](x > 1))", 5, None),
    ],
)
def test_a_witness_names_the_first_step_by_which_it_has_failed(safe, step, violated):
    verdict = verify(WALKING, safe, 20)
    assert (verdict.verdict, verdict.step, verdict.violated) == (
        "falsified",
        step,
        violated or safe,
    )


def test_during_narrows_only_the_plain_parts():
    assert verify(WALKING, "x > 0.45 and eventually[0, 2](x < 0.05)", 9, during=(5, 9))
    assert verify(WALKING, "x > 0.45 and eventually[0, 2](x < 0.05)", 9).step == 0


def test_a_declared_end_may_lie_on_a_bound():
    assert verify(WALKING | {"x": ("0.1", "0.3")}, "(x >= 0.1) until[0, 9] (x > 0.9)", 9)


def test_a_run_may_diverge_once_it_has_met_its_goal():
    box = NOTHING | {"x": (2, 3), "y": 1, "d": 1, "g": "1e100"}
    verdict = verify(box, "eventually(x > 100)", 9)
    assert verdict and verdict.bounds.status == "diverged"
    assert not verify(box, "always(x > 1)", 9)


def test_a_margin_of_exactly_zero_is_unknown():
    verdict = verify(WALKING | {"x": ("0.05", "0.33")}, "x < 0.7 or x >= 0.7", 9)
    assert verdict.verdict == "unknown" and verdict.margin[0] <= 0 <= verdict.margin[1]


RISING = aegen.compile(aegen.System(state={"x": ("-1.6", "-1.4")}, next={"x": "x + 1"}, steps=4))


def test_a_property_need_be_defined_only_in_its_window():
    assert RISING.verify("always[2, 4](log(x) < 1)", **EFFORT)
    assert RISING.verify("log(x) < 0.9", during=(2, 4), **EFFORT).step == 4
    assert "log(x) needs" in RISING.verify("always[1, 4](log(x) < 1)", **EFFORT).message


def test_an_earlier_part_may_keep_a_later_one_defined():
    verdict = RISING.verify("x > 0.1 implies log(x) < 1", **EFFORT)
    assert verdict and verdict.margin[0] == 0


def test_a_function_takes_a_property_of_its_outputs_and_inputs():
    model = aegen.Function(inputs={"x": (-2, 2)}, outputs={"f": "x^4 - 2*x^2 + 1000*(x + 1)^2"})
    kernel = aegen.compile(model)
    assert kernel.verify("f >= -1.001", **EFFORT)
    assert kernel.verify("f >= 3 or x < -0.9", **EFFORT)
    verdict = kernel.verify("f >= -0.999", **EFFORT)
    x = Fraction(verdict.witness["x"])
    assert x**4 - 2 * x**2 + 1000 * (x + 1) ** 2 < Fraction("-0.999")
    assert verdict.bounds.outer.shape == (1, 2) and "step" not in repr(verdict)
    assert verdict.plot().get_xlabel() == "f"


def test_an_absolute_tolerance_sharpens_an_end_that_is_small_beside_the_width():
    box = NOTHING | {"x": (-1, 3), "c": 1, "h": 100}  # y = x + 100 x^2, which is at least -1/400
    for absolute, sharp in ((None, False), (1e-6, True)):
        result = DRIVEN.kernel.reach(
            1, initial=box, tolerance=0.5, absolute_tolerance=absolute, degree=1
        )
        assert result.outer[1, 1, 0] <= Fraction(-1, 400) and result.warning is None
        assert (result.inner[1, 1, 0] - result.outer[1, 1, 0] <= 1e-6) == sharp
    short = DRIVEN.kernel.reach(
        1, initial=box, tolerance=1, absolute_tolerance=1e-6, degree=1, budget=0
    )
    assert "an end is in doubt by" in short.warning
