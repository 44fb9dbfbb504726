"""Puts the terms of an expression on the graph."""

from collections.abc import Mapping
from fractions import Fraction

from aegen.language.arithmetic import TooLargeError
from aegen.language.expressions import Expression, Term
from aegen.symbolic.branches import Branches
from aegen.symbolic.conditions import Value
from aegen.symbolic.graph import MINUS_ONE, ONE, STAIRS, ZERO, Condition, Graph
from aegen.symbolic.stable_forms import Form

_LOGIC = ("less", "at_most", "and", "or", "not")  # these have no node of their own


def lower_expression(
    branches: Branches, expression: Expression, names: Mapping[str, Value]
) -> Value:
    """Its conditions come from the terms as they were written."""
    graph, values = branches.graph, list[Value]()
    for term in expression.terms:
        if term.op in _LOGIC:
            values.append(Value(-1))
            continue
        try:
            if term.op == "if":
                a, b = (values[i] for i in term.args[1:])
                values.append(_decided(branches, expression, values, term.args[0], a, b))
            elif term.op == "name":
                values.append(names[term.text])
            else:
                values.append(_applied(branches, expression, term, [values[i] for i in term.args]))
        except TooLargeError as error:
            raise expression.too_large(term, error) from None
        graph.note_text(values[-1].node, term.text)
    return values[-1]


def _decided(
    branches: Branches, expression: Expression, values: list[Value], at: int, a: Value, b: Value
) -> Value:
    """a where the condition that ends `at` a term holds, and else b.

    The second part of `and` or `or` is asked only where the first leaves it open.
    """
    while (term := expression.terms[at]).op in ("and", "or", "not"):
        if term.op == "not":
            a, b = b, a
        else:
            rest = _decided(branches, expression, values, term.args[1], a, b)
            a, b = (rest, b) if term.op == "and" else (a, rest)
        at = term.args[0]
    low, high = (values[i] for i in term.args)
    if (forms := branches.forms) and (a.needs or b.needs):  # as those conditions read them
        low, high = (side._replace(node=forms.arguments[side.node]) for side in (low, high))
    if term.op == "at_most":
        low, high, a, b = high, low, b, a
    guard = branches.graph.sum([(ONE, high.node), (MINUS_ONE, low.node)])
    return branches.choose(Value(guard, low.needs | high.needs), a, b)


def _applied(branches: Branches, expression: Expression, term: Term, args: list[Value]) -> Value:
    graph, nodes, needs = branches.graph, [arg.node for arg in args], 0
    for arg in args:
        needs |= arg.needs
    form = Form(term.op, nodes, expression.check(term, [graph.value(node) for node in nodes]))
    op, nodes, restriction, weight = branches.forms.restated(form) if branches.forms else form
    if restriction:
        which, kind = restriction
        argument = "its square" if op != term.op else expression.terms[term.args[which]].text
        needs |= branches.conditions.bit(Condition(nodes[which], kind, term.text, argument))
    if op in STAIRS:
        return Value(branches.grains.stairs(op, nodes[0]), needs)
    node = _lower_term(graph, term if op == term.op else term._replace(op=op), nodes)
    return Value(node if weight == 1 else graph.sum([(weight, node)]), needs)


def _lower_term(graph: Graph, term: Term, args: list[int]) -> int:
    match term.op:
        case "number":
            return graph.number(term.value)
        case "add":
            return graph.sum((ONE, arg) for arg in args)
        case "neg":
            return graph.sum([(MINUS_ONE, args[0])])
        case "mul":
            return graph.mul(*args)
        case "div":
            return graph.mul(args[0], graph.integer_power(args[1], -1))
        case "pow":
            return graph.power(*args)
        case "network":
            return graph.output(term.network, int(term.value), tuple(args))
        case "atan2" if not all(map(graph.value, args)):
            return _angle(graph, *args)
    return graph.call(term.op, *args)


def _angle(graph: Graph, y: int, x: int) -> int:
    """atan2, with no switch but at its true jumps: the negative x axis, and the origin.

    It is the angle of (|x|, y), and on the left twice the angle from there to the y axis more. Each
    is taken by the tangent of its half, whose divisor is zero only at the origin.
    """

    def negated(node: int) -> int:
        return graph.sum([(MINUS_ONE, node)])

    def angle(times: int, across: int, along: int) -> int:
        divisor = graph.sum([(ONE, radius), (ONE, graph.call("abs", along))])
        half = graph.call("atan", graph.mul(across, graph.integer_power(divisor, -1)))
        return graph.sum([(Fraction(2 * times), half)])

    zero, pi = graph.number(ZERO), graph.call("pi")
    radius = graph.call("sqrt", graph.sum((ONE, graph.integer_power(v, 2)) for v in (x, y)))
    turn = angle(2, graph.call("max", negated(x), zero), y)
    whole = graph.sum([(ONE, angle(1, y, x)), (ONE, graph.switch(negated(y), negated(turn), turn))])
    within = graph.call("min", graph.call("max", whole, negated(pi)), pi)
    return graph.switch(radius, within, zero)
