"""atan2 against mpmath, and branches that are undefined where they are not taken."""

import itertools
import math

import mpmath
import numpy as np
import pytest

import aegen

KERNEL = aegen.compile(
    aegen.Function(
        inputs={"x": (-1, 1), "y": (-1, 1), "s": (-1, 1), "edge": 0},
        let={"root": "sqrt(s)"},
        outputs={"angle": "atan2(y, x)", "z": "if(s > edge, root + 2, s)"},
    )
)
OPTIONS = {"degree": 2, "workers": 1}
SPANS = [*itertools.combinations_with_replacement([-2, -0.5, 0, 0.25, 1], 2)]
BOXES = [{"x": x, "y": y, "s": 1} for x in SPANS for y in SPANS]


def true_angles(x, y):
    """Closed intervals that hold the image, and that differ from it at most at their ends."""
    parts = []
    for side, lo, hi in [(1, max(y[0], 0), y[1]), (-1, y[0], min(y[1], 0))]:
        if lo <= hi and (side > 0 or lo < 0):
            corners = [(a, b) for a in x for b in (lo, hi) if a or b]
            angles = [side * mpmath.atan2(abs(b), a) for a, b in corners]
            is_split = x[0] < 0 < x[1] and lo == hi == 0
            parts += (
                [(a, a) for a in angles]
                if is_split
                else [(min(angles), max(angles))]
                if angles
                else []
            )
    return parts + [(0, 0)] * (x[0] <= 0 <= x[1] and y[0] <= 0 <= y[1])


@pytest.mark.parametrize(
    "method", [{"method": "taylor"}, {"budget": 0.001}], ids=["taylor", "auto"]
)
def test_atan2_skips_the_angles_that_no_point_of_the_box_has(method):
    batch, claims = KERNEL.range_many(BOXES, **method, **OPTIONS), 0
    assert batch.ok.all()
    for box, outer, inner, attained in zip(
        BOXES,
        *(own[:, 0].tolist() for own in (batch.outer, batch.inner, batch.attained)),
        strict=True,
    ):
        with mpmath.workprec(120):
            parts = sorted(true_angles(box["x"], box["y"]))
        lo, hi = parts[0][0], max(end for _, end in parts)
        assert outer[0] <= lo and hi <= outer[1] and np.abs(outer).max() < math.pi + 1e-9, box
        assert math.isnan(attained[0]) or (lo <= attained[0] and attained[1] <= hi), box
        if not math.isnan(reached := inner[0]):
            for start, end in parts:
                reached = max(reached, end) if start <= reached else reached
            assert reached >= inner[1] and any(a <= inner[0] <= b for a, b in parts), box
            claims += 1
    assert claims > 30


def test_a_box_across_the_positive_x_axis_is_not_torn():
    result = KERNEL.range_many([{"x": (2, 3), "y": (-0.5, 0.5)}], method="taylor", **OPTIONS)[0]
    assert result.inner[0, 0] < -0.2 and result.inner[0, 1] > 0.2


def test_only_a_branch_that_may_be_taken_can_stop_the_analysis():
    boxes = [{"x": 1, "s": (-1, 4), "edge": edge} for edge in (0, 1, -0.5)]
    batch = KERNEL.range_many(boxes, budget=0.01, **OPTIONS)
    assert list(batch.status) == ["ok", "ok", "domain"]
    assert batch.outer[:2, 1] == pytest.approx(np.array([[-1, 4]] * 2), abs=0.05)
    assert "sqrt(s)" in KERNEL.range_many(boxes[2:], budget=0.01, **OPTIONS)[0].message
