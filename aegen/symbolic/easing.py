"""Forms of a model's roots and logarithms that suit the runs from one box.

A root whose argument only touches zero is clamped there, so that rounding cannot stop the run. One
whose argument leaves the doubles is scaled. A clamp changes the model for other boxes, so an eased
model serves only the box that `Easer` proved it for, and is never shown to a caller.
"""

from typing import NamedTuple

from aegen.model.digests import digest
from aegen.model.types import Model
from aegen.symbolic.graph import Graph


class Easing(NamedTuple):
    """Arguments are known by their fingerprints, which hold for every graph of the model."""

    clamped: frozenset[str] = frozenset()  # these are never negative
    scaled: frozenset[tuple[str, int]] = frozenset()  # each with half the exponent of its size


def eased(model: Model, easing: Easing) -> Model:
    copy = object.__new__(type(model))
    structure = digest((model.structure, [sorted(part) for part in easing]))
    vars(copy).update(vars(model), structure=structure, _easing=easing)
    return copy


def easing_of(model: Model) -> Easing:
    easing: Easing = vars(model).get("_easing", Easing())
    return easing


class Fingerprints:
    """Two nodes with one fingerprint are the same function of the inputs of the same names."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._known = graph, list[str]()

    def __getitem__(self, index: int) -> str:
        while len(self._known) <= index:
            self._known.append(self._of(len(self._known)))
        return self._known[index]

    def _of(self, index: int) -> str:
        node = self._graph.nodes[index]
        if node.op == "input":
            return digest(self._graph.names[index])
        args = [self._known[arg] for arg in node.args]
        if node.op in ("sum", "mul", "min", "max"):  # whose order is that of the graph
            args = sorted(map(repr, zip(args, node.weights or [1, 1], strict=True)))
        # Constants with one enclosure may differ, but an enclosure proves the same of each.
        return digest((args, node._replace(args=(), weights=())))
