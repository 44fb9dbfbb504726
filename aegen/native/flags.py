"""Every option that the C compiler is given."""

import sys
from collections.abc import Iterable

from aegen.errors import BuildError
from aegen.native.host import Cpu

OPTIMIZED = ("-O2", "-ftree-vectorize")
DRAFT = ("-O0", "-pipe", "-fno-sanitize=undefined")  # zig would add that one

ARITHMETIC = (
    "-fno-fast-math",  # some compilers default to it; first, because it resets the next options
    "-fno-math-errno",
    "-fno-trapping-math",
    "-ffp-contract=off",  # so that a draft has the same bits; see host/fusing.h
)

# Hidden visibility lets the generated functions call and inline each other directly.
SHARED_MODULE = ("-shared", "-fPIC", "-fvisibility=hidden", "-g0") + (
    ("-undefined", "dynamic_lookup") if sys.platform == "darwin" else ()
)

LIBRARIES = ("-lm",)

# Each lets the compiler depart from IEEE 754 in a way that the rounding bounds do not allow for.
_UNSOUND = (
    "-Ofast",
    "-fapprox-func",
    "-fassociative-math",
    "-ffast-math",
    "-ffinite-math-only",
    "-ffp-model=aggressive",
    "-ffp-model=fast",
    "-fno-honor-infinities",
    "-fno-honor-nans",
    "-freciprocal-math",
    "-fsingle-precision-constant",
    "-funsafe-math-optimizations",
    "-mdaz-ftz",
    "-mfpmath=387",
)


def tuning(cpu: Cpu) -> tuple[str, ...]:
    """Return the options that fit the code to the processor that builds it."""
    if not cpu.features:  # the cache could not tell this processor from a lesser one
        return ()
    if cpu.is_x86:
        # Compilers keep to 256-bit vectors unless told otherwise.
        return ("-march=native", *(["-mprefer-vector-width=512"] if cpu.lanes == 8 else []))
    return ("-mcpu=native",) if cpu.is_arm else ()


def refuse_unsound(options: Iterable[str], origin: str) -> None:
    """Raise BuildError if one of the user's options would void the guarantees."""
    for option in options:
        if option in _UNSOUND:
            raise BuildError(
                f"{origin} holds {option}, which changes floating-point results and would make "
                "the bounds unsound. Remove it."
            )
