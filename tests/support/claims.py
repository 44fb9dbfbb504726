"""Holds each claim of a result against the true runs. Each check returns how many it made."""

import itertools
import math

import numpy as np
from flint import fmpq, fmpq_mat

from support.formulas import exact, holds
from support.witnesses import Search


def by_step(result, field):
    """A field of a reach or a range, with one item for each certified step."""
    value = getattr(result, field)
    return list(value) if hasattr(result, "last_step") else [value] * (result.status == "ok")


def matrix(rows):
    return fmpq_mat([[exact(entry) for entry in row] for row in rows])


def corners(parallelotope):
    centre, generators = parallelotope.center.tolist(), matrix(parallelotope.generators.tolist())
    for signs in itertools.product((-1, 1), repeat=generators.ncols()):
        offsets = (generators * fmpq_mat([[sign] for sign in signs])).entries()
        yield [exact(c) + offset for c, offset in zip(centre, offsets, strict=True)]


def membership(parallelotope):
    """The exact test of whether a state lies in the set."""
    centre = [exact(c) for c in parallelotope.center.tolist()]
    inverse = matrix(parallelotope.generators.tolist()).inv().tolist()

    def contains(state):
        offset = [x - c for x, c in zip(state, centre, strict=True)]
        rows = (sum(a * x for a, x in zip(row, offset, strict=True) if a) for row in inverse)
        return all(holds((-1, 1), coordinate) for coordinate in rows)

    return contains


def check_outer(result, runs, trajectories):
    count = 0
    stages = zip(by_step(result, "outer"), by_step(result, "outer_set"), strict=True)
    for step, (outer, region) in enumerate(stages):
        contains = None if region is None else membership(region)
        for states in trajectories:
            for row, (ends, value) in enumerate(zip(outer.tolist(), states[step], strict=True)):
                assert holds(ends, value), f"{ends} misses {float(value)!r}: {step=} {row=} {runs}"
            assert not contains or contains(states[step]), f"outer_set misses: {step=} {runs}"
            count += 1
    return count


def check_inner(result, search, field="inner"):
    """Runs are continuous in a connected set, so an interval is reached if both ends are passed."""
    count = 0
    for step, intervals in enumerate(by_step(result, field)):
        for row, (lo, hi) in enumerate(intervals.tolist()):
            assert lo <= hi or (math.isnan(lo) and math.isnan(hi))
            for sign, end in [(-1, lo), (1, hi)] * (lo <= hi):
                assert search.passes(step, row, sign, end), (
                    f"no run reaches the end {end!r} of {field}: {step=} {row=} {search.runs}"
                )
                count += 1
    return count


def check_inner_set(result, search, steps, field="inner_set"):
    regions, count = by_step(result, field), 0
    for step in steps:
        if step < len(regions) and regions[step] is not None:
            for corner in corners(regions[step]):
                assert search.reaches(step, corner), (
                    f"no run reaches a corner of {field}: {step=} {search.runs}"
                )
                count += 1
    return count


def check_all(result, runs, rng, set_steps=(0,), samples=16, hints=()):
    """Every claim but robust_outer, whose truth no search can find."""
    last = getattr(result, "last_step", 0)
    trajectories = [runs.exact(e.tolist(), max(last, 0)) for e in runs.samples(rng, samples)]
    search = Search(runs, rng, hints=hints)
    counts = {
        "outer": check_outer(result, runs, trajectories),
        "inner": check_inner(result, search),
        "inner_set": check_inner_set(result, search, set_steps),
        "robust_inner": 0,
        "robust_inner_set": 0,
    }
    if result.is_robust:
        size = len(runs.slots)
        for against in (np.ones(size), -np.ones(size), np.array(rng.choices((-1.0, 1.0), k=size))):
            search = Search(runs, rng, against, hints)
            counts["robust_inner"] += check_inner(result, search, "robust_inner")
            counts["robust_inner_set"] += check_inner_set(
                result, search, set_steps, "robust_inner_set"
            )
    return counts


def assert_between(inner, truth, outer, case=None):
    """`truth` is an exact interval, which is empty if it is reversed."""
    lo, hi = truth
    if lo <= hi:
        assert holds(outer, lo) and holds(outer, hi), (outer, float(lo), float(hi), case)
    if not math.isnan(inner[0]):
        assert lo <= exact(inner[0]) <= exact(inner[1]) <= hi, (inner, float(lo), float(hi), case)


def support_of(generators, direction):
    """How far the zonotope with these columns extends along a direction."""
    pulls = (sum(d * g for d, g in zip(direction, column, strict=True)) for column in generators)
    return sum(map(abs, pulls), fmpq(0))
