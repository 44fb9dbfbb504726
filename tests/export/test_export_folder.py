"""The folder that `aegen export` writes, and what it refuses."""

import os
import random
import re
import subprocess
import sys

import pytest

import aegen
from aegen.cli.main import main
from support.cortex_m import run
from support.exports import require
from support.formulas import holds
from support.reference import Reference

FILES = {"sir.h", "sir.c", "example.c", "Makefile", "CMakeLists.txt", "README.md"}
STRICT = "CFLAGS=-Wall -Wextra -pedantic -Werror"
HALVING = {"state": {"x": (0, 1)}, "next": {"x": "x/2"}}


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name != "example"}


def printed_bounds(output):
    return {name: (float(lo), float(hi)) for name, lo, hi in map(str.split, output.splitlines())}


def make_run(folder):
    require("make", "cc")
    return printed_bounds(run("make", "--no-print-directory", "run", STRICT, cwd=folder))


def test_make_run_prints_the_last_outer_bounds(root, tmp_path):
    folder = tmp_path / "new" / "a b"
    assert main(["export", str(root / "examples/test_model.toml"), "-o", str(folder)]) == 0
    bounds = make_run(folder)
    runs = Reference(
        state={"x1": ("0.05", "0.1"), "x2": ("0.99", 1)},
        next={"x1": "x1 + (x1^2 - x2^2)/200", "x2": "x2 + x1*x2/50"},
    ).runs(steps=25)
    ends = [runs.exact(e.tolist())[-1] for e in runs.samples(random.Random(1), 8)]
    assert list(bounds) == ["x1", "x2"]
    for (lo, hi), values in zip(bounds.values(), zip(*ends, strict=True), strict=True):
        assert all(holds((lo, hi), value) for value in values)
        assert hi - lo < 1.05 * (max(map(float, values)) - min(map(float, values)))


def test_a_stopped_run_prints_no_bounds(tmp_path):
    require("make", "cc")
    system = aegen.System(state={"x": (1, 2)}, next={"x": "log(x)"})
    run("make", cwd=aegen.compile(system).export(tmp_path, steps=5, trial=False))
    done = subprocess.run([tmp_path / "example"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (3, "")
    assert "stopped at step 2" in done.stderr


def test_cmake_builds_it(example, tmp_path):
    require("cmake", "make", "cc")
    example("parabola").export(tmp_path, method="taylor", trial=False)
    run("cmake", "-B", "build", cwd=tmp_path)
    run("cmake", "--build", "build", cwd=tmp_path)
    [(lo, hi)] = printed_bounds(run("build/example", cwd=tmp_path)).values()
    assert 2 - 1e-9 < lo <= 2 and 6 <= hi < 6 + 1e-9


def test_generated_is_current(root, tmp_path):
    command = [sys.executable, root / "generated/refresh.py", tmp_path]
    subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "7", "LC_ALL": "C"}, check=True)
    kept = {path.parent.name for path in (root / "generated").glob("*/Makefile")}
    assert kept == {path.name for path in tmp_path.iterdir()}
    for name in kept:
        current = files_in(root / "generated" / name) == files_in(tmp_path / name)
        assert current, f"generated/{name} is stale: run `make generated`"


def test_the_stated_sizes_are_those_of_a_64_bit_target(example, tmp_path):
    require("cc")
    example("steered").export(
        tmp_path, prefix="m", method="taylor", safe="x*v < 1", window=5, trial=False
    )
    (tmp_path / "sizes.c").write_text(
        '#include "m.h"\n#include <stdio.h>\n'
        'int main(void) { printf("%zu %zu", sizeof(m_workspace), sizeof(m_scratch)); }\n'
    )
    run("cc", "sizes.c", cwd=tmp_path)
    sizes = run("./a.out", cwd=tmp_path).split()
    assert re.findall(r"_BYTES (\d+)", (tmp_path / "m.h").read_text()) == sizes
    assert re.findall(r"(?m)^\| `m_.*\| (\d+) \|$", (tmp_path / "README.md").read_text()) == sizes


def test_it_holds_only_what_is_needed_and_that_once(example, tmp_path):
    source = (example("sir").export(tmp_path, method="iterate", trial=False) / "sir.c").read_text()
    for absent in ("ae_span_exp", "ae_zonotope", "_monitor", "robust_", "__attribute__", "_Pragma"):
        assert absent not in re.sub(r"(?s)/\*.*?\*/", "", source)
    for shared in ("iv_mul", "model_f", "model_jacobian"):
        assert f"ae_{shared}(" in source and f"ae_box_{shared}(" not in source
    assert "S' = S - beta*S*I*dt" in source
    assert "--method iterate --extension quadrature --rings 10" in source


