"""The colour and legend entry of each kind of thing. The colours suit colour-blind readers."""

from typing import Any

Style = dict[str, Any]

OUTER: Style = {"label": "outer", "facecolor": "#c6dff2", "edgecolor": "#0072b2", "zorder": 2}
INNER: Style = {"label": "inner", "facecolor": "#f9d58b", "edgecolor": "#e69f00", "zorder": 3}
ROBUST_OUTER: Style = {
    "label": "robust outer",
    "facecolor": "none",
    "edgecolor": "#006046",
    "linestyle": "--",
    "zorder": 5,
}
ROBUST_INNER: Style = {
    "label": "robust inner",
    "facecolor": "#8fd6bf",
    "edgecolor": "#009e73",
    "zorder": 4,
}
BY_FIELD = {
    "outer": OUTER,
    "inner": INNER,
    "robust_outer": ROBUST_OUTER,
    "robust_inner": ROBUST_INNER,
}

RUNS: Style = {"label": "samples", "color": "#333333", "alpha": 0.35, "linewidth": 0.5, "zorder": 6}
POINTS: Style = RUNS | {"linestyle": "none", "marker": ".", "markersize": 2.5, "alpha": 0.5}
WITNESS: Style = {"label": "witness", "color": "#b2182b", "linewidth": 1.4, "zorder": 7}
UNSAFE: Style = {"label": "unsafe", "facecolor": "#f6d5d5", "edgecolor": "#b2182b"}

# Names are text: a dollar sign in one must not start a formula.
LITERAL: Style = {"parse_math": False, "usetex": False}
