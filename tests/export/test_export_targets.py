"""Exports under each compiler and sanitizer, and on bare metal."""

import graphlib
import random
import re
import subprocess

import numpy as np
import pytest

import aegen
from support import cortex_m
from support.claims import check_outer
from support.cortex_m import SOURCES, STRICT, run
from support.exports import (
    BAD_ARITHMETIC,
    OK,
    SANITIZED,
    Export,
    require,
    require_cortex_m,
    require_to_link,
)
from support.reference import Reference

pytestmark = pytest.mark.slow

ALLOWED = {"memcpy", "memset", "memmove", "sqrt", "fabs"}
STEPS = 12
SIR = Reference(
    state={"S": ("0.79", "0.80"), "I": ("0.19", "0.20"), "R": (0, "0.1")},
    next={"S": "S - 0.17*S*I", "I": "I + 0.17*S*I - 0.025*I", "R": "R + 0.025*I"},
)
# Between them, the cases use every function of the language and every part of the runtime.
ELEMENTARY = Reference(
    state={"x": ("0.4", "0.45"), "y": ("0.1", "0.15")},
    controls={"u": ("-0.01", "0.01")},
    disturbances={"w": ("-0.001", "0.001")},
    next={
        "x": "0.5*x + 0.1*(sin(y) + exp(-x) + sqrt(x) + atan(y) + abs(y - 0.2)) + u",
        "y": "0.5*y + 0.05*(cos(x)/(2 + y) + log(1 + x) + tan(y) + tanh(x) + x^1.5)"
        " + max(-0.1, min(0.01, x^3)) + w",
    },
)
CASES = {
    "iterate": (SIR, {"method": "iterate", "safe": "I <= 0.7 and S + I <= 1.01"}),
    "order2": (ELEMENTARY, {"method": "sensitivity", "extension": "order2", "window": 4}),
    "taylor": (ELEMENTARY, {"method": "taylor", "window": 4, "safe": "x*y <= 1"}),
}


@pytest.fixture(scope="module", params=CASES)
def case(request, tmp_path_factory):
    """An export, and a check of a build: against true runs, and against the host's plain build."""
    reference, options = CASES[request.param]
    export = Export(reference.kernel, tmp_path_factory.mktemp("export"), **options)
    expected = export.on_host("cc", "-ffp-contract=off")(STEPS)
    runs = reference.runs(steps=STEPS)
    trajectories = [runs.exact(e.tolist()) for e in runs.samples(random.Random(1), 8)]

    def check(build, *, fused=False):
        transcript = build(STEPS)
        assert (transcript.status, transcript.last_step) == (OK, STEPS)
        assert not export.has_monitor or transcript.verdict == OK
        assert check_outer(transcript, runs, trajectories) > 8 * STEPS
        for field in ("outer", "inner", "f", "jacobian", "remainder"):
            actual, desired = getattr(transcript, field), getattr(expected, field)
            np.testing.assert_allclose(actual, desired, rtol=1e-9, atol=1e-12)
        if not fused:
            np.testing.assert_array_equal(transcript.numbers, expected.numbers)

    return export, check


