"""Finding a compiler, and what the user is told when a part of it is missing."""

import importlib.util
import pwd
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

from aegen.errors import BuildError
from aegen.native import flags, host, toolchain
from aegen.native.loader import Source, load

# Fast-math would fold the first function to 0, and the second to false.
IEEE = Source(
    "double lost(double a, double b); int is_nan(double x); int register_lanes(void);",
    """
    double lost(double a, double b) { return b - ((a + b) - a); }
    int is_nan(double x) { return x != x; }
    int register_lanes(void) {
    #if defined(__AVX512F__)
        return 8;
    #elif defined(__AVX__)
        return 4;
    #elif defined(__SSE2__) || defined(__aarch64__)
        return 2;
    #else
        return 1;
    #endif
    }
    """,
)


def assert_builds_ieee_code_for_the_host():
    lib = load("ieee", lambda: IEEE).lib
    assert lib.lost(1.0, 2.0**-60) == 2.0**-60
    assert lib.is_nan(float("nan"))
    assert lib.register_lanes() >= host.vector_lanes()


@pytest.fixture
def no_system_compiler(tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))


@pytest.mark.parametrize("name", ["gcc", "clang"])
def test_cc_chooses_the_compiler(name, monkeypatch):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    monkeypatch.setenv("CC", name)
    assert toolchain.find().command == (shutil.which(name),)
    assert_builds_ieee_code_for_the_host()


@pytest.mark.skipif(not importlib.util.find_spec("ziglang"), reason="needs the zig extra")
def test_zig_stands_in_for_a_missing_compiler(no_system_compiler, monkeypatch):
    for variable in ("HOME", "XDG_CACHE_HOME"):  # zig by itself needs one of them
        monkeypatch.delenv(variable, raising=False)
    assert toolchain.find().command[0].endswith("zig")
    assert_builds_ieee_code_for_the_host()


@pytest.mark.parametrize("home", [".", "missing"])
def test_zig_keeps_its_libraries_at_home_if_it_can(
    home, answer, wrap_compiler, tmp_path, monkeypatch
):
    for variable in ("ZIG_GLOBAL_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / home))
    wrap_compiler('echo "$ZIG_GLOBAL_CACHE_DIR" > places; echo "$TMPDIR" >> places')
    answer()
    given, scratch = map(Path, (tmp_path / "places").read_text().splitlines())
    assert given == (tmp_path / ".cache/zig" if home == "." else scratch)


def test_a_user_with_no_home_builds_and_leaves_nothing_behind(answer, tmp_path, monkeypatch):
    for variable in ("HOME", "XDG_CACHE_HOME", "AEGEN_CACHE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    monkeypatch.chdir(tmp_path)
    with pytest.warns(RuntimeWarning, match="no home folder"):
        assert answer() == 42
    assert list(tmp_path.iterdir()) == []


def test_no_compiler_says_what_to_install(answer, no_system_compiler, monkeypatch):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(BuildError, match=r"no C compiler.*build-essential.*ziglang"):
        answer()


@pytest.mark.parametrize(
    ("cc", "message"),
    [
        ("no-such-cc -m64", r"'no-such-cc', which was not found.*build-essential"),
        ("'gcc", "CC cannot be split"),
        ("true", "wrote no module"),
    ],
)
def test_a_wrong_cc_is_named(cc, message, answer, monkeypatch):
    monkeypatch.setenv("CC", cc)
    with pytest.raises(BuildError, match=message):
        answer()


def test_a_compiler_that_cannot_start_is_named(answer, wrap_compiler):
    wrap_compiler("").write_bytes(b"\0not a program")
    with pytest.raises(BuildError, match=r"cannot run the C compiler .*wrapped cc"):
        answer()


def test_missing_python_headers_say_what_to_install(answer, tmp_path, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path))
    with pytest.raises(BuildError, match=rf"Python\.h.*python3\.{sys.version_info.minor}-dev"):
        answer()


def test_missing_c_headers_say_what_to_install(answer, monkeypatch):
    monkeypatch.setenv("AEGEN_CFLAGS", "-nostdinc")
    with pytest.raises(BuildError, match="libc6-dev"):
        answer()


@pytest.mark.parametrize("variable", ["CC", "AEGEN_CFLAGS"])
@pytest.mark.parametrize("option", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_unsound_options_are_refused(variable, option, answer, monkeypatch):
    monkeypatch.setenv(variable, f"cc {option}")
    with pytest.raises(BuildError, match=f"{variable} holds {option}"):
        answer()


@pytest.mark.parametrize(
    ("architecture", "cpuinfo", "lanes", "tuning"),
    [
        ("x86_64", "flags\t: sse2 avx avx512f\n", 8, "-march=native -mprefer-vector-width=512"),
        ("x86_64", "flags\t: sse2 avx avx2\n\nflags\t: avx512f\n", 4, "-march=native"),
        ("x86_64", "flags\t: sse2\n", 2, "-march=native"),
        ("aarch64", "Features\t: fp asimd\nCPU part\t: 0xd0c\n", 2, "-mcpu=native"),
        ("riscv64", "isa\t: rv64imafdc\n", 1, ""),
        ("arm64", None, 2, ""),
    ],
)
def test_tuning_follows_the_processor(architecture, cpuinfo, lanes, tuning, tmp_path):
    path = tmp_path / "cpuinfo"
    if cpuinfo:
        path.write_text(cpuinfo)
    cpu = host.read_cpu(architecture, str(path))
    assert (cpu.lanes, " ".join(flags.tuning(cpu))) == (lanes, tuning)
