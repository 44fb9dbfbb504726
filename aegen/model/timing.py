"""The horizon of a system, and the period that ties its steps to time."""

from fractions import Fraction
from typing import NamedTuple

from aegen.language.diagnostics import ModelError, within
from aegen.language.exact import Real
from aegen.model.discretization import Scheme
from aegen.model.limits import MAX_STEPS
from aegen.model.scope import Scope

FLOW_STEPS = 100  # where a flow does not say
_SHORTEST, _LONGEST = Fraction(1, 10**100), Fraction(10**100)  # of a flow's period
_SLACK = Fraction(1, 10**9)  # by which a time in doubles may miss a whole number of periods


class Timing(NamedTuple):
    steps: int | None
    period: Real | None  # None for a map


def read_timing(
    scope: Scope, steps: object, time: object, scheme: Scheme | None, is_flow: bool
) -> Timing:
    with within("steps"):
        count = None if steps is None else _read_steps(scope, steps)
        if is_flow and count == 0:
            raise ModelError("a flow's time is divided into `steps` periods, so at least one")
    period = scope.evaluate(scheme.dt) if scheme else None
    if time is None:
        with within("ode"):
            if is_flow:
                raise ModelError(
                    "[ode] needs the horizon at the top of the file, as in time = 10; "
                    "or else [discretize], to analyse a Runge-Kutta map in its place"
                )
        return Timing(count, period)
    with within("time"):
        horizon = scope.constant(time)
        if horizon.lo <= 0:
            raise ModelError("the time must be positive")
        if is_flow:
            count = count or FLOW_STEPS
            period = Real(horizon.lo / count, horizon.hi / count)
            if not _SHORTEST <= period.lo <= _LONGEST:
                raise ModelError("time / steps must lie between 1e-100 and 1e100")
        elif count not in (None, implied := periods_in(horizon, period)):
            raise ModelError(f"that is {implied} steps of dt, but steps = {count}; give only one")
        else:
            count = implied
    return Timing(count, period)


def periods_in(time: Real, period: Real | None) -> int:
    """The number of steps that end at this time."""
    if period is None:
        raise ModelError("a time applies to a system with [ode]; this one takes steps")
    exact = time.lo / period.lo
    if not 0 <= exact <= MAX_STEPS:
        raise ModelError(f"the time must lie between 0 and {MAX_STEPS:,} periods")
    if abs(exact - (count := round(exact))) > _SLACK * count:
        before, after = (float(k * period.lo) for k in (int(exact), int(exact) + 1))
        raise ModelError(
            f"the time must be a whole number of periods of {period.nearest:.12g}; the nearest "
            f"are {before:.12g} ({int(exact)} steps) and {after:.12g} ({int(exact) + 1} steps)"
        )
    return count


def _read_steps(scope: Scope, value: object) -> int:
    steps = scope.constant(value)
    if not steps.is_integer or steps.lo < 0:
        raise ModelError("the number of steps must be a whole number, and not negative")
    if steps.lo > MAX_STEPS:
        raise ModelError(f"there are more steps than the limit of {MAX_STEPS:,}")
    return int(steps.lo)
