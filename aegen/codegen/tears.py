"""Emits, beside a routine's values, which of them may jump; see arithmetic/jumps.h."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import NamedTuple

from aegen.codegen.naming import Naming
from aegen.codegen.statements import Operand, Text, call, integer
from aegen.symbolic.graph import JUMPS, Graph

_WHOLE = Text("AE_ZERO")
FIRST_GUARD = 2  # a guard that no leg can cut along has the number 1

Guard = tuple[str, int]  # the operation that reads it, and its node


class Tracking(NamedTuple):
    carried: int  # the first inputs, which may be torn already
    rows: dict[int, int]  # the node whose tear each row gets
    guards: dict[Guard, int]  # the number of each that a leg may cut along


def guard_of(graph: Graph, index: int) -> Guard:
    """Switches on one guard share its level."""
    return graph.nodes[index].op, graph.nodes[index].args[0]


def guards_in(graph: Graph, roots: Iterable[int]) -> dict[Guard, int]:
    jumps = (index for index in graph.needed(roots) if graph.nodes[index].op in JUMPS)
    return dict(zip(dict.fromkeys(guard_of(graph, index) for index in jumps), count(FIRST_GUARD)))


class Tears:
    def __init__(
        self, naming: Naming, tracking: Tracking, run: Callable[[Text, str, Operand | None], None]
    ) -> None:
        self.naming, self.tracking, self._run = naming, tracking, run
        self._tears: dict[int, Text] = {}  # of the nodes that may have one
        self._ids = count()

    def of(self, index: int) -> Text:
        return self._tears.get(index, _WHOLE)

    def follow(self, index: int) -> None:
        """A continuous operation is torn where any of its arguments is."""
        node = self.naming.graph.nodes[index]
        if node.op == "input" and node.index < self.tracking.carried:
            self._define(index, Text("fault->tear[{}]", (integer(node.index),)))
        for own in dict.fromkeys(self._tears[arg] for arg in node.args if arg in self._tears):
            if index in self._tears:
                self._define(index, call("ae_max", self._tears[index], own))
            else:
                self._tears[index] = own

    def follow_jump(self, index: int, level: Text, image: Text, *, tears: bool = True) -> None:
        """Unless it `tears`, its own guard is crossed at an instant that moves continuously."""
        graph, guards = self.naming.graph, self.tracking.guards
        guard, *branches = graph.nodes[index].args
        number = guards.get(guard_of(graph, index), 0)
        own = integer(number or int(tears))
        cause = call("ae_tear_of_level", level, own, self.of(guard))
        if number:
            cause = call("ae_unless_ignored", "fault", own, cause)
        if branches:
            cause = call("ae_tear_of_switch", level, image, cause, *map(self.of, branches))
        self._define(index, cause)

    def store(self) -> None:
        """Last of all, since the rows' earlier tears are read from the same place."""
        for row, node in self.tracking.rows.items():
            tear = self.of(node)
            text = Text(f"fault->tear[{{}}] = {tear.text}", (integer(row), *tear.operands))
            self._run(text, "", None)

    def _define(self, index: int, text: Text) -> None:
        number = next(self._ids)
        result = Operand("tear", number, f"{self.naming.stem(index)}_tear{number}")
        self._run(text, "", result)
        self._tears[index] = Text("{}", (result,))
