"""The monitor proves what is safe by a fair margin, and nothing that is not."""

import math
import random
import re
import shutil
import subprocess
import sys

import pytest

import aegen
from support.cortex_m import run
from support.exports import NOT_PROVED, OK, Export, require
from support.formulas import evaluate, exact
from support.methods import each
from support.reference import Reference

METHODS = ({"method": "iterate"}, {"method": "sensitivity"}, {"method": "taylor"})
SPIRAL = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    parameters={"p": (0, 1)},
    disturbances={"w": (0, 1)},
    next={"x": "1.03*x - 0.2*y + 0.05*x*y + w", "y": "0.2*x + 1.03*y + 0.1*p"},
)
# More expressions than rows, one of them twice, and a state. Each is at most its bound.
LIMITS = [("x^2 + y^2", "1.3"), ("x - y + p", "1.1"), ("sin(x) * y", "0.45"), ("-x", "0.9")]
SAFE = "x^2 + y^2 <= 1.3 and -1.2 <= x - y + p <= 1.1 and sin(x) * y <= 0.45 and x >= -0.9"


def first_violation(runs, rng):
    first = runs.steps + 1
    for e in runs.samples(rng, 12).tolist():
        parameter = runs.inputs([exact(entry) for entry in e])["p"]
        for step, (x, y) in enumerate(runs.exact(e)[:first]):
            values = {"x": x, "y": y, "p": parameter}
            limits = [*LIMITS, ("y - x - p", "1.2")]
            if any(evaluate(text, values) > exact(bound) for text, bound in limits):
                first = min(first, step)
    return first


@each(*METHODS)
def test_it_stops_at_the_first_violation_or_just_before(method, tmp_path):
    monitor, rng = Export(SPIRAL.kernel, tmp_path, safe=SAFE, **method).on_host(), random.Random(1)
    verdicts, sharp = [], 0
    for _ in range(40):
        centres = [rng.uniform(-0.7, 0.7), rng.uniform(-0.7, 0.7), rng.uniform(-0.2, 0.2), 0]
        box = [(c - r, c + r) for c, r in zip(centres, (0.02, 0.02, 0.02, 0.001), strict=True)]
        transcript = monitor(12, box)
        first = first_violation(SPIRAL.runs(dict(zip("xypw", box, strict=True)), 12), rng)
        assert transcript.last_safe < first
        assert transcript.verdict == (OK if transcript.last_safe == 12 else NOT_PROVED)
        verdicts.append(transcript.verdict)
        sharp += transcript.last_safe == first - 1
    assert min(verdicts.count(OK), verdicts.count(NOT_PROVED)) >= 5
    assert sharp >= 30


@each(*METHODS)
def test_it_knows_that_states_vary_together(method, example, tmp_path):
    """S + I + R stays at most 1.1, but the three upper bounds add up to more than 1.11."""
    export = Export(example("sir"), tmp_path, safe="S + I + R <= 1.105", **method)
    transcript = export.on_host()(30)
    assert transcript.verdict == OK
    assert max(outer[:, 1].sum() for outer in transcript.outer) > 1.11


def test_comparisons_are_exact(tmp_path):
    names = "abcde"
    system = aegen.System(state=dict.fromkeys(names, (0, 1)), next={name: name for name in names})
    safe = ["a <= 0.1", "b < 0.5", "c >= 0.3", "d >= 0.5", "e > 0"]
    monitor = Export(aegen.compile(system), tmp_path, safe=safe).on_host()
    # The double 0.1 is above a tenth, and the double 0.3 below three tenths.
    last = [math.nextafter(0.1, 0), math.nextafter(0.5, 0), math.nextafter(0.3, 1), 0.5, 2.0**-1022]
    assert monitor(0, [(x, x) for x in last]).verdict == OK
    for k, beyond in enumerate([0.1, 0.5, 0.3, math.nextafter(0.5, 0), 0.0]):
        transcript = monitor(0, [(x, x) for x in [*last[:k], beyond, *last[k + 1 :]]])
        assert (transcript.verdict, transcript.last_safe) == (NOT_PROVED, -1)


@each(*METHODS)
def test_an_undefined_property_is_not_proved_and_stops_no_run(method, tmp_path):
    kernel = aegen.compile(aegen.System(state={"x": ("2.4", "2.6")}, next={"x": "x - 1"}))
    transcript = Export(kernel, tmp_path, safe="0*sqrt(x) <= 1", **method).on_host()(5)
    assert (transcript.verdict, transcript.last_safe) == (NOT_PROVED, 2)
    assert (transcript.status, transcript.last_step) == (OK, 5)


def test_the_closed_loop_example(root, tmp_path):
    require("make", "cc")
    shutil.copytree(root / "examples" / "monitor", tmp_path, dirs_exist_ok=True)
    settings = [f"AEGEN='{sys.executable}' -m aegen", "CFLAGS=-Wall -Wextra -pedantic -Werror"]
    output = run("make", "clean", "run", *settings, cwd=tmp_path)
    assert float(re.search(r"furthest position ([\d.]+)", output)[1]) == pytest.approx(9.9, abs=0.1)
    unmonitored = subprocess.run([tmp_path / "build/monitor", "off"], check=False)
    assert unmonitored.returncode == 1


def test_a_monitor_takes_or_and_not(tmp_path):
    """The square root is asked only where x is past 1, and is undefined for the second box."""
    model = aegen.System(state={"x": (0, 1), "y": (0, 1)}, next={"x": "x + 1", "y": "y"})
    safe = "not (2 <= x <= 4 and y < 1) and (x < 1 or sqrt(x) < 2.5)"
    monitor = Export(aegen.compile(model), tmp_path, safe=safe).on_host()
    boxes = [[(0.1, 0.2), (1, 2)], [(-1.9, -1.8), (0.5, 2)], [(4.1, 4.2), (0, 0)]]
    assert [monitor(9, box).last_safe for box in boxes] == [6, 3, 2]
    with pytest.raises(aegen.InputError, match="no temporal operator as in eventually"):
        aegen.compile(model).export(tmp_path / "other", safe="eventually(x > 1)")


def test_a_state_alone_keeps_the_declared_disturbance(tmp_path):
    state = {"x": (0, 1), "θ": [(0, 1), (0, 1)], "theta_0": (0, 1)}
    rules = {"x": "x + w", "θ": "θ", "theta_0": "theta_0"}
    walk = aegen.System(state=state, disturbances={"w": (0, 1)}, next=rules)
    aegen.compile(walk).export(tmp_path, prefix="m", safe="x <= 2.5", trial=False)
    (tmp_path / "use.c").write_text(r"""
#include "m.h"
#include <stdio.h>
int main(void) {
    static m_workspace work;
    static m_bounds bounds;
    const m_interval state[M_DIMENSION] = {{0, 0.25}};
    long last_safe;
    const m_status verdict = m_monitor_state(&work, state, 9, &last_safe);
    if (m_init_state(&work, state, NULL, NULL) || m_step(&work, &bounds, NULL)) return 1;
    printf("%d %ld %.3f ", verdict, last_safe, bounds.outer[M_OUT_x].hi);
    printf("%d %d %d %d", M_IN_theta_0_, M_IN_theta_1, M_IN_theta_0, M_IN_w);
}
""")
    run("cc", "use.c", "m.c", "-lm", "-o", "use", cwd=tmp_path)
    assert run(tmp_path / "use", cwd=tmp_path) == f"{NOT_PROVED} 2 1.250 1 2 3 4"
