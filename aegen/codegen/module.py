"""The compiler's entry: from a layout to the C source of a module.

model --lower--> graph --derivatives--> graph --emit--> statements --render--> C
C + runtime headers --amalgamate--> one file
"""

import re
from typing import NamedTuple

from aegen.codegen import configuration, routines
from aegen.codegen.amalgamation import amalgamate
from aegen.codegen.configuration import UNROLLED_TERMS
from aegen.codegen.layout import Layout
from aegen.codegen.locations import TEMPLATES
from aegen.codegen.rendering import render
from aegen.codegen.routines import Routines

_UNROLLED_PRODUCTS = 130
_UNROLLED_ROWS = 8
_LOCAL_DOUBLES = 12_000  # unrolled code keeps its polynomials on the stack, which may be small
_INLINED_OPERATIONS = 2500
_FUNCTION_OPERATIONS = 2500  # of enclosing one elementary function, as flops


class Tuning(NamedTuple):
    """What is worth the compiler's time. It changes no bit of a result."""

    unroll: bool
    unroll_rows: bool
    inline: bool


def specialise(layout: Layout, code: Routines, template: str, vector: int, **values: object) -> str:
    """Render a template that includes "configuration.h" and the runtime, as one C file."""
    macros = configuration.macros(layout, code, vector)
    known = {macro.name: macro.value for macro in macros}
    bodies = code.bodies.values()
    generated = {
        "configuration.h": render(
            "configuration.h.j2", macros=macros, arrays=configuration.arrays(layout, code, vector)
        ),
        "model.h": render(
            "model.h.j2",
            bodies=code.bodies,
            arguments=routines.argument_names(layout),
            polys=max(body.polys for body in bodies),
            ranges=max(body.ranges for body in bodies),
            tears=max(body.tears for body in bodies),
            spares=_spares(code),
        ),
    }
    return amalgamate(render(template, model=layout.model, **values), generated, known)


def module_source(layout: Layout, register: int, *, draft: bool = False) -> str:
    """The C of a loadable module, for a processor with `register` doubles in a SIMD register."""
    code = routines.generate(layout)
    flops = operations(layout, code)
    unroll = layout.products <= _UNROLLED_PRODUCTS and layout.form_terms <= UNROLLED_TERMS
    polys = max(body.polys for body in code.bodies.values()) + _spares(code)
    unroll &= polys * (layout.terms + code.noises + 8) * layout.lanes <= _LOCAL_DOUBLES
    inline = unroll and operations(layout, code, function=0) <= _INLINED_OPERATIONS
    tuning = Tuning(unroll, layout.rows <= _UNROLLED_ROWS, inline and layout.entry == "analysis")
    if draft:
        tuning = Tuning(unroll=False, unroll_rows=False, inline=False)
    vector = register if layout.lanes == 1 else 1
    entry = "primitives" if layout.is_primitive else layout.entry
    return specialise(
        layout, code, "module.c.j2", vector,
        entry=entry, tuning=tuning, operations=flops, alignment=8 * register,
    )  # fmt: skip


def module_declarations() -> str:
    """What Python may use of any module, for cffi."""
    header = (TEMPLATES / "runtime" / "host" / "abi.h").read_text(encoding="utf-8")
    return re.sub(r"^#.*", "", header, flags=re.MULTILINE)


def operations(layout: Layout, code: Routines, function: int = _FUNCTION_OPERATIONS) -> int:
    """Roughly the floating-point operations in one evaluation of every routine."""
    width = layout.terms + code.noises
    product = layout.products + 2 * width
    costs = {
        "ae_tm_mul": product,
        "ae_tm_power": 3 * product,
        "ae_tm_compose": layout.degree * (product + 2 * width) + function,
        "ae_tm_root": layout.degree * (product + 2 * width) + function,
        "ae_stray_function": function // 2,
        "ae_stray_root": function // 2,
        "ae_tm_centred_power": layout.degree * (product + 2 * width) + function // 4,
        "ae_tm_mul_confined": product + 2 * layout.states * code.sharing.pool,
        "ae_tm_confine": layout.states * code.sharing.pool,
    }
    pooled = code.sharing.pool * layout.rows * (layout.states + 1) if function else 0
    return pooled + sum(
        count * costs.get(name, width if name.startswith(("ae_tm", "ae_rows")) else 8)
        for body in code.bodies.values()
        for name, count in body.calls.items()
    )


def _spares(code: Routines) -> int:
    called = {name for body in code.bodies.values() for name in body.calls}
    return (
        3
        if called & {"ae_tm_compose", "ae_tm_root", "ae_tm_centred_power"}
        else int("ae_tm_power" in called)
    )
