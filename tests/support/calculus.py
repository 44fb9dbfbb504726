"""Holds the three primitives against exact values and derivatives."""

import numpy as np

from support.formulas import DUAL, Dual, KinkError, evaluate, exact, holds


def _along(rule, point, direction):
    """The value and slope, or None where there may be no derivative."""
    try:
        image = evaluate(rule, {n: Dual(x, direction.get(n, 0)) for n, x in point.items()}, DUAL)
    except (KinkError, ZeroDivisionError):
        return None
    return image if getattr(image.slope, "is_finite", lambda: True)() else None


def _points(runs, rng, count, fraction=1):
    for e in runs.samples(rng, count).tolist():
        yield runs.inputs([exact(entry) * fraction for entry in e])


def check_f(runs, rng, samples=8):
    reference, count = runs.reference, 0
    image = reference.kernel.f(runs.box).tolist()
    for point in _points(runs, rng, samples):
        for rule, ends, value in zip(
            reference.rules.values(), image, reference.apply(point), strict=True
        ):
            assert holds(ends, value), f"{ends} misses {rule} = {value} at {point}"
            count += 1
    return count


def check_jacobian(runs, rng, rings, samples=4):
    reference, count = runs.reference, 0
    jacobian = reference.kernel.jacobian(runs.box, rings)
    assert jacobian.shape == (rings, len(reference.rules), len(runs.ends), 2)
    assert not np.isnan(jacobian).any()
    for ring, rows in enumerate(jacobian.tolist(), 1):
        for point in _points(runs, rng, samples, exact(ring) / rings):
            for rule, row in zip(reference.rules.values(), rows, strict=True):
                for name, ends in zip(point, row, strict=True):
                    if image := _along(rule, point, {name: 1}):
                        assert holds(ends, image.slope), f"d {rule} / d {name}: {ring=} {point}"
                        count += 1
    return count


def check_remainder(runs, rng, rings, samples=8):
    reference, count = runs.reference, 0
    remainder = reference.kernel.remainder(runs.box, rings).tolist()
    centre = runs.inputs([0] * len(runs.slots))
    for point in _points(runs, rng, samples):
        offset = {name: point[name] - centre[name] for name in point}
        for rule, ends in zip(reference.rules.values(), remainder, strict=True):
            if tangent := _along(rule, centre, offset):
                value = evaluate(rule, dict(point)) - tangent.value - tangent.slope
                assert holds(ends, value), f"{ends} misses the remainder of {rule}: {point} {runs}"
                count += 1
    return count
