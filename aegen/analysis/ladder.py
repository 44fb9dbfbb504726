"""Passes over the whole box at higher degrees."""

from dataclasses import replace

import numpy as np

from aegen.analysis.module import ALL_SETS, Module
from aegen.analysis.pieces import CENTRE, HALF, whole_cell
from aegen.analysis.search import Search
from aegen.codegen.layout import ADVERSE, Layout, fits, product_count
from aegen.results.records import Floats

FEW_VARIABLES = 3  # with no more, cuts soon do what a degree or a trajectory would

_HIGHEST_DEGREE = 6
_CHEAP_PRODUCTS = 1000  # up to here, a degree is skipped to save a build
_WORTHWHILE_GAIN = 0.7  # the least fall in the logarithm of the slack
_SHARE_OF_A_PASS, _SHARE_OF_A_PIECE = 1 / 4, 1 / 100  # of the budget

# (half-width, centre of the even variables, centre of the odd ones)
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


def climb(search: Search) -> None:
    """Raise the degree while that pays. Pieces get the highest one that is also cheap."""
    known, budget = search.known, search.budget
    layout, operations = search.layout, search.first.module.operations
    job = search.piece_job()._replace(sets=search.first.job.sets)
    cells = _whole_and_parts(layout)[: None if job.sets == ALL_SETS else 1]
    while degree := _next_degree(layout):
        higher = replace(layout, degree=degree)
        growth = (higher.products + higher.terms) / (layout.products + layout.terms)
        work = Module(higher).work(job, operations * growth)
        if work > _SHARE_OF_A_PASS * budget.left:
            return
        budget.check()
        cheap = work <= _SHARE_OF_A_PIECE * budget.total
        module = search.modules.in_lanes(higher) if cheap else search.modules[higher]
        wanted = known.wanted()
        passes, records = search.run(module, job, cells if cheap else cells[:1])
        known.findings.add(records, passes.endings)

        old, new = known.pieces, passes.take(np.arange(1))
        pays = wanted.any() and (old.slack - new.slack)[0, wanted].mean() >= _WORTHWHILE_GAIN
        further = max(old, new, key=lambda root: root.last_steps[0])
        root = new if pays and cheap else old
        outer = np.minimum(old.outer, new.outer)
        known.replace_pieces(root._replace(outer=outer, endings=further.endings))
        if pays and cheap:
            search.layout = higher
        if not (pays and len(layout.variables) > FEW_VARIABLES and known.wanted().any()):
            return
        layout, operations = higher, module.operations


def cheap_degree(variables: int) -> int:
    degrees = range(1, _HIGHEST_DEGREE + 1)
    return max(d for d in degrees if product_count(variables, d) <= _CHEAP_PRODUCTS)


def _next_degree(layout: Layout) -> int:
    """0 when there is none."""
    count = len(layout.variables)
    degree = layout.degree + 1 + (layout.degree + 2 <= cheap_degree(count))
    return degree if degree <= _HIGHEST_DEGREE and fits(count, layout.rows, degree) else 0


def _whole_and_parts(layout: Layout) -> Floats:
    """Where the map folds, only a part of the box has an inner set.

    Disturbances stay whole, so that robust inner claims hold for all of them.
    """
    cells = np.tile(whole_cell(len(layout.variables)), (len(_PARTS), 1, 1))
    parts = np.array(_PARTS)
    for j, role in enumerate(layout.roles):
        if not role & ADVERSE:
            cells[:, j, HALF], cells[:, j, CENTRE] = parts[:, 0], parts[:, 1 + j % 2]
    return cells