def test_names_stay_text(tmp_path):
    title = '*/ #error $(shell false) "??/ ` | <b> {'
    names = ["int", "θ", "ae_step", "AE_N", "NULL", "AE_UNROLL"]
    system = aegen.System(
        name=title,
        state=dict.fromkeys(names, (0, 1)),
        next={name: f"{name}/2" for name in names},
        steps=1,
    )
    aegen.compile(system).export(tmp_path, safe="ae_step*AE_N <= 2 and θ < 3", trial=False)
    assert list(make_run(tmp_path)) == names
    assert "shell false" not in (tmp_path / "Makefile").read_text()


@pytest.mark.parametrize(
    ("name", "prefix"),
    [
        ("Van der Pol (v2)", "Van_der_Pol_v2"),
        ("../café", "cafe"),
        ("3 tanks", "model_3_tanks"),
        ("math", "model_math"),
        ("example", "model_example"),
        ("ae", "model_ae"),
        ("θ", "model"),
        ("x" * 99, "x" * 34),
    ],
)
def test_the_default_prefix(name, prefix, tmp_path):
    aegen.compile(aegen.System(name=name, **HALVING)).export(tmp_path, trial=False)
    assert [path.name for path in tmp_path.glob("*.h")] == [f"{prefix}.h"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "auto"}, "auto cannot be exported.*iterate, sensitivity, taylor"),
        ({"method": "quadrature"}, "the method is one of"),
        ({"degree": 2}, "degree is for"),
        ({"window": 4}, "window is for"),
        ({"steps": -1}, "steps must be"),
        ({"safe": "z <= 1"}, "'z'"),
        *(({"prefix": p}, "ASCII letter") for p in ["", "1a", "../a", "a b", "a__b", "_a", "a\n"]),
        ({"prefix": "AE_x"}, "internal names"),
        ({"prefix": "Example"}, "example.c"),
        ({"prefix": "string"}, "string.h"),
        ({"prefix": "a" * 41}, "longer than 40"),
        ({"prefix": 3}, "must be a string"),
    ],
)
def test_bad_options_write_nothing(options, message, tmp_path):
    with pytest.raises(aegen.InputError, match=message):
        aegen.compile(aegen.System(**HALVING)).export(tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "words", "message"),
    [
        ("sir", ["--method", "auto"], "auto cannot be exported"),
        ("parabola", ["--safe", "x <= 1"], "--safe is for a system"),
        ("parabola", ["--steps", "3"], "steps is for a system"),
        ("steered", ["--window", "99999"], "window must be"),
    ],
)
def test_the_command_says_what_is_wrong(model, words, message, root, tmp_path, capsys):
    assert main(["export", str(root / f"examples/{model}.toml"), "-o", str(tmp_path), *words]) == 2
    assert message in capsys.readouterr().err


def test_a_model_too_large_for_the_remainder_is_refused(tmp_path):
    names = [f"x{k}" for k in range(200)]
    system = aegen.System(state=dict.fromkeys(names, (0, 1)), next={name: name for name in names})
    with pytest.raises(aegen.InputError, match="200 inputs are too many to export"):
        aegen.compile(system).export(tmp_path, method="taylor", degree=1)


def test_its_own_files_are_replaced_and_others_left_alone(example, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    first = files_in(example("sir").export(tmp_path, trial=False))
    os.utime(tmp_path / "Makefile", (1, 1))
    second = files_in(example("sir").export(tmp_path, method="iterate", trial=False))
    assert set(second) == {*FILES, "notes.txt"} and second["notes.txt"] == b"mine"
    assert first["sir.c"] != second["sir.c"]
    assert (tmp_path / "Makefile").stat().st_mtime == 1


@pytest.mark.parametrize("edit", [lambda _: b"", b"mine\n".__add__, lambda text: text + b"mine"])
@pytest.mark.parametrize("name", ["example.c", "README.md"])
def test_only_force_overwrites_anything_else(name, edit, example, root, tmp_path, capsys):
    path = example("sir").export(tmp_path, trial=False) / name
    path.write_bytes(edit(path.read_bytes()))
    before = files_in(tmp_path)
    command = ["export", str(root / "examples/sir.toml"), "-o", str(tmp_path), "--rings", "2"]
    assert main(command) == 2
    assert f"will not overwrite {name}" in capsys.readouterr().err
    assert files_in(tmp_path) == before
    assert main([*command, "--force", "--no-trial"]) == 0
    assert path.read_bytes() != before[name]


def test_obstacles_that_force_does_not_remove(example, tmp_path):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "folder" / "sir.c").mkdir(parents=True)
    (tmp_path / "link").mkdir()
    (tmp_path / "link" / "Makefile").symlink_to(tmp_path / "nowhere")
    before = set(tmp_path.rglob("*"))
    for name in ("file", "file/below", "folder", "link"):
        with pytest.raises(aegen.InputError, match="cannot"):
            example("sir").export(tmp_path / name, force=True)
    for folder in ("", "a\0b", None):
        with pytest.raises(aegen.InputError, match="must be a path"):
            example("sir").export(folder)
    assert set(tmp_path.rglob("*")) == before