@pytest.mark.parametrize("level", ["-O0", "-O3"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_strict_builds_are_sound_and_need_only_five_symbols(case, compiler, level):
    export, check = case
    require(compiler, "nm")
    flags = [*STRICT, "-Wvla", "-Wshadow", "-Wundef", "-Wstrict-aliasing", "-Wmissing-prototypes"]
    # The first two are what some distributions add by default.
    flags += ["-fno-stack-protector", "-U_FORTIFY_SOURCE", "-fno-pic", level]
    run(compiler, *flags, "-c", "m.c", "-o", "strict.o", cwd=export.folder)
    check(export.on_host(compiler, "-no-pie", code="strict.o"), fused=True)
    symbols = [
        line.split()[:2] for line in run("nm", "-P", "strict.o", cwd=export.folder).splitlines()
    ]
    assert {name for name, kind in symbols if kind == "U"} <= ALLOWED
    assert all(name.startswith("m_") for name, kind in symbols if kind in "TR")
    assert {kind for _, kind in symbols} <= set("UTtRr"), "there is a mutable global"


def test_sanitizers_find_nothing_even_in_wild_boxes(case):
    export, check = case
    require_to_link(export.folder, "clang", *SANITIZED)
    build, rng = export.on_host("clang", *SANITIZED), random.Random(2)
    check(build, fused=True)
    sizes = [0.0, 5e-324, 1e-300, 1e-9, 0.3, 0.5, 1.0, 7.0, 1e9, 1e140, 1.7e308]
    statuses = set()
    for trial in range(40):
        ends = [rng.choice(sizes[: 6 + trial % 6]) for _ in range(2 * len(export.model.inputs))]
        signs = [rng.choice((1, 1, 1, -1)) for _ in ends]
        statuses.add(build(STEPS, np.sort(np.multiply(signs, ends).reshape(-1, 2))).status)
    assert OK in statuses and len(statuses) > 1


@pytest.mark.parametrize("core", [cortex_m.M3, cortex_m.M7], ids=lambda core: core.name)
def test_bare_metal_agrees_with_the_host(case, core):
    export, check = case
    check(export.on_board(core), fused=core is cortex_m.M7)
    needed = run("arm-none-eabi-nm", "-u", "-j", f"{core.board}.o", cwd=export.folder).split()
    assert {name for name in needed if not name.startswith("__aeabi_")} <= ALLOWED


def test_no_recursion_and_no_frame_of_varying_size(case):
    export, _ = case
    require("gcc")
    run("gcc", "-std=c99", "-fcallgraph-info=su", "-c", "m.c", cwd=export.folder)
    graph = (export.folder / "m.ci").read_text()
    assert "bytes (static)" in graph and "(dynamic)" not in graph
    order = graphlib.TopologicalSorter()
    for caller, callee in re.findall(r'sourcename: "(.+?)" targetname: "(.+?)"', graph):
        order.add(caller, callee)
    assert "m_step" in order.static_order()  # which raises on a cycle


def test_sir_fits_a_small_controller(example, tmp_path):
    require_cortex_m(tmp_path)
    example("sir").export(tmp_path, prefix="m", method="iterate", trial=False)
    footprint = cortex_m.footprint(tmp_path, cortex_m.M3, 60)
    assert footprint.flash < footprint.whole_flash < 32 * 1024
    assert footprint.memory + footprint.stack < 4 * 1024


@pytest.mark.parametrize("method", ["iterate", "taylor"])
def test_every_misuse_gets_its_status(method, tmp_path):
    require_to_link(tmp_path, "gcc", *SANITIZED)
    system = aegen.System(state={"x": (4, 5), "y": (0, 1)}, next={"x": "sqrt(x) - 1/2", "y": "y^2"})
    aegen.compile(system).export(tmp_path, prefix="m", method=method, safe="x <= 5", trial=False)
    run("gcc", *STRICT, *SANITIZED, "-I.", SOURCES / "statuses.c", "m.c", "-lm", cwd=tmp_path)
    run("./a.out", cwd=tmp_path)


@pytest.mark.parametrize(
    ("flag", "reason"),
    [
        ("-ffast-math", "IEEE 754"),
        ("-ffinite-math-only", "IEEE 754"),
        ("-funsafe-math-optimizations", "IEEE 754"),
        ("-fsingle-precision-constant", "constants_are_doubles"),
    ],
)
def test_unsound_options_stop_the_build(flag, reason, root):
    require("gcc")
    command = ["gcc", flag, "-fsyntax-only", root / "generated/sir/sir.c"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode and reason in done.stderr


@pytest.mark.parametrize("flag", ["-fno-honor-nans", "-funsafe-math-optimizations"])
def test_unsound_options_that_clang_hides_are_caught_at_run_time(flag, tmp_path):
    system = aegen.System(state={"x": (0, 1)}, next={"x": "x/2"})
    transcript = Export(aegen.compile(system), tmp_path).on_host("clang", "-O1", flag)()
    assert (transcript.status, transcript.f) == (BAD_ARITHMETIC, None)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_two_exports_link_into_one_cpp_program(compiler, example, tmp_path):
    require("cc", compiler)
    example("sir").export(tmp_path, prefix="first", method="iterate", trial=False)
    example("sir").export(tmp_path, prefix="second", method="taylor", trial=False)
    (tmp_path / "both.cpp").write_text("""
        #include "first.h"
        #include "second.h"
        static first_workspace a;
        static second_workspace b;
        int main() {
            first_bounds loose;
            second_bounds tight;
            int status = first_init(&a, 0, 0, 0) || second_init(&b, 0, 0, 0);
            for (int k = 0; k < 60; k++) {
                status |= first_step(&a, &loose, 0) || second_step(&b, &tight, 0);
            }
            return status || sizeof a > FIRST_WORKSPACE_BYTES ||
                   !(loose.outer[0].lo < tight.outer[0].lo && tight.outer[0].lo > 0);
        }
    """)
    run("cc", *STRICT, "-c", "first.c", "second.c", cwd=tmp_path)
    run(compiler, "-std=c++11", *STRICT[1:], "both.cpp", "first.o", "second.o", cwd=tmp_path)
    run("./a.out", cwd=tmp_path)
