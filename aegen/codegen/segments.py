"""The table of a module's piecewise linear functions; see arithmetic/piecewise.h."""

from aegen.language.exact import Real
from aegen.symbolic.polylines import Polyline, Span
from aegen.symbolic.tables import Table


class Segments:
    def __init__(self) -> None:
        self.rows: list[tuple[float, ...]] = []
        self._places: dict[Polyline | Table, tuple[int, int]] = {}

    def place(self, function: Polyline | Table) -> tuple[int, int]:
        """The first of its rows, and their number."""
        if function not in self._places:
            rows = [sum(map(_around, segment), ()) for segment in function.segments()]
            self._places[function] = len(self.rows), len(rows)
            self.rows += rows
        return self._places[function]


def _around(span: Span) -> tuple[float, ...]:
    lo, hi = span
    return (
        lo if isinstance(lo, float) else Real.of(lo).normal_below,
        hi if isinstance(hi, float) else Real.of(hi).normal_above,
    )
