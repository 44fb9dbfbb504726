"""The export's entry: from its settings to the bytes of its files.

the method's layout     --specialise--> C
the primitives' layout  --specialise--> C
both --merge--> one file --separate--> PREFIX.c, and the types that go in PREFIX.h
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from aegen.arguments.options import MAX_RINGS
from aegen.codegen import configuration, literals, routines
from aegen.codegen.layout import Layout, fits
from aegen.codegen.module import operations, specialise
from aegen.codegen.rendering import render
from aegen.codegen.routines import Routines
from aegen.engine.module import Module, Pace
from aegen.engine.stops import conditions_of
from aegen.errors import InputError
from aegen.export.assumptions import assumed_by
from aegen.export.folder import stamped
from aegen.export.memory import separate
from aegen.export.merging import merge
from aegen.export.monitor import monitor_for
from aegen.export.prefix import index_names
from aegen.export.settings import Settings
from aegen.export.signatures import signature
from aegen.export.weights import weights_of
from aegen.model.types import Input, Model
from aegen.version import VERSION

_ROUTINES = {
    "taylor": "f, on polynomials",
    "f": "f",
    "jacobian": "Jacobian",
    "remainder": "Hessian",
    "start": "f, at the start of an integration step",
    "series": "one order of its series in time",
    "stray": "its remainder",
    "watch": "the outputs",
    "where": "the cuts of the initial set",
}


class _Input(NamedTuple):
    name: str
    role: str
    is_point: bool
    ends: list[str]  # outer, then inner


class _Part(NamedTuple):
    layout: Layout
    code: Routines
    name: str  # of its template
    user: str


class _Count(NamedTuple):
    routine: str
    user: str
    operations: int
    flops: int


def contents(settings: Settings) -> dict[str, bytes]:
    """Each file, by its name. They depend on nothing but the settings and aegen itself."""
    layout, prefix, model = settings.layout, settings.prefix, settings.layout.model
    code, monitor = routines.generate(layout), None
    if settings.safe:
        monitor, code = monitor_for(layout, code, settings.safe)
    parts = [_Part(layout, code, "analysis", "a step" if layout.states else "an image")]
    if not model._networks:  # which have no interval derivatives
        box_layout = _primitives_layout(model)
        parts.append(
            _Part(box_layout, routines.generate(box_layout), "primitives", "the primitives")
        )
    if (
        layout.expansion != "taylor"
        and not layout.is_flow
        and len(layout.variables) == len(model.inputs)
    ):
        parts = [*_with_equal_temporaries(parts)]
    values = {
        "p": prefix,
        "P": prefix.upper(),
        "declare": partial(signature, prefix),
        "index_names": index_names,
        "is_system": bool(layout.states),
        "is_flow": layout.is_flow,
        "is_switched": model._has_switches,
        "inputs": [_describe(model, item) for item in model.inputs],
        "job": settings.job,
        "monitor": monitor,
        "conditions": conditions_of(layout),
        "assumed": assumed_by(model, settings.assumptions, settings.safe),
        "most_rings": MAX_RINGS,
        # Either may take the larger depth, and then they share the interval arithmetic.
        "depth": max(_depth(part.layout, part.code) for part in parts),
        "weights": model._packed and weights_of(model._packed),
    }
    sources = [
        specialise(own.layout, own.code, f"export/{own.name}.c.j2", 1, **values) for own in parts
    ]
    memory = separate(merge(*sources), prefix)
    values |= {
        "model": model,
        "version": VERSION,
        "options": settings.as_options(),
        "robust": layout.robust,
        "body": memory.source,
        "private": memory.header,
        "workspace_bytes": memory.sizes[f"{prefix}_workspace"],
        "scratch_bytes": memory.sizes.get(f"{prefix}_scratch"),
        "steps": settings.job.steps,
        "other_rows": layout.row_names[model.dimension :],
        "tears": layout.tears,
        "is_cut": bool(layout.fences),
        "names": [_string(name) for name in model.variables],
        "step_flops": _step_flops(settings, parts[0].code),
        "counts": [count for own in parts for count in _counts(own.layout, own.code, own.user)],
    }
    templates = {f"{prefix}.h": "header.h", f"{prefix}.c": "source.c"}
    templates |= {name: name for name in ("example.c", "Makefile", "CMakeLists.txt", "README.md")}
    return {
        name: stamped(name, render(f"export/{template}.j2", **values))
        for name, template in templates.items()
    }


def _primitives_layout(model: Model) -> Layout:
    count = len(model.inputs)
    if not fits(count, model.dimension, 2):
        raise InputError(f"{count} inputs are too many to export: the remainder would not fit")
    return Layout(model, (True,) * count, "order2", entry="remainder")


def _with_equal_temporaries(parts: list[_Part]) -> Iterator[_Part]:
    """So that the analysis and the primitives can call the same f and Jacobian."""
    polys = max(body.polys for part in parts for body in part.code.bodies.values())
    for part in parts:
        bodies = {name: body._replace(polys=polys) for name, body in part.code.bodies.items()}
        yield part._replace(code=part.code._replace(bodies=bodies))


def _depth(layout: Layout, code: Routines) -> int:
    return next(m.value for m in configuration.macros(layout, code, 1) if m.name == "AE_DEPTH")


def _describe(model: Model, item: Input) -> _Input:
    role = {"state": "the initial state"}.get(item.kind, item.kind)
    if item.kind in ("control", "disturbance"):
        changing = (
            "any signal" if item.name in model._sampling.signals else "chosen anew at every step"
        )
        role += f", {changing}" if item.varies else ", constant"
    lo, hi = (f"{end.nearest:.15g}" for end in item.range)
    role += f", declared as {lo}" if item.range.is_point else f", declared in [{lo}, {hi}]"
    ends = [literals.double(end) for end in (*item.range.outer, *item.range.inner)]
    return _Input(item.name, role, item.range.is_point, ends)


def _counts(layout: Layout, code: Routines, user: str) -> Iterator[_Count]:
    for name, body in code.bodies.items():
        if layout.is_flow and name in ("f", "taylor", "jacobian") and not layout.hidden:
            continue  # nothing is sampled
        flops = operations(layout, code._replace(bodies={name: body}))
        used_by = user if name in _ROUTINES else "the monitor"
        yield _Count(_ROUTINES.get(name, "the property"), used_by, sum(body.calls.values()), flops)


def _step_flops(settings: Settings, code: Routines) -> int:
    """The estimate that budgets use, to two digits. For a flow, of a try at the highest order."""
    orders = settings.layout.orders
    job = settings.job._replace(steps=0, sets=False, pace=Pace(1, orders * (orders + 5) / 4))
    flops = Module(settings.layout).work(job, operations(settings.layout, code))
    return int(float(f"{flops:.2g}"))


def _string(text: str) -> str:
    """A C literal, with every byte but letters, digits and underscores escaped."""
    plain = (chr(b) if b == 95 or bytes([b]).isalnum() else f"\\{b:03o}" for b in text.encode())
    return f'"{"".join(plain)}"'
