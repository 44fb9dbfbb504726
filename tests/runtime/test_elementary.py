"""The C enclosures of elementary functions, held against Arb's ball arithmetic."""

import ctypes
import math
import os
import platform
import random
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from flint import arb, ctx

from support.formulas import EXACT

HEADERS = Path(__file__).parents[2] / "templates" / "runtime" / "elementary"
STRICT = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wshadow"]
INF, MAX, MIN, TINY = math.inf, sys.float_info.max, sys.float_info.min, 5e-324
WHOLE = (-INF, INF)
# The most doubles that may lie between a returned end and the tightest possible one.
SLACK = {"exp": 3, "log": 3, "tanh": 4, "sqrt": 1, "sin": 3, "cos": 3, "tan": 6, "atan": 3}
SLACK |= {"log1p": 3, "expm1": 16, "cbrt": 8, "erf": 9, "erfc": 64}
SLACK |= {"sigmoid": 9, "softplus": 9, "sech": 14, "asinh": 12, "bearing": 7, "csch": 24}
# Beyond these arguments, a function stays between the same two doubles.
LEVEL = {"exp": (-800, 800), "expm1": (-50, 800), "tanh": (-50, 50), "erf": (-8, 8)}
LEVEL |= {"erfc": (-8, 30), "sigmoid": (-800, 50), "softplus": (-800, INF), "sech": (-800, 800)}
LEVEL |= {"csch": (-800, 800)}
CAN_FLUSH = platform.machine().lower() in ("x86_64", "amd64", "aarch64", "arm64")
FUSED = ["-O2", "-ffp-contract=fast"] + ["-march=native"] * (platform.machine() == "x86_64")
BUILDS = {
    "plain": (os.environ.get("CC", "cc"), ["-O0"]),
    "fused": (os.environ.get("CC", "cc"), FUSED),
    "flushed": (os.environ.get("CC", "cc"), [*FUSED, "-DFLUSH"]),
    "clang-flushed": ("clang", [*FUSED, "-O3", "-DFLUSH"]),
}
HARNESS = """
#include "../host/fusing.h"
#include "error_function.h"
#include "tails.h"
#include "trigonometric.h"
#if !defined(FLUSH)
#define ENTER
#define LEAVE
#elif defined(__aarch64__)
#define SET(mode) __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory")
#define ENTER uint64_t old; __asm__ volatile("mrs %0, fpcr" : "=r"(old)); SET(old | 1u << 24)
#define LEAVE SET(old)
#else
#include <xmmintrin.h>
#define ENTER const unsigned old = _mm_getcsr(); _mm_setcsr(old | 0x8040)
#define LEAVE _mm_setcsr(old)
#endif
#define MAP(name, call) void map_##name(int n, const ae_span *x, ae_span *y) { \\
    ENTER; for (int i = 0; i < n; i++) { y[i] = call; } LEAVE; }
MAP(pow, ae_span_pow(x[2 * i], x[2 * i + 1]))
MAP(double, ae_span_of(2.0 * x[i].lo, 2.0 * x[i].hi))
""" + "".join(f"MAP({name}, ae_span_{name}(x[i]))\n" for name in SLACK)


@pytest.fixture(autouse=True)
def precision():
    with ctx.workprec(256):
        yield


