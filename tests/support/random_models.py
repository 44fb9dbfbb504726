"""Seeded random formulas, ranges and systems."""

import math
from decimal import Decimal

from support.formulas import SMOOTH

# Each keeps its argument inside the domain, and of moderate size, whatever {0} and {1} are.
_FORMS = [
    *["({0} + {1})", "({0} - {1})", "({0})*({1})", "({0})*({1})", "(-{0})", "({0})^2", "({0})^3"],
    *["({0})^5/9", "({0})/(1.5 + ({1})^2)", "({0})/(cos({1}) - 2)", "(0.5 + abs({0}))^(-2)"],
    *["sqrt(0.1 + ({0})^2)", "sqrt(abs({0}))", "log(1.25 + sin({0}))", "log(0.3 + ({0})^2)"],
    *["(1 + ({0})^2)^0.3", "(2 + tanh({0}))^(-1.7)", "(2 + sin({0}))^(cos({1}))"],
    *["exp(2*tanh({0}))", "exp(-({0})^2)", "sin({0})", "cos({0})", "tan(1.3*sin({0}))"],
    *["atan({0})", "tanh({0})", "abs({0})", "min({0}, {1})", "max({0}, {1})"],
    "max(-1, min({0}, 1))",
]
assert all(any(name in form for form in _FORMS) for name in SMOOTH)


def decimal(rng, size=1.0):
    """A short decimal, which is seldom a double."""
    return f"{rng.uniform(-size, size):.3f}"


def formula(rng, names, depth, form=None):
    if depth == 0:
        name = rng.choice(names)
        return rng.choice([name, name, f"({decimal(rng, 2)}*{name})", f"({name} + pi/7)"])
    operands = (formula(rng, names, rng.randrange(depth)) for _ in range(2))
    return (form or rng.choice(_FORMS)).format(*operands)


def formulas(rng, names, depth):
    """One formula with each form at its root."""
    return {f"f{k}": formula(rng, names, depth, form) for k, form in enumerate(_FORMS)}


def polynomial(rng, names, terms, degree, size):
    monomials = ("*".join(rng.choices(names, k=rng.randint(2, degree))) for _ in range(terms))
    return " + ".join(f"{decimal(rng, size)}*{monomial}" for monomial in monomials)


def span(rng, size, radius):
    """A range of about this radius, with ends that are doubles or else decimals."""
    centre = rng.uniform(-size, size)
    radius *= rng.uniform(0.3, 1)
    if rng.random() < 0.5:
        return centre - radius, centre + radius
    centre, radius = Decimal(f"{centre:.3g}"), Decimal(f"{radius:.2g}")
    return str(centre - radius), str(centre + radius)


def double(rng, exponents=(-1074, 1023)):
    """Of either sign, with a random significand and a uniform exponent."""
    return rng.choice((-1, 1)) * math.ldexp(rng.uniform(1, 2), rng.randint(*exponents))
