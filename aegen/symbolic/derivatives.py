"""First and second derivatives on the graph.

sympy differentiates each operation alone and the chain rule joins the results, so whatever the
model shares, such as a let or a Runge-Kutta stage, stays shared. Jumps are left out, so these
hold only over a set on which nothing jumps: whoever uses them must check that.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import TypeVar

from aegen.language.arithmetic import TooLargeError
from aegen.language.diagnostics import ModelError
from aegen.language.expressions import Expression
from aegen.language.parser import parse
from aegen.symbolic.branches import Branches
from aegen.symbolic.conditions import Value
from aegen.symbolic.graph import JUMPS, MINUS_ONE, ONE, STAIRS, ZERO, Graph
from aegen.symbolic.lowering import Program
from aegen.symbolic.tables import Table
from aegen.symbolic.terms import lower_expression

Key = TypeVar("Key", int, tuple[int, int])
Terms = list[tuple[Fraction, int]]

_TWO = Fraction(2)
# Nearly every sum here has many users, so only the shortest are copied into them.
_FLATTENED_TERMS = 1
_BELL = "1/4 - (sigmoid(u) - 1/2)^2"  # reads the sigmoid once, and so counts its error once
# The first and second derivatives in u of the functions that sympy lacks, or gives in worse forms.
_FORMULAS = {
    "cbrt": ("cbrt(u)^(-2)/3", "-2/9*cbrt(u)^(-5)"),
    "log1p": ("1/(1 + u)", "-(1 + u)^(-2)"),
    "expm1": ("exp(u)", "exp(u)"),
    "sigmoid": (_BELL, f"({_BELL})*(1 - 2*sigmoid(u))"),
    "softplus": ("sigmoid(u)", _BELL),
    "sech": ("-sech(u)*tanh(u)", "sech(u) - 2*sech(u)^3"),
    "csch": ("-csch(u)/tanh(u)", "csch(u) + 2*csch(u)^3"),
    "bearing": ("-1/(u^2 + 1)", "2*u*(u^2 + 1)^(-2)"),
    "asinh": ("1/sqrt(u^2 + 1)", "-u*(u^2 + 1)^(-3/2)"),
}


def jacobian(program: Program) -> dict[tuple[int, int], int]:
    """The node of d output / d input, for each (output, input) that is not structurally zero."""
    with _differentiating():
        gradients = _gradients(program)
    return {
        (row, column): node
        for row, output in enumerate(program.outputs)
        for column, node in gradients[output].items()
    }


def hessian(program: Program) -> dict[tuple[int, int, int], int]:
    """The node of each second derivative (output, a, b) with a <= b, if not structurally zero."""
    graph = program.graph
    hessians: dict[int, dict[tuple[int, int], int]] = {}
    with _differentiating():
        gradients = _gradients(program)
        for node in gradients:
            terms = _chain(graph, node, hessians)
            for pair, term in _curvature(graph, node, gradients):
                terms[pair].append(term)
            hessians[node] = _collect(graph, terms)
    return {
        (row, *pair): node
        for row, output in enumerate(program.outputs)
        for pair, node in hessians[output].items()
    }


def slope_of(graph: Graph, node: int) -> int:
    """The derivative of a smooth function in its argument, from which no endless chain follows.

    It brings in no new root, which a flow might take for a line.
    """
    operation = graph.nodes[node]
    with _differentiating():
        if operation.op == "asinh":
            return graph.call("sech", node)
        if operation.op != "real_power":
            return _smooth(graph, node, 1)
        ratio = graph.mul(node, graph.integer_power(operation.args[0], -1))
        return graph.mul(graph.exponent(node), ratio)


@contextmanager
def _differentiating() -> Iterator[None]:
    try:
        yield
    except TooLargeError as error:
        raise ModelError(f"a constant in the model's derivatives {error.problem}") from None


def _gradients(program: Program) -> dict[int, dict[int, int]]:
    graph = program.graph
    gradients: dict[int, dict[int, int]] = {}
    for node in graph.needed(program.outputs):
        if graph.nodes[node].op == "input":
            gradients[node] = {graph.nodes[node].index: graph.number(ONE)}
        else:
            gradients[node] = _collect(graph, _chain(graph, node, gradients))
    return gradients


def _collect(graph: Graph, terms: dict[Key, Terms]) -> dict[Key, int]:
    zero = graph.number(Fraction(0))
    sums = {key: graph.sum(terms[key], flatten=_FLATTENED_TERMS) for key in sorted(terms)}
    return {key: node for key, node in sums.items() if node != zero}


def _chain(graph: Graph, node: int, known: dict[int, dict[Key, int]]) -> dict[Key, Terms]:
    """The terms of: sum over arguments of (d node / d argument) * (the argument's derivative)."""
    terms: dict[Key, Terms] = defaultdict(list)
    operation = graph.nodes[node]
    if operation.op == "switch":
        guard, a, b = operation.args
        for key in sorted(known[a].keys() | known[b].keys()):
            sides = (known[side].get(key, graph.number(ZERO)) for side in (a, b))
            terms[key].append((ONE, graph.switch(guard, *sides)))
        return terms
    for position, arg in enumerate(() if operation.op in STAIRS else operation.args):
        if known[arg] and operation.op == "sum":
            for key, inner in known[arg].items():
                terms[key].append((operation.weights[position], inner))
        elif known[arg]:
            outer = _partial(graph, node, position)
            for key, inner in known[arg].items():
                terms[key].append(graph.product(outer, inner))
    return terms


def _partial(graph: Graph, node: int, position: int) -> int:
    op, args = graph.nodes[node][:2]
    if op == "mul":
        return args[1 - position]
    if op == "abs":
        return graph.sum([(_TWO, graph.call("step", *args))], MINUS_ONE)
    if op in ("min", "max"):
        first_is_larger = graph.call("step", _difference(graph, *args))
        if (op == "max") == (position == 0):
            return first_is_larger
        return graph.sum([(MINUS_ONE, first_is_larger)], ONE)
    return _smooth(graph, node, 1)


def _curvature(
    graph: Graph, node: int, gradients: dict[int, dict[int, int]]
) -> Iterator[tuple[tuple[int, int], tuple[Fraction, int]]]:
    """The terms of the Hessian that come from the operation's own second derivative."""
    op, args = graph.nodes[node][:2]
    if op == "mul":
        for a, left in gradients[args[0]].items():
            for b, right in gradients[args[1]].items():
                term = graph.product(left, right)
                yield (min(a, b), max(a, b)), term
                if a == b:
                    yield (a, b), term
        return
    if op in ("input", "constant", "sum", *JUMPS):
        return
    if op in ("min", "max"):
        terms: dict[int, Terms] = defaultdict(list)
        for sign, arg in zip((ONE, MINUS_ONE), args, strict=True):
            for key, inner in gradients[arg].items():
                terms[key].append((sign, inner))
        gradient = _collect(graph, terms)
        spike = graph.call("spike", _difference(graph, *args))
        second = graph.sum([(ONE if op == "max" else MINUS_ONE, spike)])
    else:
        gradient = gradients[args[0]]
        if op == "abs":
            second = graph.sum([(_TWO, graph.call("spike", *args))])
        else:
            second = _smooth(graph, node, 2)
    for a, left in gradient.items():
        # On the diagonal the square comes first, so that its enclosure is not negative.
        yield (a, a), graph.product(second, graph.mul(left, left))
        for b, right in gradient.items():
            if a < b:
                yield (a, b), graph.product(graph.mul(second, left), right)


def _difference(graph: Graph, a: int, b: int) -> int:
    return graph.sum([(ONE, a), (MINUS_ONE, b)])


def _smooth(graph: Graph, node: int, order: int) -> int:
    op, args = graph.nodes[node][:2]
    if isinstance(table := graph.nodes[node].polyline, Table):
        return graph.look_up(args[0], table.differentiated(order))
    names = {"u": args[0]}
    if op in ("power", "real_power"):
        op, names["p"] = "power", graph.exponent(node)
    # Its conditions are dropped: where they fail, the derivative is unbounded.
    values = {name: Value(node) for name, node in names.items()}
    return lower_expression(Branches(graph), _derivative(op, order), values).node


@cache
def _derivative(op: str, order: int) -> Expression:
    """A derivative of an operation on u. In a power, p is the exponent."""
    if op in _FORMULAS:
        return parse(_FORMULAS[op][order - 1])
    import sympy

    from aegen.language.from_sympy import convert

    u, p = sympy.symbols("u p")
    if op == "power":
        # sympy gives p*u^p/u, which has no value at 0 until the powers are joined.
        return convert(sympy.powsimp(sympy.diff(u**p, u, order)))
    return convert(sympy.diff(getattr(sympy, op)(u), u, order))
