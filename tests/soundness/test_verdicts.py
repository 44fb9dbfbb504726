"""Verdicts against true extremes, and witnesses replayed in exact arithmetic."""

import math
from fractions import Fraction

import pytest

from support.claims import matrix
from support.formulas import evaluate, exact, holds, witnessed
from support.reference import Reference
from support.systems import DRIVEN, driven_box, monotone_box

EFFORT = {"budget": 0.01, "workers": 1}
NOTHING = dict.fromkeys(DRIVEN.ranges, 0)
# x rises by up to 1 at each step, and y falls by half.
RAMP = NOTHING | {"x": (0, 1), "y": (4, 8), "a": 1, "d": 0.5, "ux": 1, "u": (0.5, 1)}


def verify(box, safe, steps, **options):
    return DRIVEN.kernel.verify(safe, steps, initial=box, **EFFORT, **options)


def replay(verdict, runs):
    """The state at the step of the violation, once the witness is seen to be in its ranges."""
    reference, witness = runs.reference, verdict.witness
    assert verdict.verdict == "falsified" and not verdict
    assert verdict.steps[0] <= verdict.step <= verdict.steps[1]
    assert list(witness) == list(reference.ranges)

    def value(name, step):
        given, (lo, hi) = witness[name], runs.ends[name]
        if isinstance(given, list):
            assert len(given) == verdict.step
            assert name in reference.varying or len(set(given)) == 1
            given = given[step]
        if lo == hi:  # no double need equal it
            assert abs(exact(given) - lo) <= exact(math.ulp(given))
            return lo
        return witnessed(given, lo, hi)

    values = {name: value(name, 0) for name in witness if not isinstance(witness[name], list)}
    for step in range(verdict.step):
        values |= {name: value(name, step) for name in witness if isinstance(witness[name], list)}
        values |= zip(reference.rules, reference.apply(values), strict=True)
    return values


def text(value):
    return f"({value.p}/{value.q})"


def extreme(runs, sign, row, first=0):
    states = runs.exact([sign] * len(runs.slots))[first:]
    return sign * max(sign * state[row] for state in states)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("offset", [0.05, 1e-3, 1e-9, 1e-15, 1e-30, 0], ids=str)
def test_verdicts_on_either_side_of_the_true_extreme(sign, offset, rng):
    runs = DRIVEN.runs(monotone_box(rng, 0.05), 3)
    row = rng.randrange(2)
    name, truth = "xy"[row], extreme(runs, sign, row, first=1)
    base = exact(Fraction(int((truth * 10**40).floor()) + (sign > 0), 10**40))
    for slack in (exact(offset), -exact(offset) - exact("2e-40")):
        bound = base + sign * slack
        safe = f"{name} {'<=' if sign > 0 else '>='} {text(bound)}"
        verdict = verify(runs.box, safe, 3, during=(1, 3))
        assert holds(verdict.margin, sign * (bound - truth))
        assert verdict.verdict in ("unknown", "proved" if slack >= 0 else "falsified")
        assert verdict.verdict != "unknown" or offset < 1e-3 or (slack < 0 and offset < 1e-12)
        if verdict.verdict == "falsified":
            assert sign * replay(verdict, runs)[name] > sign * bound
        elif verdict.verdict == "unknown":
            assert verdict.margin[0] <= 0 <= verdict.margin[1] and verdict.message


def test_random_systems_near_their_sampled_extremes(rng):
    seen = set()
    for _ in range(12):
        runs = DRIVEN.runs(driven_box(rng, 0.2, bend=0.4), 4)
        trajectories = [runs.exact(e.tolist()) for e in runs.samples(rng, 30)]
        highest = max(state[0] for states in trajectories for state in states[2:])
        bound = float(highest) + rng.choice([-1e-3, 1e-3, 0.3])
        verdict = verify(runs.box, f"x < {text(exact(bound))}", 4, during=(2, 4))
        seen.add(verdict.verdict)
        assert holds((verdict.margin[0], math.inf), exact(bound) - highest)
        if verdict.verdict == "falsified":
            assert replay(verdict, runs)["x"] >= exact(bound)
        else:
            assert highest < exact(bound)
    assert {"proved", "falsified"} <= seen


@pytest.mark.parametrize(
    ("safe", "ends", "allowed"),
    [
        ("x <= 1", (0, 1), ["proved"]),
        ("x < 1", (0, 1), ["falsified"]),
        ("x >= 0", (0, 1), ["proved"]),
        ("x > 0", (0, 1), ["falsified", "unknown"]),
        ("0.1 <= x <= 0.7", ("0.1", "0.7"), ["proved"]),
        ("x < 0.7", ("0.1", "0.7"), ["falsified", "unknown"]),
        ("x > 0.1", ("0.1", "0.7"), ["falsified", "unknown"]),
        ("x <= 0.1", (0, 0.1), ["falsified", "unknown"]),  # the double is above one tenth
        ("x < 0.3", (0, 0.3), ["proved"]),  # and this one is below three tenths
        ("x <= 0.1", "0.1", ["proved"]),
        ("x < 0.1", "0.1", ["falsified", "unknown"]),
        ("x <= pi", (0, math.pi), ["proved"]),
        ("x <= pi", (0, math.nextafter(math.pi, 4)), ["falsified", "unknown"]),
    ],
    ids=str,
)
def test_a_bound_that_the_initial_range_touches(safe, ends, allowed):
    assert verify(NOTHING | {"x": ends}, safe, 0).verdict in allowed


