"""The keywords of an analysis, checked and with their defaults filled in."""

import math
import operator
import sys
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

from aegen.codegen.layout import MAX_DEGREE, Expansion
from aegen.errors import InputError
from aegen.language.diagnostics import shorten, suggestion, within
from aegen.model.limits import MAX_STEPS
from aegen.model.timing import periods_in
from aegen.model.types import Model, System

EXTENSIONS = ("mean-value", "quadrature", "order2")
REACH_METHODS = ("auto", "iterate", "sensitivity", "taylor")
RANGE_METHODS = ("auto", *EXTENSIONS, "taylor")

DEFAULT_RINGS = 10
DEFAULT_TOLERANCE = 0.01
MAX_RINGS = 1_000_000
MAX_WORKERS = 1024

Progress = Callable[[float, int, float], object]


class Method(NamedTuple):
    name: str
    expansion: Expansion = "taylor"
    rings: int = 0  # none selects the mean value
    degree: int | None = None  # None leaves it to the number of uncertain inputs
    precondition: bool = True


class Effort(NamedTuple):
    tolerance: float = DEFAULT_TOLERANCE
    budget: float = 1.0
    time_limit: float | None = None
    workers: int | None = None
    executor: Any = None
    progress: Progress | None = None
    absolute_tolerance: float = math.inf


def read_method(
    model: Model,
    method: object = "auto",
    extension: object = None,
    rings: object = None,
    degree: object = None,
    precondition: object = True,
) -> Method:
    """Refuses an option that the method would ignore."""
    is_system = isinstance(model, System)
    name = _choice("method", method, REACH_METHODS if is_system else RANGE_METHODS)
    if getattr(precondition, "ndim", 0) or precondition not in (True, False):
        raise InputError(f"precondition is True or False, not {_shown(precondition)}")
    if name in ("auto", "taylor"):
        users = "iterate and sensitivity" if is_system else "quadrature and order2"
        for option, value in (("extension", extension), ("rings", rings)):
            if value is not None:
                raise InputError(f"{option} is for the methods {users}, not {name}")
        chosen = None if degree is None else whole("degree", degree, 1, MAX_DEGREE)
        return Method(name, degree=chosen, precondition=bool(precondition))
    if model._networks:
        raise InputError(
            f"{name} needs derivatives; for a model with a network take auto or taylor"
        )
    if degree is not None:
        raise InputError(f"degree is for the methods taylor and auto, not {name}")
    if not is_system and extension is not None:
        raise InputError("for a function, give the extension as the method")
    default = "quadrature" if is_system else name
    kind = default if extension is None else _choice("extension", extension, EXTENSIONS)
    if kind == "order2" and model.is_flow:
        raise InputError("order2 is for maps; for a flow take quadrature, or the method taylor")
    if kind == "mean-value" and rings is not None:
        raise InputError("rings is for quadrature and order2, not mean-value")
    count = 0 if kind == "mean-value" else read_rings(rings)
    return Method(name, "order2" if kind == "order2" else "rings", count, 1, bool(precondition))


def read_rings(rings: object) -> int:
    return DEFAULT_RINGS if rings is None else whole("rings", rings, 1, MAX_RINGS)


def read_steps(model: Model, steps: object) -> int:
    """A function takes one step."""
    if not isinstance(model, System):
        return 1
    if steps is not None:
        return whole("steps", steps, 0, MAX_STEPS)
    if model.steps is None:
        raise InputError("the model has no `steps`, so give the number of steps")
    return model.steps


def steps_for(model: Model, steps: int | None, time: object) -> int | None:
    """The horizon, if it is given in either way. A time may be a formula in the constants."""
    if time is None:
        return steps
    if steps is not None:
        raise InputError("give the horizon as steps or as a time, not both")
    with within("time"):
        return periods_in(model._scope.constant(time), model._period)


def read_effort(
    tolerance: object = None,
    budget: object = None,
    time_limit: object = None,
    workers: object = None,
    executor: object = None,
    progress: Progress | None = None,
    absolute_tolerance: object = None,
) -> Effort:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError("executor must be a concurrent.futures executor or a Dask client")
    if progress is not None and not callable(progress):
        raise InputError("progress must be a function of the gap, the pieces and the share spent")
    return Effort(
        DEFAULT_TOLERANCE if tolerance is None else _amount("tolerance", tolerance),
        1.0 if budget is None else _amount("budget", budget),
        None if time_limit is None else _amount("time_limit", time_limit),
        None if workers is None else whole("workers", workers, 1, MAX_WORKERS),
        executor,
        progress,
        math.inf
        if absolute_tolerance is None
        else _amount("absolute_tolerance", absolute_tolerance),
    )


def whole(name: str, value: Any, least: int, most: int) -> int:
    if (
        not isinstance(value, bool)
        and hasattr(value, "__index__")
        and not getattr(value, "ndim", 0)
    ):
        number = operator.index(value)
        if least <= number <= most:
            return number
    raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {_shown(value)}")


def _amount(name: str, value: Any) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= sys.float_info.max):
        raise InputError(f"{name} must be a finite number from 0 up, not {_shown(value)}")
    return float(value)


def _choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    hint = suggestion(value, choices) if isinstance(value, str) else ""
    raise InputError(f"the {name} is one of {', '.join(choices)}, not {_shown(value)}{hint}")


def _shown(value: object) -> str:
    if isinstance(value, int) and value.bit_length() > 100:
        return "a number this large"
    return shorten(repr(value))
