"""A witness's doubles lie in the skewed initial set, by an exact test of its edges."""

from fractions import Fraction

import pytest

import aegen

pytestmark = pytest.mark.slow

EFFORT = {"budget": 0.01, "workers": 1}


def kernel_of(generators, box):
    return aegen.compile(aegen.System(state=box, generators=generators, next={"x": "y", "y": "x"}))


def is_inside(witness, box, generators):
    """A zonotope in the plane has a pair of edges along each of its generators."""
    ends = [tuple(map(Fraction, box[name])) for name in "xy"]
    x, y = (Fraction(witness[n]) - (lo + hi) / 2 for n, (lo, hi) in zip("xy", ends, strict=True))
    wide, high = ((hi - lo) / 2 for lo, hi in ends)
    columns = [(wide, 0), (0, high), *zip(*(map(Fraction, row) for row in generators), strict=True)]
    return all(
        abs(a * y - b * x) <= sum(abs(a * d - b * c) for c, d in columns) for a, b in columns
    )


@pytest.mark.parametrize(
    "generators", [[["0.3"], ["0.7"]], [[0.3], [0.7]], [["0.3"], [0]]], ids=str
)
def test_a_box_with_one_generator(generators, rng):
    boxes = [{"x": (-5, -2), "y": (-7, -5)}]
    boxes += [{n: sorted(rng.uniform(-9, 9) for _ in "lh") for n in "xy"} for _ in range(10)]
    kernel = kernel_of(generators, boxes[0])
    for box in boxes:
        for sign in (1, -1):
            top = max(sign * (7 * x - 3 * y) for x in box["x"] for y in box["y"]) - 0.5
            safe = f"{sign}*(7*x - 3*y) <= {Fraction(top)}"
            witness = kernel.verify(safe, 0, initial=box, **EFFORT).witness
            assert is_inside(witness, box, generators)
            assert sign * (7 * Fraction(witness["x"]) - 3 * Fraction(witness["y"])) > top


@pytest.mark.parametrize("width", ["1e-6", "1e-12", "1e-13"])
def test_a_thin_set(width):
    generators, box = [["0.3"], ["0.7"]], {"x": ("0.1", "0.1"), "y": (0, width)}
    for safe in ("x <= 0.3", "y >= -0.5"):
        witness = kernel_of(generators, box).verify(safe, 0, **EFFORT).witness
        assert is_inside(witness, box, generators)


def test_a_set_thinner_than_rounding_gives_no_witness_outside_it():
    box = {"x": "0.1", "y": (0, "1e-30")}
    verdict = kernel_of([["0.3"], ["0.7"]], box).verify("x <= 0.3", 0, **EFFORT)
    assert verdict.verdict == "unknown" and verdict.witness is None
    assert verdict.margin[1] < 0 and "rounding" in verdict.message


@pytest.mark.parametrize("generators", [[["0.3"], ["0.7"]], [["pi", "2*pi"], [1, 2]]], ids=str)
def test_a_flat_set_still_has_a_witness(generators):
    verdict = kernel_of(generators, {"x": 0, "y": 0}).verify("x <= 0.2", 0, **EFFORT)
    assert verdict.verdict == "falsified" and verdict.witness["x"] > 0.2
