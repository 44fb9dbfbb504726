"""Certified inner and outer reachable sets of nonlinear systems, compiled to C.

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from aegen.errors import AegenError, BuildError, DomainError, InputError
from aegen.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from aegen.api.kernel import Kernel, compile
    from aegen.bounds.region import Region
    from aegen.model.reader import load
    from aegen.model.types import Function, System
    from aegen.networks.network import Network
    from aegen.results.batch import BatchResult
    from aegen.results.loading import load_result
    from aegen.results.report import Report
    from aegen.results.result import RangeResult, ReachResult
    from aegen.results.synthesis import Synthesis
    from aegen.results.verdict import Verdict
    from aegen.simulation import simulate

__all__ = [
    "AegenError",
    "BatchResult",
    "BuildError",
    "DomainError",
    "Function",
    "InputError",
    "Kernel",
    "Network",
    "RangeResult",
    "ReachResult",
    "Region",
    "Report",
    "Synthesis",
    "System",
    "Verdict",
    "__version__",
    "compile",
    "load",
    "load_result",
    "simulate",
]

_HOMES = {
    "BatchResult": "results.batch",
    "Function": "model.types",
    "Kernel": "api.kernel",
    "Network": "networks.network",
    "RangeResult": "results.result",
    "ReachResult": "results.result",
    "Region": "bounds.region",
    "Report": "results.report",
    "Synthesis": "results.synthesis",
    "System": "model.types",
    "Verdict": "results.verdict",
    "compile": "api.kernel",
    "load": "model.reader",
    "load_result": "results.loading",
    "simulate": "simulation",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'aegen' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"aegen.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__
