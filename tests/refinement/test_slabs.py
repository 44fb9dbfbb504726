"""Pieces that are merged into slabs, and the march that does so."""

import random
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import aegen
from aegen.codegen.layout import Layout
from aegen.codegen.monomials import Monomials
from aegen.refinement.mid_run.slabs import merged
from support.moves import Moves

exactly = np.vectorize(Fraction, otypes=[object])
MODEL = aegen.System(state={"x": (0, 1), "y": (0, 1)}, next={"x": "y", "y": "x"})
SHAPES = {"terms": (6, 2), "generators": (3, 2), "err": (2,), "box": (2, 2), "cells": (2, 2)}
SAVED = np.dtype([(name, float, shape) for name, shape in SHAPES.items()])
RUNNER = SimpleNamespace(
    layout=Layout(MODEL, (True, True), "taylor", 2),
    saved_type=SAVED,
    is_parameter=np.zeros(2, bool),
    budget=SimpleNamespace(charge=lambda work: None),
)


def value(terms, e):
    return np.array([np.prod([e[j] for j in term]) for term in Monomials(2, 2).terms]) @ terms


def is_in(piece, point):
    """A slab's place is found in doubles, and what it then misses by is worked out exactly."""
    terms, offset = piece["terms"], (point - exactly(piece["terms"][0])).astype(float)
    e = np.zeros(2)
    for _ in range(3):
        slopes = np.array([terms[1] + e[1] * terms[4], terms[2] + e[0] * terms[4]]).T
        miss = offset - e @ terms[1:3] - e[0] * e[1] * terms[4]
        scale = np.abs(slopes).sum(axis=1)
        e += np.linalg.lstsq(slopes / scale[:, None], miss / scale, rcond=None)[0]
    if np.abs(e).max() > 1.01:
        return False
    miss = point - value(exactly(terms), [*map(Fraction, e.clip(-1, 1))])
    return (abs(miss) <= exactly(piece["err"])).all()


@pytest.mark.parametrize(("sizes", "shift"), [((1, 1), 0), ((1e-9, 1e6), 0), ((1e-3, 1), 1e6)])
def test_slabs_hold_the_corners_of_every_piece_and_little_else(sizes, shift):
    numbers, rng = np.random.default_rng(1), random.Random(1)
    saved = np.zeros(6, SAVED)
    saved["terms"] = (
        numbers.normal(size=(6, 6, 2)) * np.array([1, 0.4, 0.2, 0.02, 0.02, 0.02])[:, None]
    )
    saved["terms"][0, 1:], saved["generators"] = 0, numbers.normal(size=(6, 3, 2)) / 20
    saved["generators"][:2] = 0
    for name in ("terms", "generators"):
        saved[name] *= sizes
    saved["terms"][:, 0] += shift
    saved["box"] = shift + 5 * np.outer(sizes, [-1, 1])
    with np.errstate(all="ignore"):
        slabs = merged(RUNNER, saved, 12, 2)
    assert 0 < len(slabs) <= 24
    for piece in saved:
        for _ in range(10):
            e, noise = rng.choices([-1, 0, 1], [3, 1, 3], k=2), rng.choices([-1, 1], k=3)
            point = value(exactly(piece["terms"]), e) + noise @ exactly(piece["generators"])
            assert any(is_in(slab, point) for slab in slabs)
    assert not any(is_in(slab, exactly(shift + np.multiply(sizes, 4.5))) for slab in slabs)


def test_slicing_tightens_a_flow_that_a_signal_spreads_and_holds_its_runs(monkeypatch):
    system = aegen.System(
        state={"x": ("1.35", "1.45"), "y": ("2.35", "2.45")},
        controls={"u": ("-0.03", "0.03")},
        ode={"x": "y", "y": "(1 - x^2)*y - x + u"},
        time=5,
        steps=100,
    )
    kernel, moves = aegen.compile(system), Moves(monkeypatch)
    moves.without("FinerArcs", "Restarts", "MidRunCuts", "Splitting", "SeveralStarts")
    result = kernel.reach(degree=2, budget=0.1, workers=1)
    assert moves.turns["Slicing"] and result.gap < 0.2 < kernel.reach(degree=2, budget=0).gap
    assert (result.outer[..., 0] <= result.inner[..., 0]).all()
    assert (result.inner[..., 1] <= result.outer[..., 1]).all()
