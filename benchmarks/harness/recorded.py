"""Figures of tools that are not on PyPI, measured separately on another two-core machine."""

from typing import NamedTuple

RINO = "RINO 1702b4b"
SAPO = "Sapo 24ac949"
BEES_SIMULATION = 8.6e-6  # the seconds of one plain C trajectory of bees on that machine


class Run(NamedTuple):
    """Widths are multiples of the true one, and None where there is no such figure."""

    model: str
    tool: str
    setting: str
    seconds: float
    outer: float | None
    inner: float | None = None
    first: float | None = None  # the seconds of the first answer, compilation included


RUNS = [
    Run("test_model", RINO, "Algorithm 1", 0.52e-3, 1.022, 0.978),
    Run("sir", RINO, "Algorithm 1", 1.9e-3, 1.35, 0.75),
    Run("sir_flat", RINO, "Algorithm 2", 5.7e-3, 1.046, 0.928),
    Run("bees", RINO, "Algorithm 1", 0.103, None, 0.0),
    Run("bees", RINO, "Algorithm 2", 28.0, 1.081, 0.835),
    Run("test_model", SAPO, "best setting, whole process", 11e-3, 1.003),
    Run("sir", SAPO, "best setting, whole process", 38e-3, 1.044),
    Run("bees", SAPO, "best setting, whole process", 0.324, 29.9),
]
