"""Models with switches, and a dense linear system that is written with matrices."""

import tempfile
from pathlib import Path

import numpy as np
from harness.measure import empty_cache, python_time, warm_time
from harness.models import SWITCHED
from harness.tables import duration, table

import aegen
from sections.default import models_table

STATES, INPUTS, STEPS = 100, 4, 50


def measure():
    yield "switches", models_table(SWITCHED)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "dense.toml")
        path.write_text(_dense_system())
        with empty_cache():
            cold = python_time("-m", "aegen", "compile", path)
        result, seconds = warm_time(aegen.compile(aegen.load(path)).reach)
    row = [STATES, INPUTS, STEPS, duration(cold), duration(seconds), f"{result.gap:.1e}"]
    yield "dense", table([], ["States", "Inputs", "Steps", "Cold build", "Time", "Gap"], [row])


def _dense_system():
    random = np.random.default_rng(0)
    turn = np.linalg.qr(random.normal(size=(STATES, STATES)))[0]
    return f"""steps = {STEPS}
[constants]
A = {np.round(0.98 * turn, 6).tolist()}
B = {np.round(random.normal(size=(STATES, INPUTS)), 6).tolist()}
[state]
x = {[[-1, 1]] * STATES}
[controls]
u = {[[-0.1, 0.1]] * INPUTS}
[next]
x = "A @ x + B @ u"
"""
