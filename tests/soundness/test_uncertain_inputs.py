"""Parameters, controls and disturbances, against systems whose true sets are known exactly."""

import math

import numpy as np

from support.claims import assert_between, check_all, corners, membership, support_of
from support.formulas import exact
from support.methods import AUTO, each, paper_methods, taylor
from support.systems import DRIVEN, driven_box, monotone_box

METHODS = [*paper_methods(), *taylor(1, 2), AUTO]
SKEWING = [method for method in METHODS if method.get("precondition", True)]
NOTHING = dict.fromkeys(DRIVEN.ranges, 0)


class Zonotopes:
    """The exact sets of a linear system: a centre, and a generator for each entry of a run."""

    def __init__(self, runs):
        self.adverse = runs.adverse
        self.centres = runs.exact([0] * len(runs.slots))
        self.moved = [runs.exact(unit.tolist()) for unit in np.eye(len(runs.slots))]

    def extent(self, step, direction, robust):
        """Negative when the disturbances outweigh everything else."""
        centre = np.array(self.centres[step])
        columns = np.array([np.array(states[step]) - centre for states in self.moved])
        ours, theirs = (support_of(columns[self.adverse == side], direction) for side in (0, 1))
        return ours - theirs if robust else ours + theirs

    def interval(self, step, row, robust):
        extent = self.extent(step, [int(row == 0), int(row == 1)], robust)
        return self.centres[step][row] - extent, self.centres[step][row] + extent

    def contains(self, step, point, robust):
        """Every edge of a zonotope in the plane lies along one of its generators."""
        x, y = self.centres[step]
        normals = [(states[step][1] - y, x - states[step][0]) for states in self.moved]
        offset = [point[0] - x, point[1] - y]
        return all(
            support_of([offset], normal) <= self.extent(step, normal, robust)
            for normal in [*normals, (1, 0), (0, 1)]
        )


def check_linear(runs, method):
    result, truth = runs.analyse(**method), Zonotopes(runs)
    assert result.status == "ok"
    fields = [
        (False, result.inner, result.outer, result.inner_set),
        (True, result.robust_inner, result.robust_outer, result.robust_inner_set),
    ]
    for robust, inner, outer, regions in fields:
        for step, region in enumerate(regions):
            for row in range(2):
                ends = inner[step, row].tolist(), outer[step, row].tolist()
                assert_between(ends[0], truth.interval(step, row, robust), ends[1], (step, runs))
            for corner in corners(region) if region else ():
                assert truth.contains(step, corner, robust), (step, robust, runs)
    for step, region in enumerate(result.outer_set):
        assert all(map(membership(region), vertices(runs, truth, step, region))), (step, runs)
    return result


def vertices(runs, truth, step, region):
    """The reachable states that press hardest on the faces of a parallelogram."""
    for dx, dy in region.generators.T.tolist():
        normal, centre = np.array([exact(dy), -exact(dx)]), np.array(truth.centres[step])
        signs = [1 if normal @ (s[step] - centre) > 0 else -1 for s in truth.moved]
        yield runs.exact(signs, step)[step]
        yield runs.exact([-sign for sign in signs], step)[step]


def ends(interval):
    return np.round(interval, 9).tolist()


@each(*METHODS)
def test_linear_systems_against_exact_zonotopes(method, rng):
    for radius in (1e-13, 0.3):
        result = check_linear(DRIVEN.runs(driven_box(rng, radius, bend=0), 5), method)
    if method in SKEWING:
        assert result.inner_set[5] and result.robust_inner_set[1]


@each(*METHODS)
def test_monotone_systems_against_their_extreme_runs(method, rng):
    for radius in (1e-9, 0.01, 0.3):
        runs = DRIVEN.runs(monotone_box(rng, radius), 5)
        result = runs.analyse(**method)
        opposed = np.where(runs.adverse, -1, 1)
        fields = [
            (np.ones_like(opposed), result.inner, result.outer),
            (opposed, result.robust_inner, result.robust_outer),
        ]
        for signs, inner, outer in fields:
            lo, hi = runs.exact((-signs).tolist()), runs.exact(signs.tolist())
            for step, row in np.ndindex(6, 2):
                truth = lo[step][row], hi[step][row]
                assert_between(inner[step, row].tolist(), truth, outer[step, row].tolist(), runs)
            assert not np.isnan(inner[: 2 if radius < 0.1 else 1]).any()


