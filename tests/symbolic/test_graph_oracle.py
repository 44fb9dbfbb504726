"""Graphs and their derivatives against the same formulas run by Python on mpmath numbers."""

import random

import mpmath
import numpy as np
import pytest
from mpmath import mp, mpf

from aegen.model.types import Function, System
from aegen.symbolic.derivatives import hessian, jacobian
from aegen.symbolic.evaluation import evaluate
from aegen.symbolic.lowering import lower

SMOOTH = ("sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh")
FUNCTIONS = {name: getattr(mpmath, name) for name in SMOOTH} | {"abs": abs, "min": min, "max": max}
NAMES = ("x", "y", "z")
STEP = mpf(10) ** -20


@pytest.fixture(autouse=True)
def high_precision():
    with mp.workdps(100):
        yield


def number(fraction):
    return mpf(fraction.numerator) / fraction.denominator


def run(graph, roots, point):
    """The meaning of each kind of node, with a check of the form that the C generator expects."""
    values = {}
    for index in graph.needed(roots):
        node = graph.nodes[index]
        args = [values[arg] for arg in node.args]
        assert len(set(node.args)) == len(args)
        if node.op not in ("input", "constant", "spike"):
            assert any(graph.value(arg) is None for arg in node.args)
        match node.op:
            case "input":
                value = point[node.index]
            case "constant":
                value = number(node.value.lo)
            case "sum":
                assert all(node.weights)
                value = number(node.offset) + mpmath.fdot(map(number, node.weights), args)
            case "mul":
                value = args[0] * args[1]
            case "power":
                assert node.exponent == -1 or node.exponent >= 2
                value = args[0] ** node.exponent
            case "real_power":
                value = args[0] ** number(node.value.lo)
            case "step":
                value = mpf(args[0] > 0)
            case "spike":
                value = mpf(0)
            case op:
                value = FUNCTIONS[op](*args)
        values[index] = value
    return values


def assert_matches(program, oracle, point):
    """Compare values, and both derivatives with central differences of the oracle."""
    first, second = jacobian(program), hessian(program)
    values = run(program.graph, [*program.outputs, *first.values(), *second.values()], point)

    def at(*moves):
        moved = list(point)
        for index, sign in moves:
            moved[index] += sign * STEP
        return np.array(oracle(*moved), dtype=object)

    def compare(nodes, expected):
        for node, truth in zip(nodes, expected, strict=True):
            assert mpmath.almosteq(0 if node is None else values[node], truth, 1e-22, 1e-22)

    rows = range(len(program.outputs))
    compare(program.outputs, at())
    assert all(a <= b for _, a, b in second)
    for a in range(len(point)):
        compare([first.get((row, a)) for row in rows], (at((a, 1)) - at((a, -1))) / (2 * STEP))
        for b in range(a, len(point)):
            corners = sum(i * j * at((a, i), (b, j)) for i in (1, -1) for j in (1, -1))
            compare([second.get((row, a, b)) for row in rows], corners / (4 * STEP**2))


def real(value):
    if not isinstance(value, mpf) or not abs(value) < 1e4:
        raise ArithmeticError
    return value


def random_formula(rng):
    """A formula's text, and a function for its value. Parts recur, so that rewrites apply."""
    pool = [(name, lambda *p, i=i: p[i]) for i, name in enumerate(NAMES)]
    pool += [(c, lambda *_, c=c: mpf(c)) for c in rng.sample(["0.1", "2", "3", "0.75", "1"], 2)]
    pool.append(("pi", lambda *_: +mpmath.pi))
    binary = {"+": mpmath.fadd, "-": mpmath.fsub, "*": mpmath.fmul, "/": mpmath.fdiv}
    for _ in range(rng.randint(2, 9)):
        (a, f), (b, g) = rng.choice(pool[-2:]), rng.choice(pool)
        if rng.random() < 0.5:
            (a, f), (b, g) = (b, g), (a, f)
        op = rng.choice([*"++--****//^^^", "pow", *FUNCTIONS])
        if op == "^":
            b = rng.choice(["2", "3", "5", "-1", "-2", "0", "0.5", "-0.5", "1.5", "-1.5", "0.3"])
            op, g = "pow", lambda *_, b=b: mpf(b)
        if op in binary:
            text, apply = f"({a} {op} {b})", binary[op]
        elif op == "pow":
            text, apply = f"({a}^{b})", mpmath.power
        elif op in ("min", "max"):
            text, apply = f"{op}({a}, {b})", FUNCTIONS[op]
        else:
            text, apply, g = f"{op}({a})", lambda u, _, op=op: FUNCTIONS[op](u), lambda *_: 0
        pool.append((text, lambda *p, f=f, g=g, apply=apply: real(apply(f(*p), g(*p)))))
    return pool[-1]


def is_well_inside(kind, value):
    return kind == "no_pole" or (abs(value) if kind == "nonzero" else value) > 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_random_formulas_of_the_whole_language(seed):
    rng = random.Random(seed)
    checked = 0
    while checked < 100:
        text, oracle = random_formula(rng)
        point = [mpf(rng.uniform(-1, 2)) for _ in NAMES]
        try:
            truth = oracle(*point)
        except ArithmeticError:
            continue
        try:
            program = lower(Function(inputs=dict.fromkeys(NAMES, 0), outputs={"f": text}))
        except ValueError as error:
            # Such as sqrt(pi - pi), which an enclosure cannot tell from the root of a negative.
            if "undefined" not in str(error):
                raise
            continue
        arguments = run(program.graph, [c.node for c in program.conditions], point)
        if all(is_well_inside(c.kind, arguments[c.node]) for c in program.conditions):
            assert_matches(program, lambda *p, oracle=oracle: [oracle(*p)], point)
            [approximate] = evaluate(program, [float(value) for value in point])
            assert approximate == pytest.approx(float(truth), rel=1e-7, abs=1e-7), text
            checked += 1


def pendulum(state, torque):
    angle, speed = state
    return np.array([speed, torque - mpmath.sin(angle) - speed**3 / 10], dtype=object)


def euler(f, x, h):
    return x + f(x) * h


def heun(f, x, h):
    return x + (f(x) + f(x + f(x) * h)) * h / 2


def rk4(f, x, h):
    k1 = f(x)
    k2 = f(x + k1 * h / 2)
    k3 = f(x + k2 * h / 2)
    k4 = f(x + k3 * h)
    return x + (k1 + 2 * k2 + 2 * k3 + k4) * h / 6


@pytest.mark.parametrize("method", [euler, heun, rk4])
@pytest.mark.parametrize("dt", ["0.1", "pi/30"])
def test_runge_kutta_methods(method, dt):
    system = System(
        state={"angle": 0, "speed": 0},
        controls={"torque": 0},
        let={"drag": "0.1*speed^3"},
        ode={"angle": "speed", "speed": "torque - sin(angle) - drag"},
        discretize={"method": method.__name__, "dt": dt},
    )
    h = mpf("0.1") if dt == "0.1" else mpmath.pi / 30

    def oracle(angle, speed, torque):
        return method(lambda x: pendulum(x, torque), np.array([angle, speed], dtype=object), h)

    assert_matches(lower(system), oracle, [mpf("0.7"), mpf("-1.2"), mpf("0.3")])
