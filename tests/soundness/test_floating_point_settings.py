"""Claims hold whatever mode the caller has set, and whichever sound way the C is built."""

import contextlib
import ctypes
import os
import platform
import shutil
import subprocess

import pytest

import aegen
from support.claims import check_all
from support.formulas import exact, holds
from support.methods import AUTO, each, paper_methods, taylor
from support.reference import Reference
from support.systems import PLANAR, planar_box

MODES = {"down": 0x2000, "up": 0x4000, "towards zero": 0x6000, "flush": 0x8040}
SWITCH = """
#include <xmmintrin.h>
unsigned exchange(unsigned mode) {
    const unsigned old = _mm_getcsr();
    _mm_setcsr((old & ~0xE040u) | mode);
    return old & 0xE040u;
}
"""
MIXED = {
    "state": {"x": (0, 1), "y": (0, 1)},
    "controls": {"u": (0, 1)},
    "next": {"x": "0.9*x + sin(y)/7 - 0.1*x^3", "y": "y/(1 + x^2) + 0.3*max(u, x)"},
}


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    if platform.machine().lower() not in ("x86_64", "amd64"):
        pytest.skip("the modes are set through an x86 register")
    path = tmp_path_factory.mktemp("modes") / "modes.so"
    command = ["cc", "-shared", "-fPIC", "-o", path, "-xc", "-"]
    subprocess.run(command, input=SWITCH, text=True, check=True)
    return ctypes.CDLL(str(path)).exchange


@pytest.fixture(params=MODES)
def changed_mode(request, exchange):
    @contextlib.contextmanager
    def changed():
        exchange(MODES[request.param])
        try:
            yield
        finally:
            left = exchange(0)
        assert left == MODES[request.param], "the caller's mode was not restored"

    return changed


@each(paper_methods()[4], paper_methods()[18], *taylor(3)[:1], AUTO)
def test_the_callers_mode_changes_no_claim(method, changed_mode, rng):
    for radius in (0, 1e-9, 0.3):
        runs = PLANAR.runs(planar_box(rng, radius), 6)
        usual = runs.analyse(**method)
        with changed_mode():
            result = runs.analyse(**method)
        assert check_all(result, runs, rng, (1,), samples=4)["outer"]
        assert method is AUTO or result.records.tobytes() == usual.records.tobytes()


@pytest.mark.parametrize("x", [1e-310, (-1e-310, 3e-310), "1e-310", ("1e-320", "1e-310")], ids=str)
def test_a_subnormal_range_is_not_read_as_zero(x, changed_mode):
    runs = PLANAR.runs({"x": x, "y": 0, "a": 1e140}, 3)
    truths = [runs.exact([sign]) for sign in (-1, 1)]
    PLANAR.kernel.build(method="taylor", degree=3)
    with changed_mode():
        result = runs.analyse(method="taylor", degree=3)
    for step, outer in enumerate(result.outer[:, 0].tolist()):
        assert all(holds(outer, states[step][0]) for states in truths)


@pytest.mark.parametrize("changed_mode", ["flush"], indirect=True)
def test_a_subnormal_constant_survives_a_build_that_flushes(changed_mode):
    with changed_mode():
        function = aegen.Function(inputs={"x": 1e300}, outputs={"y": "1e-310*x"})
        image = aegen.compile(function).f()
    assert holds(image[0].tolist(), exact("1e-310") * exact(1e300))


@pytest.mark.parametrize(
    ("compiler", "flags", "method"),
    [
        ("clang", "", {"method": "taylor", "degree": 2}),
        ("cc", "-O0", {"method": "iterate", "extension": "order2"}),
        ("cc", "-ffp-contract=off", {"method": "sensitivity"}),
    ],
    ids=["clang", "-O0", "unfused"],
)
def test_other_builds_are_sound(compiler, flags, method, monkeypatch, rng):
    if not shutil.which(compiler):
        pytest.skip(f"no {compiler} on this machine")
    monkeypatch.setenv("CC", compiler)
    monkeypatch.setenv("AEGEN_CFLAGS", f"{os.environ['AEGEN_CFLAGS']} {flags}")
    system = Reference(**MIXED)
    for radius in (0, 1e-9, 0.05):
        box = planar_box(rng, radius)
        runs = system.runs({"x": box["x"], "y": box["y"], "u": (1, 1 + radius)}, 4)
        counts = check_all(runs.analyse(**method), runs, rng, (1, 4), samples=4)
        assert counts["outer"] and (counts["inner_set"] == 8 or radius != 1e-9)


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_source_itself_refuses_fast_math(compiler, flag):
    if not shutil.which(compiler):
        pytest.skip(f"no {compiler} on this machine")
    source = PLANAR.kernel.source(method="iterate")
    command = [compiler, flag, "-E", "-o", os.devnull, "-xc", "-"]
    done = subprocess.run(command, input=source, text=True, capture_output=True, check=False)
    assert done.returncode and "need IEEE 754 arithmetic" in done.stderr


def test_a_kernel_refuses_fast_math(monkeypatch):
    monkeypatch.setenv("AEGEN_CFLAGS", "-ffast-math")
    with pytest.raises(aegen.BuildError, match="-ffast-math"):
        Reference(**MIXED).kernel.reach(1)


@pytest.mark.parametrize(
    ("compiler", "flag", "reason"),
    [
        ("gcc", "--single-precision-constant", "constants_are_doubles"),
        ("gcc", "-ffast-math", "IEEE 754"),
        ("clang", "-freciprocal-math", "IEEE 754"),
        ("clang", "-fno-honor-nans", "IEEE 754"),
        ("clang", "-fno-honor-infinities", "IEEE 754"),
        ("clang", "-fassociative-math -fno-signed-zeros", "IEEE 754"),
    ],
)
def test_the_c_itself_refuses_what_a_wrapper_adds(compiler, flag, reason, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", wrapper_of(compiler, flag, tmp_path / "cc"))
    monkeypatch.setenv("AEGEN_BUILDS", "optimized" if compiler == "clang" else "frugal")
    function = aegen.Function(inputs={"x": (1, 2)}, outputs={"y": "x/10"})
    with pytest.raises(aegen.BuildError, match=reason):
        aegen.compile(function).range(method="mean-value")


def test_a_draft_by_clang_undoes_what_a_wrapper_adds(tmp_path, monkeypatch):
    monkeypatch.setenv("AEGEN_BUILDS", "frugal")
    hidden = "-freciprocal-math -fno-honor-nans -fassociative-math -fno-signed-zeros"
    model, bits = Reference(**MIXED).kernel.model, set()
    for name, flags in (("plain", ""), ("lax", hidden)):
        monkeypatch.setenv("CC", wrapper_of("clang", flags, tmp_path / name))
        bits.add(aegen.compile(model).reach(5, method="taylor").records.tobytes())
    assert len(bits) == 1


def wrapper_of(compiler, flags, path):
    if not shutil.which(compiler):
        pytest.skip(f"no {compiler} on this machine")
    path.write_text(f'#!/bin/sh\nexec {compiler} "$@" {flags}\n')
    path.chmod(0o755)
    return str(path)
