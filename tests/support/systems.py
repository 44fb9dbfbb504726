"""Systems that several test files share.

Their coefficients are parameters with a single value, so one build serves a whole family.
"""

import math
import random

from support.random_models import decimal, polynomial, span
from support.reference import Reference

_rng = random.Random(2)

PLANAR = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    parameters=dict.fromkeys(["a", "b", "c", "d", "g", "h", "k"], 0),
    next={
        "x": f"a*x + b*y + g*({polynomial(_rng, 'xy', 3, 3, 1)}) + k",
        "y": f"c*x + d*y + h*({polynomial(_rng, 'xy', 3, 4, 1)}) - k/3",
    },
)

# Linear while g and h are zero, and monotone while nothing is negative.
_GAINS = [f"{name}{row}" for name in "upwq" for row in "xy"]
DRIVEN = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    parameters={"p": (0, 1)} | dict.fromkeys(["a", "b", "c", "d", "g", "h", *_GAINS], 0),
    controls={"u": (0, 1)},
    disturbances={"w": (0, 1), "q": {"range": (0, 1), "constant": True}},
    next={
        "x": "a*x + b*y + ux*u + px*p + wx*w + qx*q + g*(x*y + 0.7*u*x + p*w)",
        "y": "c*x + d*y + uy*u + py*p + wy*w + qy*q + h*(x^2 + 0.3*w*y + q*u)",
    },
)

# Feedback through any mixture of a clip, a dead zone, a fold and a smooth saturation.
BENDS = ("hard", "dead", "fold", "soft")
SATURATED = Reference(
    state={"x": (0, 1), "y": (0, 1)},
    parameters={"p": (0, 1)} | dict.fromkeys(["a", "b", "c", "d", "kx", "ky", *BENDS], 0),
    controls={"u": (0, 1)},
    disturbances={"w": (0, 1)},
    let={
        "demand": "kx*(x + w) + ky*y + p",
        "force": "hard*max(-0.7, min(1, demand)) + fold*abs(demand) + soft*tanh(demand)"
        " + dead*(max(demand - 0.3, 0) + min(demand + 0.1, 0))",
    },
    next={"x": "a*x + b*y + 0.05*force + 0.2*u", "y": "c*x + d*y + 0.3*force + u"},
)


def rotation(rng):
    angle, scale = rng.uniform(-1, 1), rng.uniform(0.85, 1.05)
    cos, sin = scale * math.cos(angle), scale * math.sin(angle)
    return {"a": cos, "b": -sin, "c": f"{sin:.3f}", "d": f"{cos:.3f}"}


def planar_box(rng, radius, bend=0.15):
    box = {name: span(rng, 0.7, radius) for name in "xy"}
    return box | rotation(rng) | {name: decimal(rng, bend) for name in "ghk"}


def driven_box(rng, radius, bend=0.15):
    box = {name: span(rng, 0.5, radius) for name in "xyup"}
    box |= {name: span(rng, 0.2, radius / 6) for name in "wq"}
    box |= {name: decimal(rng, 0.4) for name in _GAINS}
    return box | rotation(rng) | {name: decimal(rng, bend) for name in "gh"}


def monotone_box(rng, radius):
    box = {name: f"{rng.uniform(0, 0.3):.3f}" for name in [*"bcgh", *_GAINS]}
    box |= {name: rng.uniform(0.3, 0.7) for name in "ad"}
    for name in "xyupwq":
        lo = rng.uniform(0, 0.4)
        box[name] = lo, lo + radius * rng.uniform(0.2, 1) / (5 if name in "wq" else 1)
    return box


def saturated_box(rng, radius, bends=BENDS):
    """A loop whose feedback steadies it, and whose demand starts among the kinks."""
    box = {name: span(rng, 0.6, radius) for name in "xy"}
    box |= {"p": span(rng, 0.4, radius / 3), "u": span(rng, 0.02, radius / 10)}
    box |= {"w": span(rng, 0.01, radius / 30)}
    box |= {"a": "0.98", "b": rng.uniform(0.1, 0.3), "c": decimal(rng, 0.1), "d": "0.95"}
    box |= {name: f"{-rng.uniform(0.8, 2):.2f}" for name in ("kx", "ky")}
    shares = {name: rng.uniform(0.5, 1) / len(bends) / (1 + (name == "fold")) for name in bends}
    return box | dict.fromkeys(BENDS, 0) | shares
