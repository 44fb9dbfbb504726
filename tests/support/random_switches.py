"""Random formulas with nested jumps. Their numbers are few, so edges of guards often coincide."""

from fractions import Fraction

STAIRS = ("sign", "floor", "ceil", "round")
_SLOPES = ("1", "-1", "0.5", "-0.5", "2", "0.3", "-1.2")
_LEVELS = ("0", "0", "0.5", "-0.5", "1", "-1", "0.3", "-0.7", "0.25")


def affine(rng, names):
    terms = [f"{rng.choice(_SLOPES)}*{name}" for name in names if rng.random() < 0.7]
    return f"({' + '.join(terms or [rng.choice(names)])} + {rng.choice(_LEVELS)})"


def condition(rng, names, depth):
    kind = rng.choice(["plain"] * 4 + ["abs", "and", "or", "not"] * (depth > 0))
    if kind in ("and", "or"):
        return f"({condition(rng, names, depth - 1)} {kind} {condition(rng, names, depth - 1)})"
    if kind == "not":
        return f"(not {condition(rng, names, depth - 1)})"
    left = ("abs({})" if kind == "abs" else "{}").format(formula(rng, names, depth - 1))
    return f"{left} {rng.choice(['<', '<=', '>', '>='])} {rng.choice(_LEVELS)}"


def formula(rng, names, depth):
    """Piecewise affine in the names."""
    if depth <= 0:
        return affine(rng, names)

    def part():
        return formula(rng, names, rng.randrange(depth))

    def meeting():
        guard, shared = part(), part()
        a, b = (f"{shared} + {slope}*{guard}" for slope in rng.sample(_SLOPES, 2))
        return f"if({guard} {rng.choice(['<', '>='])} 0, {a}, {b})"

    return rng.choice(
        [
            lambda: f"if({condition(rng, names, depth - 1)}, {part()}, {part()})",
            lambda: f"({part()} if {condition(rng, names, depth - 1)} else {part()})",
            lambda: f"({rng.choice(STAIRS)}({part()}) + {part()})",
            lambda: f"({rng.choice(STAIRS)}({part()})*{affine(rng, names)}/2)",
            lambda: f"(mod({part()}, {rng.choice(['1', '-1', '0.7', '-1.5'])}) + {part()})",
            lambda: f"{rng.choice(['min', 'max'])}({part()}, {rng.choice(STAIRS)}({part()}))",
            meeting,
        ]
    )()


def selected(name, formulas):
    """One formula that is the k-th of these where the name is k, so one build serves them all."""
    *earlier, text = formulas
    for k, own in reversed(list(enumerate(earlier))):
        text = f"if({name} < {k}.5, {own}, {text})"
    return text


def span(rng, widths=("0.05", "0.25", "0.5", "1", "2.5")):
    """Exact ends, which are often on the edge of a guard."""
    lo = Fraction(rng.randint(-8, 6), rng.choice([4, 4, 10]))
    return lo, lo + Fraction(rng.choice(widths))
