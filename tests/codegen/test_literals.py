"""Numbers and users' text, as a C compiler reads them."""

import math
import random
import re
import subprocess
import sys
from fractions import Fraction

import pytest

import aegen
from aegen.codegen import literals
from aegen.language.exact import Real
from support.random_models import double

MAX, MIN = sys.float_info.max, sys.float_info.min
_rng = random.Random(6)
DOUBLES = [0.0, -0.0, 0.1, 0.5, 1e22, 1e23, 1e16, 2.0**-20, 5e-324, MIN, MAX, -MAX, 16.0, 256.0**9]
DOUBLES += [double(_rng) for _ in range(300)] + [_rng.randint(-999, 999) / 8 for _ in range(50)]
REALS = [Fraction(text) for text in ("0", "0.1", "-1/3", "1e-310", "-1e-400", "1e23", "-1e308")]
REALS += [Fraction(x) * (1 + Fraction(_rng.randint(-9, 0), 10**17)) for x in DOUBLES]
HOSTILE = [
    "*/ boom /*",
    "**//",
    "/*/",
    "*\\\n/ boom",
    "??/\n",
    "a\nboom\r#error",
    "*\0/",
    "*\u202e/",
]
HOSTILE += ["end \\", "{{ 7 * 7 }} {% raw %} {}", '\n#include "boom.h"\n', "*", "???/", "ae_tm"]


def compiled_tokens(source):
    """What is left once a compiler has removed the comments."""
    source = re.sub(r"^#include <.*", "", source, flags=re.MULTILINE)
    limits = ["-DDBL_MANT_DIG=53", "-DDBL_MAX_EXP=1024"]
    command = ["cc", "-std=c99", "-Wall", "-Werror", *limits, "-E", "-P", "-xc", "-"]
    return subprocess.run(
        command, input=source.encode(), capture_output=True, check=True
    ).stdout.split()


def numbered(tokens):
    """With each local name in the model's routines replaced by its place among them."""
    seen = {}
    local = re.compile(rb"\b(?!ae_)[A-Za-z]\w*_(?:iv\d*|tm)\b")
    return [local.sub(lambda m: b"%d" % seen.setdefault(m[0], len(seen)), t) for t in tokens]


def test_a_literal_is_exactly_its_double():
    for value in DOUBLES:
        text = literals.double(value)
        assert Fraction(float.fromhex(text) if "x" in text else text) == value
        assert text.startswith("-") == (math.copysign(1, value) < 0)


def test_c_reads_each_literal_as_that_double(tmp_path):
    values = [*DOUBLES, math.inf, -math.inf]
    items = ", ".join(map(literals.double, values))
    sizes = " + ".join(f"sizeof({literals.double(value)})" for value in values)
    source = f"""#include <math.h>
        #include <stdio.h>
        static const double x[] = {{{items}}};
        int main(void) {{ return fwrite(x, 1, sizeof x, stdout) != {sizes}; }}"""
    command = ["cc", "-std=c99", "-pedantic", "-Werror", "-o", tmp_path / "show", "-xc", "-"]
    subprocess.run(command, input=source, text=True, check=True)
    shown = subprocess.run([tmp_path / "show"], capture_output=True, check=True).stdout
    assert [x.hex() for x in memoryview(shown).cast("d")] == [x.hex() for x in values]


def test_intervals_and_balls_enclose_tightly_without_subnormals():
    for value in REALS:
        for real in (Real.of(value), Real(value - abs(value) / 10**70, value)):
            (lo, hi), (centre, radius) = literals.interval(real), literals.ball(real)
            assert lo <= real.lo and real.hi <= hi
            assert all(abs(end - Fraction(centre)) <= radius for end in real)
            assert all(x == 0 or abs(x) >= MIN for x in (lo, hi, centre, radius))
            assert max(hi - lo, radius) <= max(2 * math.ulp(centre), MIN) or lo == -math.inf


def test_a_double_gets_no_width():
    assert literals.interval(Real.of(Fraction(0.1))) == (0.1, 0.1)
    assert literals.ball(Real.of(Fraction(0.1))) == (0.1, 0)


def test_a_constant_past_the_largest_double_is_unbounded():
    huge = Real.of(Fraction(10) ** 400)
    assert literals.interval(huge) == (MAX, math.inf)
    assert literals.ball(huge)[1] == math.inf


def test_no_text_escapes_its_comment():
    rng = random.Random(7)
    texts = HOSTILE + [
        "".join(rng.choices("*/?\\\n \0a", k=rng.randint(1, 9))) for _ in range(3000)
    ]
    texts += ["a" * length + "*/ boom" for length in range(390, 405)]
    source = "".join(f"/* {literals.comment(text)} */ kept\n" for text in texts)
    assert source.count("\n") == len(texts)
    assert compiled_tokens(source) == [b"kept"] * len(texts)


def test_ordinary_text_is_unchanged():
    assert literals.comment("θ' = a*b/c ^ 2?") == "θ' = a*b/c ^ 2?"


def source_with(title="plain", x="x", y="y", **method):
    rules = {x: f"{x}*{y} + sqrt({y})", y: f"{x}/{y}"}
    system = aegen.System(name=title, state={x: (0, 1), y: (1, 2)}, next=rules)
    return aegen.compile(system).source(**method)


@pytest.mark.parametrize("title", HOSTILE, ids=ascii)
def test_a_title_changes_only_comments(title):
    try:
        source = source_with(title)
    except aegen.InputError:
        assert not title.isprintable()
    else:
        assert compiled_tokens(source) == compiled_tokens(source_with())


@pytest.mark.parametrize("names", [("int", "for"), ("ae_tm", "AE_N"), ("θ", "r0"), ("t", "range")])
def test_names_change_only_comments_and_local_names(names):
    method = {"method": "iterate", "extension": "order2"}
    source = source_with("plain", *names, **method)
    assert f"d {names[0]} / d {names[1]}" in source
    assert numbered(compiled_tokens(source)) == numbered(compiled_tokens(source_with(**method)))