@each(*METHODS)
def test_nonlinear_systems_have_the_runs_that_are_claimed(method, rng):
    runs = DRIVEN.runs(driven_box(rng, rng.choice([0.01, 0.1, 0.3])), 4)
    counts = check_all(runs.analyse(**method), runs, rng, (1, 4), samples=8)
    assert counts["inner"] >= 8 and counts["robust_inner"] >= 12


@each(*METHODS)
def test_a_parameter_keeps_its_value(method):
    """x' = p - x returns to 0 at every second step. A control would spread it."""
    box = NOTHING | {"a": -1, "px": 1, "p": (-1, 1), "d": 1, "y": (0, 1)}
    result = check_linear(DRIVEN.runs(box, 4), method)
    assert np.isnan(result.inner[2::2, 0]).all()
    assert result.inner_set[2] is None and result.inner_set[4] is None
    assert ends(result.inner[1, 0]) == [-1, 1]
    if method["method"] != "iterate":
        assert ends(result.outer[4, 0]) == [0, 0]


@each(*METHODS)
def test_a_control_is_chosen_anew(method):
    box = NOTHING | {"a": -1, "ux": 1, "u": (-1, 1), "d": 1, "y": (0, 1), "x": (-1, 1)}
    result = check_linear(DRIVEN.runs(box, 4), method)
    assert ends(result.inner[4, 0]) == ends(result.outer[4, 0]) == [-5, 5]


@each(*METHODS)
def test_a_constant_disturbance_cancels_where_a_varying_one_adds_up(method):
    box = NOTHING | {"a": -1, "x": (-3, 3), "d": 1, "y": (0, 1), "q": (-1, 1), "w": (-1, 1)}
    constant = check_linear(DRIVEN.runs(box | {"qx": 1}, 2), method)
    varying = check_linear(DRIVEN.runs(box | {"wx": 1}, 2), method)
    assert ends(varying.robust_inner[2, 0]) == [-1, 1]
    assert ends(varying.outer[2, 0]) == [-5, 5]
    if method["method"] != "iterate":
        assert ends(constant.robust_inner[2, 0]) == ends(constant.outer[2, 0]) == [-3, 3]


@each(*SKEWING)
def test_controls_enlarge_the_inner_set(method, rng):
    box = driven_box(rng, 0.02, bend=0.05) | {"ux": "0.3", "uy": "-0.2", "w": 0, "q": 0}
    held, free = (DRIVEN.runs(box | {"u": u}, 4).analyse(**method) for u in (0, ("-0.02", "0.02")))
    assert free.inner_set[4].volume > held.inner_set[4].volume


@each(*SKEWING)
def test_controls_alone_open_a_point_into_a_set(method):
    box = NOTHING | {"a": 1, "b": "0.1", "d": 1, "uy": "0.1", "u": (-1, 1)}
    result = check_linear(DRIVEN.runs(box, 6), method)
    assert result.inner_set[1] is None
    assert result.inner_set[6] or method["method"] == "iterate"


@each(*METHODS)
def test_robust_outer_sets_are_not_chained(method):
    """The control reaches x a step late, so its robust range is empty and then is not."""
    box = {"x": (-0.5, 0.5), "u": (-4, 4), "w": (-1, 1), "a": 1, "b": 1, "wx": 1, "uy": 1}
    result = check_linear(DRIVEN.runs(NOTHING | box, 3), method)
    assert np.isnan(result.robust_inner[1, 0]).all()
    assert ends(result.robust_outer[2, 0]) == [-2.5, 2.5]
    if method["method"] != "iterate":
        assert np.isnan(result.robust_outer[1, 0]).all()
        assert ends(result.robust_inner[2, 0]) == [-2.5, 2.5]


@each(*METHODS)
def test_a_disturbance_that_wins_leaves_no_robust_claim(method):
    box = {"x": (0, 1), "y": (0, 1), "a": 1, "d": 1, "wx": 1, "w": (0, "0.4")}
    result = check_linear(DRIVEN.runs(NOTHING | box, 4), method)
    assert [math.isnan(lo) for lo in result.robust_inner[:, 0, 0]] == [False] * 3 + [True] * 2
    assert list(result.robust_inner_set)[3:] == [None, None]


@each(*taylor(2))
def test_each_box_of_a_batch_has_its_own_inputs(method, rng):
    boxes = [driven_box(rng, radius) for radius in (0, 1e-9, 0.02, 0.1, 0.3)]
    for box, result in zip(boxes, DRIVEN.kernel.reach_many(boxes, 3, **method), strict=True):
        assert check_all(result, DRIVEN.runs(box, 3), rng, (3,), samples=4)["outer"]
