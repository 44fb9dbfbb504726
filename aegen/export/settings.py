"""The options of an export, checked, and the layout and job that they fix for good."""

from dataclasses import replace
from typing import NamedTuple

from aegen.arguments.boxes import declared_uncertain
from aegen.arguments.options import (
    RANGE_METHODS,
    REACH_METHODS,
    Method,
    read_method,
    read_steps,
    whole,
)
from aegen.codegen.layout import Layout
from aegen.codegen.limits import watched_by
from aegen.engine.module import Job
from aegen.engine.passes import LONGEST_WINDOW, job_for, layout_for
from aegen.errors import InputError
from aegen.export.monitor import monitored
from aegen.export.prefix import read_prefix
from aegen.model.assumptions import Assumption
from aegen.model.constraints import Constraint
from aegen.model.properties import Property, parse_property
from aegen.model.types import Model, System

DEFAULT_WINDOW = 16
DEFAULT_SUBSTEPS = 64
EXAMPLE_STEPS = 10  # for a model that declares no horizon
_NEURON_SYMBOLS = 8  # each takes two doubles for every neuron of the widest layer
_ORDERS, _ACCURACY = 8, 2.0**-22  # of a flow, which save a controller memory and time


class Settings(NamedTuple):
    prefix: str
    method: Method
    layout: Layout
    job: Job  # its steps are only those of example.c
    safe: Property | None  # for a monitor
    assumptions: tuple[Assumption, ...]  # the model's and the property's

    def as_options(self) -> str:
        """The command-line options that shape the analysis, defaults included."""
        method, options = self.method, [f"--method {self.method.name}"]
        if method.expansion == "taylor":
            options.append(f"--degree {self.layout.degree}")
        elif self.layout.states:
            by_rings = "quadrature" if method.rings else "mean-value"
            options.append(f"--extension {by_rings if method.expansion == 'rings' else 'order2'}")
        if method.rings:
            options.append(f"--rings {method.rings}")
        if not method.precondition:
            options.append("--no-precondition")
        if self.layout.generators:
            options.append(f"--window {self.job.window}")
        if self.layout.is_flow:
            options.append(f"--substeps {self.job.most_tries}")
        return " ".join(options)


def read_settings(
    model: Model,
    prefix: object,
    safe: object,
    steps: object,
    window: object,
    substeps: object,
    name: object,
    *options: object,
) -> Settings:
    """`name` and `options` are the method's, as read_method takes them."""
    is_system = isinstance(model, System)
    if isinstance(name, str) and name == "auto":
        others = ", ".join((REACH_METHODS if is_system else RANGE_METHODS)[1:])
        raise InputError(
            "the method auto cannot be exported: it refines from Python, with no fixed bound on "
            f"memory or time; choose one of {others}"
        )
    # These two take far less memory than taylor, and sensitivity mostly wraps less than iterate.
    # On a flow, though, they integrate the variational equation too.
    default = "sensitivity" if is_system else "quadrature"
    default = "taylor" if model.is_flow or model._networks else default
    method = read_method(model, default if name is None else name, *options)
    if safe is not None and not is_system:
        raise InputError("safe: a monitor applies to a system, and this model is a function")
    asked = None if safe is None else monitored(model, parse_property(model, safe))
    constraints = asked.constraints if asked else []
    layout = _monitored(layout_for(model, method, declared_uncertain(model)), constraints)
    layout = replace(layout, neuron_symbols=_NEURON_SYMBOLS) if model._networks else layout
    layout.require_fit()
    if steps is not None and not is_system:
        raise InputError("steps is for a system, and this model is a function")
    if window is not None and not layout.generators:
        raise InputError(
            "window is for the methods taylor and sensitivity, on a system with uncertain "
            "controls or disturbances that change at every step"
        )
    horizon = read_steps(model, EXAMPLE_STEPS if steps is None and model.steps is None else steps)
    held = DEFAULT_WINDOW if window is None else whole("window", window, 1, LONGEST_WINDOW)
    job = job_for(layout, method, horizon)._replace(window=held)
    if layout.is_flow:
        tries = DEFAULT_SUBSTEPS if substeps is None else whole("substeps", substeps, 1, 1 << 20)
        job = job._replace(most_tries=tries, accuracy=_ACCURACY)
    elif substeps is not None:
        raise InputError("substeps is for a flow: a system with [ode] and no [discretize]")
    assumptions = model.assumed_in(safe)
    model.check_declared(assumptions)
    return Settings(read_prefix(prefix, model.name), method, layout, job, asked, assumptions)


def _monitored(layout: Layout, constraints: list[Constraint]) -> Layout:
    """A map's monitor evaluates its expressions after a step, but a flow's needs them within it.

    Those that read inputs become rows in any case.
    """
    if not layout.is_flow:
        asked = watched_by(layout, constraints)
        ahead = tuple(own for own in asked if own.reads_inputs(layout.model))
        return replace(layout, watched=ahead, monitored=tuple(c for c in asked if c not in ahead))
    watched = watched_by(layout, constraints)
    if watched and layout.expansion != "taylor":
        raise InputError(
            f"on a flow, only the method taylor monitors an expression such as "
            f"{watched[0].expression}; the others take limits on single state variables"
        )
    return replace(layout, watched=watched, orders=_ORDERS)
