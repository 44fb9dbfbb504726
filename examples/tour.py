"""A short tour of the Python API. Run it from anywhere: it writes tour.png and tour.json."""

import numpy as np
import sympy

import aegen

# A spring that stiffens, pushed by a bounded control. Strings are exact decimals.
x, v, u = sympy.symbols("x v u")
system = aegen.System(
    name="spring",
    state={x: ("0.9", "1.1"), v: ("-0.05", "0.05")},
    controls={u: ("-0.1", "0.1")},
    next={x: x + v / 10, v: v + (u - x**3) / 10},
    steps=12,
)
kernel = aegen.compile(system)  # the C is built on first use, then cached

# Bounds at every step, refined until the inner and outer widths are within 1%.
result = kernel.reach()
print(result.table(every=4))
print("\nlast outer bounds, as an array:", result.outer[-1].tolist())

# Certified answers: True, False, or None where the bounds do not tell.
center = result.inner_set[-1].center
print("reaches the centre of the inner set:", result.reaches(center))
print("reaches (2, 0):", result.reaches({x: 2, v: 0}))
print("the area of the last reachable set is between {} and {}".format(*result.volume()))

# A proof, and a counterexample.
print(kernel.verify(x <= 2), kernel.verify("v >= -0.9"), sep="\n\n")

# Ranges and the horizon are run-time arguments, so these need no new C.
narrow = kernel.reach(5, initial={x: ("0.99", "1.01")})
print("\nfrom a narrower box:", narrow.outer[-1].tolist())

# Many boxes at once, one in each SIMD lane.
starts = np.linspace(0.5, 1.0, 100)
boxes = np.array([[(start, start + 0.01), (0.0, 0.01)] for start in starts])
batch = kernel.reach_many(boxes, 5, last_only=True)
print(batch, "with x at most", batch.outer[:, 0, 1].max())

# The image of a function.
parabola = aegen.Function(name="parabola", inputs={x: (2, 3)}, outputs={"y": x**2 - x})
print(f"\n{aegen.compile(parabola).range()}")

# Files and pictures.
result.save("tour.json")
result.plot(phase=(x, v)).figure.savefig("tour.png")
print("\nwrote tour.png, and tour.json with", aegen.load_result("tour.json").last_step, "steps")
