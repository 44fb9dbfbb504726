"""When a module is built, and when it is reused."""

import os

import pytest

from aegen.errors import BuildError
from aegen.native import cache, host, loader
from aegen.native.loader import Source, load


def test_a_module_computes_and_its_build_is_silent(capfd):
    source = Source(
        "void roots(double *x, int n);",
        "#include <math.h>\n/* θ */\n"
        "void roots(double *x, int n) { for (int i = 0; i < n; i++) x[i] = sqrt(x[i]); }",
    )
    folder = os.getcwd()
    module = load("roots", lambda: source)
    values = module.ffi.new("double[]", [4, 9, 6.25])
    module.lib.roots(values, 3)
    assert list(values) == [2, 3, 2.5]
    assert load("roots", lambda: pytest.fail("generated twice")) is module
    assert capfd.readouterr() == ("", "")
    assert os.getcwd() == folder


def test_modules_with_the_same_symbols_stay_apart(answer):
    assert [answer("1"), answer("2"), answer("1")] == [1, 2, 1]
    assert answer.builds == ["1", "2"]


def test_a_warm_load_generates_nothing_and_imports_little(run_process):
    heavy = {"cffi", "subprocess", "tempfile", "sysconfig", "aegen.native.compiler"}
    report = f"print(*{heavy!r} & set(sys.modules))"
    assert set(run_process(report)) == {"built", "42", *heavy}
    assert run_process(report) == ["42"]


def test_extra_flags_reach_the_compiler_and_the_key(answer, monkeypatch):
    for value in (1, 2):
        monkeypatch.setenv("AEGEN_CFLAGS", f"'-DVALUE=({value} + 10)'")
        assert answer("VALUE") == value + 10


def test_an_upgraded_compiler_builds_anew(answer, wrap_compiler):
    for version in ("9", "9", "10"):
        script = wrap_compiler(f"# version {version}")
        os.utime(script, (0, 0))
        assert answer() == 42
    assert len(answer.builds) == 2


def test_another_processor_or_python_builds_anew(answer, monkeypatch):
    answer()
    other = host.cpu()._replace(features=(*host.cpu().features, "new"))
    monkeypatch.setattr(host, "cpu", lambda: other)
    answer()
    monkeypatch.setattr(loader, "EXTENSION_SUFFIXES", [".cpython-399.so"])
    answer()
    assert len(answer.builds) == len(cache.entries()) == 3


def test_a_failed_build_is_explained_and_caches_nothing(answer):
    with pytest.raises(BuildError, match=r"(?s)failed with status.*undeclared_name"):
        answer("undeclared_name")
    assert cache.entries() == []


def test_a_module_that_cannot_load_is_a_build_error_and_is_not_kept():
    source = Source("int absent(void);", "int absent(void);")
    with pytest.raises(BuildError, match="absent"):
        load("absent", lambda: source)
    assert cache.entries() == []


def test_the_test_suite_treats_warnings_as_errors():
    source = Source("int f(int unused);", "int f(int unused) { return 0; }")
    with pytest.raises(BuildError, match="unused"):
        load("unused", lambda: source)
