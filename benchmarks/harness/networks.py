"""Loops with neural controllers from ARCH-COMP, whose networks may not be shipped.

A time is the least that was published for the verdict, in CORA.cpp's benchmarks or in their
transcription of the ARCH-COMP 2026 report. Those ran on other machines, some on eight threads, and
CORA.cpp does not count rounding.
"""

_TORA_GOAL = "always[5, 5](-0.1 <= x1 <= 0.2 and -0.9 <= x2 <= -0.6)"
_NAVIGATION = (
    "always[0, 6](not (1 <= x <= 2 and 1 <= y <= 2)) "
    "and always[6, 6](abs(x) <= 0.5 and abs(y) <= 0.5)"
)


def _within(lo, hi, names):
    return " and ".join(f"{lo} <= {name} <= {hi}" for name in names.split())


# By the stem of a model file: the property, and the published seconds.
PUBLISHED = {
    "acc": ("x_lead - x_ego >= d_default + t_gap*v_ego", 0.27),
    "tora": (_within(-2, 2, "x1 x2 x3 x4"), 1.12),
    "tora_relu_tanh": (_TORA_GOAL, 0.115),
    "tora_sigmoid": (_TORA_GOAL, 0.146),
    "unicycle": (
        (
            "always[10, 10](abs(x) <= 0.6 and abs(y) <= 0.2 and abs(heading) <= 0.06 "
            "and abs(speed) <= 0.3)"
        ),
        0.45,
    ),
    "single_pendulum": ("always[0.5, 1](0 <= angle <= 1)", 0.041),
    "double_pendulum_more": (_within(-1.5, 1.5, "th1 th2 w1 w2"), 0.11),
    "double_pendulum_less": (_within(-1.7, 2, "th1 th2 w1 w2"), 45),
    "airplane": (_within(-1, 1, "y phi theta psi"), 0.53),
    "attitude": (
        (
            "not (-0.2 <= w1 <= 0 and -0.5 <= w2 <= -0.4 and 0 <= w3 <= 0.2 "
            "and -0.7 <= p1 <= -0.6 and 0.7 <= p2 <= 0.8 and -0.4 <= p3 <= -0.2)"
        ),
        0.42,
    ),
    "quad": ("always[5, 5](0.94 <= x3 <= 1.06)", 1.7),
    "nav_robust": (_NAVIGATION, 0.34),
    "nav_standard": (_NAVIGATION, 4.7),
    "cartpole_small": (f"always[8, 10]({_within(-0.001, 0.001, 'x angle rate')})", 2.09),
    "docking": ("sqrt(vx^2 + vy^2) <= 0.2 + 2*n*sqrt(x^2 + y^2)", 157),
}
