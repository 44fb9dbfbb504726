"""Widths at the last step, as multiples of the true width."""

from functools import cache

import numpy as np

from harness.models import kernel

TOLERANCE = 1e-5  # finer than the tables' last digit


@cache
def true_widths(name):
    """Each variable's true width, which certified bounds bracket to within TOLERANCE."""
    result = kernel(name).reach(tolerance=TOLERANCE)
    inner, outer = _widths(result.inner[-1]), _widths(result.outer[-1])
    if result.status != "ok" or not np.all(inner >= (1 - TOLERANCE) * outer):
        raise RuntimeError(f"the true widths of {name} were not found to within {TOLERANCE}")
    return (inner + outer) / 2


def outer_multiple(name, box):
    """For the worst variable. Bounds that were lost count as infinitely wide."""
    return float(np.nan_to_num(_widths(box) / true_widths(name), nan=np.inf, posinf=np.inf).max())


def inner_multiple(name, box):
    """For the worst variable. An empty interval counts as 0."""
    return float(np.nan_to_num(_widths(box) / true_widths(name), nan=0.0).min())


def multiples(name, result):
    """The outer and inner multiple of one of aegen's results."""
    if result.status != "ok":
        return np.inf, 0.0
    return outer_multiple(name, result.outer[-1]), inner_multiple(name, result.inner[-1])


def _widths(box):
    return box[:, 1] - box[:, 0]
