"""Advice on a refused formula is about that formula, and following it changes no value."""

import math
import re

import numpy as np
import pytest
import scipy.special
import sympy
import sympy.codegen.cfunctions

import aegen
from aegen.language import advice, functions


def function(formula):
    return aegen.Function(inputs={"x": (1, 2), "y": (1, 2)}, outputs={"z": formula})


def refusal(formula):
    with pytest.raises(aegen.InputError) as caught:
        function(formula)
    return caught.value.problem


@pytest.mark.parametrize(
    ("formula", "ending"),
    [
        ("heaviside(x)", "write if(x >= 0, 1, 0) or if(x > 0, 1, 0)"),
        ("atan(y, x)", "the angle of the point (x, y) is atan2(y, x)"),
        ("fmod(x, y)", "sign(a)*mod(abs(a), abs(b)) that of a"),
        (sympy.codegen.cfunctions.exp2(sympy.Symbol("x")), "write 2^x"),
        ("x % 2", "for a remainder write mod(a, b), which takes the sign of b"),
        ("x1 % -2", "mod(a, b), which takes the sign of b"),
        ("7 % x", "mod(a, b), which takes the sign of b"),
        ("x > 1 ? x : y", "write a choice as if(condition, a, b)"),
        ("ifelse(x > 1, x, y)", "write a choice as if(condition, a, b)"),
        ("5% * x", "as a fraction, such as 0.05"),
        ("x + 2.5 %", "as a fraction, such as 0.05"),
        ("log(0,5*x)", "decimals take a point, as in 0.5"),
        ("sin(x, y)", "sin takes 1 argument, not 2"),
        ("pow(x)", "pow takes 2 arguments, not 1"),
        ("x || y", "a condition is needed here, such as x > 0"),
        ("sqtr(x)", "did you mean 'sqrt'?"),
        ("coss(x)", "did you mean 'cos'?"),
        ("sigmod(x)", "did you mean 'sigmoid'?"),
        ("cosine(x)", "did you mean 'cos'?"),
    ],
)
def test_the_advice_fits_the_mistake(formula, ending):
    assert refusal(formula).endswith(ending)


def test_no_function_of_a_library_is_taken_for_another():
    names = {name for library in (math, np, scipy.special, sympy) for name in dir(library)}
    suggested = {
        name: meant[1]
        for name in names | {"asind", "log100", "sinpi", "cis"}
        if not functions.canonical(name)
        and (meant := re.search(r"did you mean '(\w+)'", advice.unsupported(name)))
    }
    assert suggested == {"absolute": "abs", "expit": "sigmoid"}


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        *((name, getattr(math, name)) for name in ("trunc", "exp2", "radians", "degrees")),
        *((name, getattr(sympy, name)) for name in ("asec", "acsc", "acoth")),
        ("logit", scipy.special.logit),
        ("cosd", scipy.special.cosdg),
    ],
)
def test_a_rewriting_has_the_same_value(name, exact):
    formula = refusal(f"{name}(x)").partition(" write ")[2]
    function(formula)
    x = 0.25 if name == "logit" else 1.25
    assert float(sympy.sympify(formula).subs("x", x)) == pytest.approx(float(exact(x)))
