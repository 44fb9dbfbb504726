"""Flows from the nonlinear category of ARCH-COMP and from the examples of Flow*, CAPD and RINO."""

from decimal import Decimal

import aegen


def _around(radius, **centres):
    half = Decimal(radius)
    return {name: (Decimal(c) - half, Decimal(c) + half) for name, c in centres.items()}


def _laub_loomis(radius):
    centres = ("1.2", "1.05", "1.5", "2.4", "1", "0.1", "0.45")
    return {
        "state": _around(radius, **dict(zip("abcdefg", centres, strict=True))),
        "ode": {
            "a": "1.4*c - 0.9*a",
            "b": "2.5*e - 1.5*b",
            "c": "0.6*g - 0.8*b*c",
            "d": "2 - 1.3*c*d",
            "e": "0.7*a - d*e",
            "f": "0.3*a - 3.1*f",
            "g": "1.8*f - 1.5*b*g",
        },
        "time": 20,
        "steps": 400,
    }


_TURN = {"time": 7, "steps": 350}
_X, _Y = ("1.25", "1.55"), ("2.35", "2.45")
_OSCILLATOR = "(1 - x^2)*y - x"

_TABLES = {
    "Van der Pol": {"state": {"x": _X, "y": _Y}, "ode": {"x": "y", "y": _OSCILLATOR}, **_TURN},
    "Van der Pol, two coupled": {
        "state": {"x": _X, "y": _Y, "p": _X, "q": _Y},
        "ode": {"x": "y", "y": "(1 - x^2)*y - 2*x + p", "p": "q", "q": "(1 - p^2)*q - 2*p + x"},
        **_TURN,
    },
    **{f"Laub-Loomis ±{radius}": _laub_loomis(radius) for radius in ("0.01", "0.05", "0.1")},
    "Brusselator": {
        "state": _around("0.05", x="0.95", y="0.05"),
        "ode": {"x": "1 + x^2*y - 2.5*x", "y": "1.5*x - x^2*y"},
        "time": 10,
        "steps": 200,
    },
    "Jet engine": {
        "state": _around("0.2", x="1", y="1"),
        "ode": {"x": "-0.5 - y - x^2*(1.5 + 0.5*x)", "y": "3*x - y"},
        "time": 10,
        "steps": 200,
    },
    "Lotka-Volterra": {
        "state": _around("0.012", x="1.3") | {"y": 1},
        "ode": {"x": "3*x*(1 - y)", "y": "y*(x - 1)"},
        "time": "3.64",
        "steps": 364,
    },
    "Lorenz": {
        "state": _around("0.001", x="15", y="15", z="36"),
        "ode": {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"},
        "time": 2,
        "steps": 400,
    },
    "Robertson, stiff, from a point": {
        "state": {"x": 1, "y": 0, "z": 0},
        "ode": {"x": "1e3*y*z - 0.4*x", "y": "0.4*x - 1e3*y*z - 1e7*y^2", "z": "1e7*y^2"},
        "time": 40,
        "steps": 400,
    },
    "Van der Pol, with a signal": {
        "state": _around("0.05", x="1.4", y="2.4"),
        "disturbances": {"w": ("-0.02", "0.02")},
        "ode": {"x": "y", "y": f"{_OSCILLATOR} + w"},
        **_TURN,
    },
    "Higgins-Sel'kov, three signals": {
        "state": _around("0.01", s="2", p="1"),
        "disturbances": _around("0.0005", a="1", b="1", c="1.00001"),
        "ode": {"s": "1 - a*s*p^2", "p": "b*s*p^2 - c*p"},
        "time": 10,
        "steps": 200,
    },
}
FLOWS = {name: aegen.System(name=name, **tables) for name, tables in _TABLES.items()}
