"""Examples 1 to 7 of Goubault and Putot, "Tractable higher-order under-approximating AE
extensions for non-linear systems": the paper's numbers beside those that aegen certifies.

Outer bounds are printed rounded outward, and inner bounds inward.
"""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from pathlib import Path

import aegen

HERE = Path(__file__).parent
PI = {"x1": "y1", "x2": "y2"}  # the paper's choice of which input spans which output
PLACES = Decimal("1e-7")


def kernel(name):
    return aegen.compile(aegen.load(HERE / f"{name}.toml"))


def interval(ends, roundings):
    pairs = zip(ends, roundings, strict=True)
    lo, hi = (Decimal(end).quantize(PLACES, rounding) for end, rounding in pairs)
    return f"[{lo:f}, {hi:f}]"


def outer(ends):
    return interval(ends, (ROUND_FLOOR, ROUND_CEILING))


def inner(ends):
    return interval(ends, (ROUND_CEILING, ROUND_FLOOR))


def area(result):
    """The areas of the inner and outer sets."""
    within, around = result.volume()
    return f"about {within:.4f} in {around:.4f}" if within else f"empty, in about {around:.4f}"


def show(title, rows, *remarks):
    print(title)
    for what, paper, ours in [("", "paper", "aegen"), *rows]:
        print(f"  {what:<30}{paper:<22}{ours}")
    print("".join(f"  {remark}\n" for remark in remarks))


def example_1():
    result = kernel("parabola").range(method="mean-value")
    rows = [
        ("mean value, inner", "[2.25, 5.25]", inner(result.inner[0])),
        ("mean value, outer", "[1.25, 6.25]", outer(result.outer[0])),
    ]
    show("Example 1: x^2 - x on [2, 3], whose range is [2, 6]", rows)


def examples_2_and_3():
    cubic = kernel("cubic")
    order2, mean_value = cubic.range(method="order2", rings=1), cubic.range(method="mean-value")
    show(
        "Example 2: x^3 + x^2 + x + 1 on [-1/4, 1/4], whose range is [0.796875, 1.328125]",
        [("order 2, outer", "ends at 1.266", outer(order2.outer[0]))],
        "Corrected: the paper's range that is robust in ξ misses the value 1.328125.",
        "An outer bound must add the remainder.",
    )
    rows = [
        ("order-2 remainder", "[0, 0.109375]", outer(cubic.remainder(rings=1)[0])),
        ("order 2, inner", "[0.859375, 1.25]", inner(order2.inner[0])),
        ("mean value, inner", "[0.875, 1.125]", inner(mean_value.inner[0])),
    ]
    show("Example 3: inner bounds for the same cubic", rows)


def examples_4_and_5():
    skewed = kernel("skewed")
    plain = skewed.range(method="mean-value", precondition=False, assign=PI)
    rows = [
        ("y1, inner", "[-0.38, 0.38]", inner(plain.inner[0])),
        ("y1, outer", "[-0.42, 0.42]", outer(plain.outer[0])),
        ("y2, inner", "[-0.38, 0.38]", inner(plain.inner[1])),
        ("y2, outer", "[-0.42, 0.42]", outer(plain.outer[1])),
        ("y1, inner by order 2", "", inner(skewed.range(method="order2").inner[0])),
        ("area of the inner box", "empty", area(plain)),
    ]
    show(
        "Example 4: (2 x1^2 - x1 x2 - 1, x1^2 + x2^2 - 2) on [0.9, 1.1]^2, by the mean value",
        rows,
        "Corrected: y1 ranges over [-0.37, 0.43], so neither of the paper's bounds on it holds.",
    )
    result = skewed.range(method="mean-value", assign=PI)
    rows = [("area of the inner set", "not empty", area(result))]
    show("Example 5: the same function, preconditioned", rows)


def examples_6_and_7():
    rings = kernel("rings")
    methods = [
        ("mean value", "empty", {"method": "mean-value"}),
        ("quadrature, 10 rings", "not empty", {"method": "quadrature", "rings": 10}),
        ("order 2", "not empty", {"method": "order2", "rings": 1}),
    ]
    show(
        "Example 6: the area of the inner set of (2 x1^2 + 2 x2^2 - 2 x1 x2 - 2, "
        "x1^3 - x2^3 + 4 x1 x2 - 3)",
        [(name, paper, area(rings.range(assign=PI, **how))) for name, paper, how in methods],
        "Corrected: quadrature sums signed derivatives, not their absolute values, and the",
        "order-2 remainder holds for every offset from the centre.",
    )
    slopes = rings.jacobian(rings=10)[:, 0, 0]
    rows = [
        ("over the whole box", "[1.4, 2.6]", outer(slopes[-1])),
        ("over the first of 10 rings", "[1.94, 2.06]", outer(slopes[0])),
    ]
    show("Example 7: the derivative of its first output by x1", rows)


if __name__ == "__main__":
    example_1()
    examples_2_and_3()
    examples_4_and_5()
    examples_6_and_7()
