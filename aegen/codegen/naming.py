"""Names and formulas for the nodes of a graph, so that generated C reads like the equations."""

import re
from fractions import Fraction
from functools import lru_cache

from aegen.language.exact import Real
from aegen.model.names import spelled_out
from aegen.symbolic.graph import Graph

_LONGEST_NAME = 24
_SHOWN_TERMS = 8
_RESERVED = re.compile(r"(ae|aegen)(_|$)|\d|$", re.IGNORECASE)
_NOUNS = {"mul": "product", "real_power": "power"}


class Naming:
    """A node has the model's name for it, or else that of its operation with a number."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._stems: dict[int, str] = {}
        self._taken: set[str] = set()
        self._counts: dict[str, int] = {}

    def stem(self, index: int) -> str:
        """ASCII, and unique. With a suffix such as _iv it is no keyword or name of the runtime."""
        if index not in self._stems:
            op, given = self.graph.nodes[index].op, self.graph.names.get(index)
            words = re.findall(r"[A-Za-z0-9]+", spelled_out(given or _NOUNS.get(op, op)))
            base = "_".join(words)[:_LONGEST_NAME].rstrip("_")
            base = f"v{base}" if _RESERVED.match(base) else base
            stem = base if given else ""
            while not stem or stem in self._taken:
                self._counts[base] = self._counts.get(base, bool(given)) + 1
                stem = f"{base}{'_' * bool(given)}{self._counts[base]}"
            self._stems[index] = stem
            self._taken.add(stem)
        return self._stems[index]

    def equation(self, index: int) -> str:
        """The node's one operation, on the names of its arguments."""
        node = self.graph.nodes[index]
        args = [self._operand(arg) for arg in node.args[:_SHOWN_TERMS]]
        if node.op == "sum":
            terms = [*map(_weighted, node.weights, args), *["..."] * (len(node.args) > len(args))]
            terms += [decimal(Real.of(node.offset))] * bool(node.offset)
            formula = " + ".join(terms).replace("+ -", "- ")
        elif node.op == "mul":
            formula = "*".join(args)
        elif node.op in ("power", "real_power"):
            formula = f"{args[0]}^{decimal(node.value or Real.of(node.exponent))}"
        else:
            formula = f"{node.op}({', '.join(args)})"
        return f"{self.stem(index)} = {formula}"

    def _operand(self, index: int) -> str:
        value = self.graph.value(index)
        return self.stem(index) if value is None else decimal(value)


def decimal(value: Real) -> str:
    """For a reader, to 15 digits."""
    middle = value.lo if value.lo is value.hi else (value.lo + value.hi) / 2
    return _decimal(*middle.as_integer_ratio())


@lru_cache(maxsize=1 << 15)
def _decimal(top: int, bottom: int) -> str:
    return f"{Real.of(Fraction(top, bottom)).nearest:.15g}"


def _weighted(weight: Fraction, name: str) -> str:
    if abs(weight) == 1:
        return name if weight > 0 else f"-{name}"
    return f"{decimal(Real.of(weight))}*{name}"
