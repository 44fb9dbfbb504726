"""The Runge-Kutta methods that turn an ODE into a map."""

from fractions import Fraction
from typing import NamedTuple

from aegen.language.diagnostics import ModelError, unknown, within
from aegen.language.expressions import Expression
from aegen.model.names import settings
from aegen.model.scope import Scope


class Stage(NamedTuple):
    """In these methods each stage starts from the slope of the one before."""

    advance: Fraction  # of dt, along the previous slope
    weight: Fraction  # of this slope in the step


def _stages(*rows: tuple[str, str]) -> tuple[Stage, ...]:
    return tuple(Stage(Fraction(advance), Fraction(weight)) for advance, weight in rows)


METHODS = {
    "euler": _stages(("0", "1")),
    "heun": _stages(("0", "1/2"), ("1", "1/2")),
    "rk4": _stages(("0", "1/6"), ("1/2", "1/3"), ("1/2", "1/3"), ("1", "1/6")),
}


class Scheme(NamedTuple):
    method: str
    dt: Expression
    description: str


def read_scheme(scope: Scope, content: object) -> Scheme:
    given = settings(("discretize",), content, ("method", "dt"))
    with within("discretize"):
        for key, example in (("method", '"rk4"'), ("dt", "0.01")):
            if key not in given:
                raise ModelError(f"'{key}' is missing; add {key} = {example}")
    with within("discretize", "method"):
        written = given["method"]
        method = written.strip().lower() if isinstance(written, str) else type(written).__name__
        if method not in METHODS:
            raise unknown("method", method, METHODS)
    with within("discretize", "dt"):
        dt = scope.read(given["dt"])
        value = scope.evaluate(dt)
        if value.lo <= 0:
            raise ModelError("the time step must be positive")
    shown = f"{value.nearest:.12g}" if any(dt.names()) else str(dt)
    return Scheme(method, dt, f"{method}, dt = {shown}")