@pytest.mark.parametrize(("safe", "wrong"), [("x < 4", "proved"), ("x <= 4", "falsified")])
def test_a_bound_that_a_later_step_touches(safe, wrong):
    verdict = verify(RAMP, safe, 3)
    assert verdict.verdict != wrong
    assert -1e-9 < verdict.margin[0] <= 0 <= verdict.margin[1] < 1e-9


@pytest.mark.parametrize(
    ("safe", "during", "steps", "margin"),
    [
        ("x <= 3.5", None, (0, 5), -2.5),
        ("x <= 3.5", (0, 2), (0, 2), 0.5),
        ("x <= 3.5", (1, 3), (1, 3), -0.5),
        ("x <= 3.5", 2, (2, 2), 0.5),
        ("x <= 3.5", 0, (0, 0), 2.5),
        ("y <= 3", None, (0, 5), -5),
        ("y <= 3", (1, 5), (1, 5), -1),
        ("y <= 3", (2, 5), (2, 5), 1),
        ("x >= 2.25", "last", (5, 5), 0.25),
        ("x >= 2.25", (4, 5), (4, 5), -0.25),
        ("x <= 7 and y > 0.1 and y < 9", None, (0, 5), "0.025"),
        ("x <= 7 and y > 0.2 and y < 9", None, (0, 5), "-0.075"),
    ],
    ids=str,
)
def test_only_the_steps_asked_about_count(safe, during, steps, margin):
    verdict = verify(RAMP, safe, 5, during=during)
    assert verdict.steps == steps and holds(verdict.margin, exact(margin))
    assert bool(verdict) == (exact(margin) > 0) == (verdict.margin[0] > 0)
    if not verdict:
        state = replay(verdict, DRIVEN.runs(RAMP, 5))
        name, relation, bound = verdict.violated.split()
        assert verdict.violated in safe
        assert (state[name] - exact(bound)) * (1 if "<" in relation else -1) > 0


@pytest.mark.parametrize("slack", ["0.01", "-0.01"])
def test_a_nonlinear_constraint_with_its_extreme_inside(slack):
    """A rotation keeps the distance from 0, so the constraint's peak is 1 + p, at distance 1."""
    formula = "(x^2 + y^2)*exp(1 - x^2 - y^2) + p"
    box = NOTHING | {"x": (0.5, 1.25), "y": (0, 0.25), "p": (0, 0.5)}
    box |= {"a": "0.6", "b": "-0.8", "c": "0.8", "d": "0.6"}
    verdict = verify(box, f"{formula} <= 1.5 + {slack}", 4, during=(1, 4))
    assert holds(verdict.margin, exact(slack))
    assert bool(verdict) == (slack == "0.01")
    if not verdict:
        assert evaluate(formula, replay(verdict, DRIVEN.runs(box, 4))) > exact("1.49")


@pytest.mark.parametrize(("bound", "unavoidable"), [(0.75, True), (2.25, True), (2.75, False)])
def test_unavoidable_means_that_no_disturbance_can_prevent_it(bound, unavoidable):
    """The highest x is 5.5, and 2.5 against the worst disturbances."""
    box = RAMP | {"wx": 1, "w": (-0.5, 0.5)}
    verdict = verify(box, f"x <= {bound}", 3)
    assert replay(verdict, DRIVEN.runs(box, 3))["x"] > exact(bound)
    assert bool(verdict.unavoidable) == unavoidable


def test_a_parameter_is_not_varied_to_find_a_violation():
    box = NOTHING | {"a": -1, "p": (-1, 1), "q": (-1, 1), "px": 1, "qx": 1}
    assert verify(box, "-2.001 <= x <= 2.001", 9).verdict == "proved"
    assert replay(verify(box, "x <= 1.999", 9), DRIVEN.runs(box, 9))["x"] > exact("1.999")


def test_a_run_that_diverges_proves_nothing_after_it():
    box = NOTHING | {"x": (2, 3), "y": (2, 3), "g": 1, "h": 1}
    verdict = verify(box, "x >= 0", 30, during="last")
    assert verdict.verdict == "unknown" and "diverges" in verdict.message
    assert verdict.margin[0] == -math.inf


def test_a_witness_lies_in_a_skewed_initial_set():
    generators = [["-0.73", "0.69"], ["0.53", "-0.49"]]
    system = Reference(state={"x": "0.1", "y": 1}, generators=generators, next={"x": "y", "y": "x"})
    inverse = matrix(generators).inv()
    for safe in ("x <= 0.45", "x >= -0.25", "y <= 1.7", "y >= 0.3"):
        verdict = system.kernel.verify(safe, 0, **EFFORT)
        offset = [[exact(verdict.witness["x"]) - exact("0.1")], [exact(verdict.witness["y"]) - 1]]
        assert max(map(abs, (inverse * matrix(offset)).entries())) <= 1