@pytest.fixture(scope="module", params=BUILDS)
def enclose(request, tmp_path_factory):
    """enclose(name, rows) maps one C function over rows of ends, and checks each result's form."""
    compiler, flags = BUILDS[request.param]
    if not shutil.which(compiler) or ("-DFLUSH" in flags and not CAN_FLUSH):
        pytest.skip(f"no {request.param} build on this machine")
    path = tmp_path_factory.mktemp("elementary") / "harness.so"
    command = [compiler, *STRICT, *flags, "-shared", "-fPIC", f"-I{HEADERS}", "-o", path]
    subprocess.run([*command, "-xc", "-", "-lm"], input=HARNESS, text=True, check=True)
    library = ctypes.CDLL(str(path))

    def call(name, rows):
        x, y = np.array(rows, dtype=float), np.empty((len(rows), 2))
        getattr(library, f"map_{name}")(len(rows), x.ctypes, y.ctypes)
        assert ((y[:, 0] <= y[:, 1]) & (y[:, 0] <= MAX) & (y[:, 1] >= -MAX)).all()
        assert ((y == 0) | (abs(y) >= MIN)).all()
        return [tuple(row) for row in y.tolist()]

    assert (call("double", [(MIN / 2, MIN / 2)]) == [(0, 0)]) == ("-DFLUSH" in flags)
    return call


def neighbours(x, count=2):
    return [x + i * math.ulp(x) / 2 for i in range(-2 * count, 2 * count + 1)]


def floor_double(value):
    """The greatest double that is certainly not above the ball."""
    x = min(float(value.lower()), MAX)
    return x if x == -INF or arb(x) <= value.lower() else math.nextafter(x, -INF)


def tightest(value):
    assert value.is_finite()
    return floor_double(value), -floor_double(-value)


def assert_encloses(found, best, slack, case):
    assert found[0] <= best[0] and best[1] <= found[1], case
    for end, ideal in zip(found, best, strict=True):
        assert end == ideal or abs(end - ideal) <= slack * math.ulp(ideal) + 2 * MIN, case


