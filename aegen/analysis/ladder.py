"""Which degree to try next, and on which parts of the box."""

import numpy as np

from aegen.analysis.pieces import CENTRE, HALF, whole_cell
from aegen.codegen.layout import ADVERSE, Layout, fits, product_count
from aegen.results.records import Floats

_HIGHEST_DEGREE = 6
_CHEAP_PRODUCTS = 1000  # up to here, a degree is skipped to save a build

# (half-width, offset of the even variables, offset of the odd ones)
_PARTS = [
    (1.0, 0.0, 0.0),
    (0.75, 0.0, 0.0),
    (0.5, 0.0, 0.0),
    (0.125, 0.0, 0.0),
    (0.25, 0.625, 0.625),
    (0.25, -0.625, -0.625),
    (0.25, 0.625, -0.625),
    (0.25, -0.625, 0.625),
]


def next_degree(layout: Layout) -> int:
    """0 when there is none."""
    count = len(layout.variables)
    degree = layout.degree + 1 + (product_count(count, layout.degree + 2) <= _CHEAP_PRODUCTS)
    return degree if degree <= _HIGHEST_DEGREE and fits(count, layout.rows, degree) else 0


def cheap_degree(variables: int) -> int:
    degrees = range(1, _HIGHEST_DEGREE + 1)
    return max(d for d in degrees if product_count(variables, d) <= _CHEAP_PRODUCTS)


def central_cells(layout: Layout) -> Floats:
    """The whole box, then parts of it: where the map folds, only a part has an inner set.

    Disturbances stay whole, so that robust inner claims hold for all of them.
    """
    cells = np.tile(whole_cell(len(layout.variables)), (len(_PARTS), 1, 1))
    parts = np.array(_PARTS)
    for j, role in enumerate(layout.roles):
        if not role & ADVERSE:
            cells[:, j, HALF], cells[:, j, CENTRE] = parts[:, 0], parts[:, 1 + j % 2]
    return cells
