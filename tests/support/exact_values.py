"""The exact values of a model's formulas at a point, without the graph or any C."""

from fractions import Fraction

from aegen.language.exact import Real


def value_at(model, expression, point):
    """`point` has a rational for each input that the expression reads, by name."""
    known = {name: Real.of(Fraction(value)) for name, value in point.items()}
    for name, body in model._scope.needed([expression]).items():
        known[name] = body.fold(known)
    value = expression.fold(known)
    return value.lo if value.is_exact else value.nearest


def values_at(model, point):
    """Of the rules, then of a system's outputs."""
    return [value_at(model, formula, point) for formula in model._rules + model._outputs]
