"""What an export computes, against true runs and against the loaded module."""

import random

import numpy as np
import pytest

from support.claims import check_all, check_outer
from support.exports import OK, RINGS, Export
from support.methods import each
from support.reference import Reference

DRIVEN = Reference(
    state={"x": ("0.9", "1.1"), "v": ("-0.1", "0.1")},
    parameters={"k": ("0.95", "1.05"), "c": "0.3"},
    controls={"u": ("-0.2", "0.2")},
    disturbances={"w": ("-0.01", "0.01")},
    next={"x": "x + 0.1*(v + w)", "v": "v + 0.1*(u - k*x - c*v - 0.1*x^3)"},
)
SKEWED = Reference(
    state={"x": "0.1", "y": "0.7"},
    generators=[["0.02", "0.01"], ["-0.01", "0.03"]],
    next={"x": "0.9*x - 0.2*y^2", "y": "0.3*x*y + 0.8*y"},
)
FUNCTION = Reference(
    inputs={"a": ("0.9", "1.1"), "b": ("0.9", "1.1")},
    outputs={"y": "2*a^2 - a*b + sqrt(a)", "z": "a^2 + b^3/(1 + a)"},
)


def assert_close(exported, loaded):
    np.testing.assert_allclose(exported, loaded, rtol=1e-7, atol=1e-9)


def assert_same_primitives(transcript, kernel):
    assert_close(transcript.f, kernel.f())
    assert_close(transcript.jacobian, kernel.jacobian(rings=RINGS))
    assert_close(transcript.remainder, kernel.remainder(rings=RINGS))


@each(
    {"method": "iterate"},
    {"method": "iterate", "extension": "mean-value", "precondition": False},
    {"method": "sensitivity", "extension": "order2", "rings": 4},
    {"method": "taylor", "degree": 3},
)
def test_a_system_with_every_kind_of_input(method, tmp_path):
    run, rng = Export(DRIVEN.kernel, tmp_path, **method).on_host(), random.Random(1)
    transcript, loaded = run(5), DRIVEN.kernel.reach(5, **method)
    assert (transcript.status, transcript.last_step) == (OK, 5)
    for field in ("outer", "inner", "robust_outer", "robust_inner"):
        assert_close(getattr(transcript, field), getattr(loaded, field))
    assert_same_primitives(transcript, DRIVEN.kernel)
    counts = check_all(transcript, DRIVEN.runs(steps=5), rng, set_steps=(2,))
    assert all(counts.values()), counts

    # New ranges, and an interval for c, which was a point when it was exported.
    ends = [(-0.5, -0.3), (0.25, 0.5), (0.5, 0.5), (0.1, 0.4), (0.0, 0.3), (-0.02, 0.0)]
    runs = DRIVEN.runs(dict(zip(DRIVEN.ranges, ends, strict=True)), 5)
    counts = check_all(run(5, ends), runs, rng, set_steps=(1,))
    assert counts["outer"] and counts["inner"]


@each({"method": "sensitivity"}, {"method": "taylor", "degree": 2})
def test_a_run_far_past_its_window_stays_sound_and_useful(method, tmp_path):
    transcript = Export(DRIVEN.kernel, tmp_path, window=3, **method).on_host()(20)
    assert check_all(transcript, DRIVEN.runs(steps=20), random.Random(2), samples=8)["inner"]
    unlimited = DRIVEN.kernel.reach(20, **method).outer[-1]
    assert (np.diff(transcript.outer[-1]) < 2 * np.diff(unlimited)).all()


def test_a_skewed_initial_set_about_a_decimal_point(tmp_path):
    transcript = Export(SKEWED.kernel, tmp_path, method="iterate").on_host()(5)
    counts = check_all(transcript, SKEWED.runs(steps=5), random.Random(3), set_steps=(0, 5))
    assert counts["inner_set"] == 8


@each({}, {"method": "mean-value"}, {"method": "order2"}, {"method": "taylor", "degree": 1})
def test_the_image_of_a_function(method, tmp_path):
    transcript = Export(FUNCTION.kernel, tmp_path, **method).on_host()()
    loaded = FUNCTION.kernel.range(**(method or {"method": "quadrature"}))
    assert_close(transcript.outer[0], loaded.outer)
    assert_close(transcript.inner[0], loaded.inner)
    assert_same_primitives(transcript, FUNCTION.kernel)
    assert check_all(transcript, FUNCTION.runs(), random.Random(4))["inner_set"] == 4


def test_declared_decimals_are_exact(tmp_path):
    kernel = Reference(state={"x": ("0.1", "0.3"), "y": "0.1"}, next={"x": "y", "y": "x"}).kernel
    transcript = Export(kernel, tmp_path).on_host()(0)
    below, above = np.nextafter(0.1, 0), np.nextafter(0.3, 1)  # the double 0.1 is too large
    assert transcript.outer[0].tolist() == [[below, above], [below, 0.1]]
    assert transcript.inner[0][0].tolist() == [0.1, 0.3]
    assert np.isnan(transcript.inner[0][1]).all()


def test_a_model_long_enough_to_become_a_table(tmp_path):
    lets = {"s0": "x"} | {f"s{k}": f"s{k - 1} + y*s{k - 1}/1000" for k in range(1, 200)}
    reference = Reference(
        state={"x": ("0.5", "0.51"), "y": ("-0.3", "-0.29")}, let=lets, next={"x": "s199", "y": "y"}
    )
    export = Export(reference.kernel, tmp_path, method="taylor", degree=2)
    assert "switch (at[0])" in (tmp_path / "m.c").read_text()
    transcript = export.on_host()(2)
    runs = reference.runs(steps=2)
    assert check_outer(transcript, runs, [runs.exact(e) for e in ([-1, -1], [1, 1])]) == 6
    assert np.diff(transcript.outer[2][0]) == pytest.approx(0.01, rel=0.2)