def closest_to_quarter_turns(exponent):
    """The m < 2^53 that brings m 2^exponent closest to a multiple of pi/2, and how close."""
    with ctx.workprec(1500):
        scaled = (arb(2) ** (exponent + 301) / arb.pi()).floor().unique_fmpz()
    gap, previous_gap, m, previous_m = int(scaled) % 2**300, 2**300, 1, 0
    while (following := previous_gap // gap * m + previous_m) < 2**53:
        gap, previous_gap, m, previous_m = previous_gap % gap, gap, following, m
    return m, Fraction(gap, 2**300)


@cache
def points(name):
    rng = random.Random(name)
    sizes = [0, TINY, 3 * TINY, MIN / 3, MAX, 1e22]
    sizes += [rng.uniform(0, top) for top in (1, 2, 8, 40, 760) for _ in range(400)]
    sizes += [math.ldexp(rng.uniform(1, 2), e) for e in range(-1074, 1023, 2)]
    sizes += [math.ldexp(rng.uniform(1, 2), rng.randint(-70, 30)) for _ in range(600)]
    sizes += [1 + rng.uniform(-1, 1) * 2.0**-e for e in range(54) for _ in range(4)]
    seams = [MIN, 2**-62, 2**-54, 2**-27, 0.1875, 0.375, 0.75, 0.785, 1, 1.4142, 0.7071, 1.5, 3]
    seams += [6, 19, 750, 2**20, math.log(MAX), -math.log(MIN)]
    seams += [0.34, 40, 700, 2**-64, 27, 2**27, 2**-40, 8]
    seams += [k * unit for k in range(1, 40) for unit in (math.pi / 4, math.log(2) / 2)]
    sizes += [x for seam in seams for x in neighbours(seam)]
    if name in ("sin", "cos", "tan"):
        sizes += [math.ldexp(closest_to_quarter_turns(e)[0], e) for e in range(-52, 972)]
        for _ in range(300):
            offset = rng.uniform(-1, 1) * 2.0 ** -rng.randint(15, 30)
            sizes.append(rng.randint(1, 700_000) * math.pi / 2 + offset)
    if name == "csch":
        sizes = [x for x in sizes if x >= MIN]
    if name in ("log", "sqrt"):
        return [x for x in sizes if x > 0]
    return [*sizes, *(-x for x in sizes if x < 1 or name != "log1p")]


@cache
def image(name, x):
    """The tightest doubles around one value."""
    if name == "softplus" and x > 100:
        return x, math.nextafter(x, INF)
    lo, hi = LEVEL.get(name, WHOLE)
    x = max(lo, min(x, hi))
    with ctx.workprec(256 + 2 * abs(math.frexp(x)[1])):
        value = EXACT[name](arb(x))
        if name == "cbrt" and arb(root := float(value)) ** 3 == x:
            return root, root
        return tightest(value)


def holds_quarter_turn(lo, hi, residue, period):
    """Whether [lo, hi] holds n pi/2 for some n = residue modulo period."""
    with ctx.workprec(1400):
        start, stop = ((2 * arb(end) / arb.pi() - residue) / period for end in (lo, hi))
        return start.ceil().unique_fmpz() <= stop.floor().unique_fmpz()


@cache
def intervals(name):
    """Seeded intervals, each with its tightest image."""
    rng = random.Random(name)
    cases = []
    for start in rng.sample(points(name), 1500):
        width = rng.choice([math.ulp(start), rng.uniform(0, 1), rng.uniform(0, 8)])
        stop = rng.choice([start + width, start + width, rng.choice(points(name))])
        lo, hi = sorted((start, min(stop, MAX)))
        ends = [*image(name, lo), *image(name, hi)]
        if name in ("sin", "cos"):
            peak = int(name == "sin")
            ends += [y for n, y in ((peak, 1), (peak + 2, -1)) if holds_quarter_turn(lo, hi, n, 4)]
        ends += [1] * (name == "sech" and lo <= 0 <= hi)
        is_pole = name == "csch" and lo < 0 < hi
        if is_pole or (name == "tan" and holds_quarter_turn(lo, hi, 1, 2)):
            ends += WHOLE
        cases.append(((lo, hi), (min(ends), max(ends))))
    return cases


@cache
def powers():
    rng = random.Random(0)
    cases = []
    for x in points("log"):
        extreme = rng.uniform(-760, 760) / (math.log(x) or 1)
        p = rng.choice([1.5, -0.5, 1 / 3, rng.uniform(-4, 4), rng.uniform(-4, 4), extreme])
        cases.append((x, p))
    cases += [(x, p * s) for x in (TINY, 0.5, 3, MAX) for p in (TINY, 1e-18, 900) for s in (1, -1)]
    return [(x, p, power(x, p)) for x, p in cases]


def power(x, p):
    with ctx.workprec(256 + abs(math.frexp(p)[1])):
        return tightest(arb(x) ** arb(p))


@pytest.mark.parametrize("name", SLACK)
def test_points_are_enclosed_within_a_few_ulps(enclose, name):
    arguments = points(name)
    for x, found in zip(arguments, enclose(name, [(x, x) for x in arguments]), strict=True):
        assert_encloses(found, image(name, x), SLACK[name], x)


@pytest.mark.parametrize("name", SLACK)
def test_intervals_are_enclosed_within_a_few_ulps(enclose, name):
    cases = intervals(name)
    for (x, best), found in zip(cases, enclose(name, [x for x, _ in cases]), strict=True):
        assert_encloses(found, best, SLACK[name], x)
        if name == "tan":
            assert np.isfinite(found).all() == (best != WHOLE)


def test_powers_lose_accuracy_only_with_the_exponent(enclose):
    results = enclose("pow", [(x, x, p, p) for x, p, _ in powers()])
    for (x, p, best), found in zip(powers(), results, strict=True):
        assert_encloses(found, best, 4 + min(abs(p) / 2, 1000), (x, p))
        assert found[0] >= 0


def test_powers_of_intervals_reach_their_corners(enclose):
    rng = random.Random(1)
    for _ in range(500):
        x = sorted(rng.choice([1, rng.uniform(0, 1), rng.uniform(1, 9)]) for _ in range(2))
        sign = rng.choice([-1, 1])
        p = sorted(sign * rng.uniform(0, 3) for _ in range(2))
        corners = [end for base in x for exponent in p for end in power(base, exponent)]
        assert_encloses(*enclose("pow", [x + p]), (min(corners), max(corners)), 5, (x, p))


@pytest.mark.parametrize(
    ("name", "argument", "expected"),
    [
        *[(name, (0, 0), (0, 0)) for name in ("sin", "tan", "atan", "tanh")],
        *[(name, (-0.0, 0), (1, 1)) for name in ("exp", "cos")],
        *[(name, x, (-1, 1)) for name in ("sin", "cos") for x in (WHOLE, (0, INF), (-MAX, MAX))],
        *[(name, (lo, 1), WHOLE) for name in ("log", "sqrt") for lo in (-INF, -1, -TINY)],
        *[(name, (0, 0), (0, 0)) for name in ("log1p", "expm1", "cbrt", "erf", "asinh")],
        *[(name, WHOLE, WHOLE) for name in ("cbrt", "asinh", "log1p")],
        *[(name, WHOLE, (0, 1)) for name in ("sigmoid", "sech")],
        ("log1p", (-1, 0), WHOLE),
        ("log1p", (0, INF), (0, INF)),
        ("expm1", WHOLE, (-1, INF)),
        ("softplus", WHOLE, (0, INF)),
        ("csch", (0, 1), WHOLE),
        ("csch", (TINY, INF), (0, INF)),
        ("erf", WHOLE, (-1, 1)),
        ("erfc", WHOLE, (0, 2)),
        ("cbrt", (-27, 3.375), (-3, 1.5)),
        ("cbrt", (-TINY, TINY), (-(2.0**-358), 2.0**-358)),
        ("exp", WHOLE, (0, INF)),
        ("exp", (-INF, 0), (0, 1)),
        ("exp", (800, INF), (MAX, INF)),
        ("log", (1, 1), (0, 0)),
        ("log", (1, INF), (0, INF)),
        ("log", (0, 1), WHOLE),
        ("tanh", WHOLE, (-1, 1)),
        ("tan", (0, INF), WHOLE),
        ("sqrt", (1, 2.25), (1, 1.5)),
        ("sqrt", (-0.0, 0), (0, MIN)),
        ("sqrt", (0, INF), (0, INF)),
        ("pow", (1, 1, 0.3, 0.4), (1, 1)),
        ("pow", (0, 1, 0.3, 0.4), (0, 1)),
        ("pow", (0, 1, 0, TINY), (0, 1)),
        ("pow", (1, INF, 1.5, 1.5), (1, INF)),
        ("pow", (1, INF, -1.5, -1.5), (0, 1)),
        ("pow", (0.5, 2, MAX, INF), (0, INF)),
        ("pow", (0, 1, -0.5, -0.5), WHOLE),
        ("pow", (0, 1, -TINY, 0), WHOLE),
        ("pow", (-TINY, 1, 0.5, 0.5), WHOLE),
        ("pow", (1, 2, -0.5, 0.5), WHOLE),
    ],
)
def test_exact_values_and_domain_edges(enclose, name, argument, expected):
    assert enclose(name, [argument]) == [expected]


def test_atan_of_the_whole_line(enclose):
    edge = tightest(arb.pi() / 2)[1]
    assert_encloses(*enclose("atan", [WHOLE]), (-edge, edge), 2, WHOLE)


@pytest.mark.parametrize("name", SLACK)
def test_signs_and_ranges_are_kept(enclose, name):
    arguments = points(name)
    for x, (lo, hi) in zip(arguments, enclose(name, [(x, x) for x in arguments]), strict=True):
        best = image(name, x)
        assert (lo >= 0 or best[0] < 0) and (hi <= 0 or best[1] > 0), x
        if name in ("sin", "cos", "tanh", "erf", "sigmoid", "sech"):
            assert lo >= -1 and hi <= 1, x
        if name == "exp":
            assert lo >= 1 if x >= 0 else hi <= 1, x
            assert lo > 0 or x <= math.log(MIN), x


@cache
def source():
    return "".join(path.read_text() for path in sorted(HEADERS.glob("*.h")))


def constant(name):
    return float.fromhex(re.search(rf"#define {name} (\S+)", source())[1])


def table(name):
    body = re.search(rf"{name}\[\d+\] = \{{(.*?)\}};", source(), re.DOTALL)[1]
    return [entry.strip("{} \n") for entry in body.split(",")]


@pytest.mark.parametrize(
    ("name", "count", "coefficient"),
    [
        ("exp", 12, lambda i: Fraction(1, math.factorial(i + 2))),
        ("log", 10, lambda i: Fraction(2, 2 * i + 3)),
        ("sin", 8, lambda i: Fraction(-((-1) ** i), math.factorial(2 * i + 3))),
        ("cos", 7, lambda i: Fraction((-1) ** i, math.factorial(2 * i + 4))),
        ("atan", 11, lambda i: Fraction(-((-1) ** i), 2 * i + 3)),
        ("erf", 17, lambda i: Fraction(-((-1) ** i), math.factorial(i + 1) * (2 * i + 3))),
    ],
)
def test_series_coefficients(name, count, coefficient):
    quotients = [entry.split("/") for entry in table(f"ae_{name}_series")]
    found = [Fraction(float(top)) / Fraction(float(bottom)) for top, bottom in quotients]
    assert found == [coefficient(i) for i in range(count)]


def test_lambert_coefficients():
    z = np.polynomial.Polynomial([0, 1])
    top, bottom = 17 * z**0, z**0
    for odd in range(15, 0, -2):
        top, bottom = odd * top + z * bottom, top
    assert list(map(float, table("ae_lambert_denominator"))) == list(top.coef)
    assert [0, *map(float, table("ae_lambert_numerator"))] == list((top - bottom).coef)


def test_split_constants():
    for name, value, cuts in (
        ("LN2", arb(2).log(), {"HEAD": 32}),
        ("HALF_PI", arb.pi() / 2, {"HEAD": 26, "MIDDLE": 53}),
    ):
        assert constant(f"AE_INVERSE_{name}") == float(1 / value)
        rest = value
        for part, bits in cuts.items():
            assert constant(f"AE_{name}_{part}") == float((rest * 2**bits).floor()) / 2**bits
            rest -= constant(f"AE_{name}_{part}")
        assert constant(f"AE_{name}_TAIL") == float(rest)


def test_the_slope_of_erf():
    assert constant("AE_ERF_SLOPE") == float(2 / arb.pi().sqrt())


def test_atan_anchors():
    angles = [*(arb(c).atan() for c in (0, 0.25, 0.5, 1, 2, 4)), arb.pi() / 2]
    expected = [part for angle in angles for part in (float(angle), float(angle - float(angle)))]
    assert list(map(float.fromhex, table("ae_atan_anchors"))) == expected


def test_bits_of_two_over_pi():
    words = table("ae_inverse_half_pi_words")
    with ctx.workprec(1500):
        expected = (arb(2) ** (32 * (len(words) - 2) + 1) / arb.pi()).floor().unique_fmpz()
    assert int("".join(word[2:] for word in words), 16) == expected


def test_no_double_is_closer_to_a_quarter_turn_than_the_reduction_assumes():
    assert min(closest_to_quarter_turns(e)[1] for e in range(-53, 972)) > constant("AE_LEAST_REST")


@pytest.mark.parametrize("header", sorted(path.name for path in HEADERS.glob("*.h")))
def test_each_header_compiles_alone(header):
    command = [BUILDS["plain"][0], *STRICT, "-fsyntax-only", f"-I{HEADERS}", "-xc", "-"]
    subprocess.run(command, input=f'#include "{header}"\n', text=True, check=True)
