"""The conditions under which the values on a graph are defined."""

from typing import NamedTuple

from aegen.symbolic.graph import Condition


class Value(NamedTuple):
    """A node, which equals what was written wherever the conditions in `needs` hold."""

    node: int
    needs: int = 0  # a bit for each


class Conditions:
    """Numbers them as they are met, which is innermost first."""

    def __init__(self) -> None:
        self._listed: list[Condition] = []
        self._bits: dict[tuple[int, str], int] = {}

    def bit(self, condition: Condition) -> int:
        key = condition.node, condition.kind
        if key not in self._bits:
            self._bits[key] = 1 << len(self._listed)
            self._listed.append(condition)
        return self._bits[key]

    def among(self, needs: int) -> tuple[Condition, ...]:
        digits = f"{needs:b}"[::-1]
        return tuple(self._listed[k] for k, digit in enumerate(digits) if digit == "1")
