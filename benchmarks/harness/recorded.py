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

# For each flow, the seconds and the outer multiple, or what became of the run.
FLOW_TOOLS = ("Flow* b85a321", "CAPD 7310792", RINO)
FLOW_RUNS = {
    "Van der Pol": ((1.56, "1.058"), (0.27, "1.09"), "diverges"),
    "Van der Pol, two coupled": ((12.0, "1.21"), "over 90 s", ""),
    "Laub-Loomis ±0.01": ((6.3, "1.045"), (4.4, "1373"), "over 8 s"),
    "Laub-Loomis ±0.05": ((8.1, "1.34"), "fails", ""),
    "Laub-Loomis ±0.1": ((39.4, "1.30"), "", ""),
    "Brusselator": ((1.13, "1.17"), (0.49, "1.07"), (1.67, "2.79")),
    "Jet engine": ((0.30, "1.40"), (2.2, "1.04"), "diverges"),
    "Lotka-Volterra": ((0.034, "1.50"), (0.025, "1.004"), (0.27, "1.06")),
    "Lorenz": ((2.6, "1.049"), (0.11, "1.14"), (3.9, "1.02")),
    "Robertson, stiff, from a point": ("over 90 s", (1.24, "widths 2e-08"), ""),
    "Van der Pol, with a signal": ((3.3, "6.2"), "fails", ""),
    "Higgins-Sel'kov, three signals": ((2.1, "2.58"), "fails", ""),
}
