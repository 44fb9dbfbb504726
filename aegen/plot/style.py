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
    "zorder": 4.7,  # over a region too
}
# Drawn over the inner bounds, which would hide the outer ones where they are tight.
OUTLINE: Style = {
    "facecolor": "none",
    "edgecolor": OUTER["edgecolor"],
    "linewidth": 0.9,
    "zorder": 6.5,
}
SWEPT: Style = {
    "label": "outer, other steps",
    "facecolor": "#e3eef7",
    "edgecolor": "#e3eef7",
    "linewidth": 0.9,
    "zorder": 1.5,
}
BY_FIELD = {
    "outer": OUTER,
    "inner": INNER,
    "robust_outer": ROBUST_OUTER,
    "robust_inner": ROBUST_INNER,
}

RUNS: Style = {"label": "samples", "color": "#333333", "alpha": 0.3, "linewidth": 0.45, "zorder": 6}
POINTS: Style = RUNS | {"linestyle": "none", "marker": ".", "markersize": 2.5, "alpha": 0.5}
WITNESS: Style = {"label": "witness", "color": "#b2182b", "linewidth": 1.4, "zorder": 7}
# Translucent, as it lies over the band of the other steps, which may fill the view.
UNSAFE: Style = {"label": "unsafe", "facecolor": "#edabab80", "edgecolor": "#b2182b", "zorder": 1.6}
ATTAINED: Style = {
    "label": "attained",
    "color": "#e69f00",
    "linestyle": ":",
    "linewidth": 1.8,
    "zorder": 6.6,
}
LEADER: Style = {"color": "#333333", "linewidth": 0.5, "zorder": 7.5}
LIMIT: Style = {
    "label": "limit",
    "color": "#b2182b",
    "linewidth": 0.9,
    "linestyle": "--",
    "zorder": 6,
}
MARGIN: Style = {"label": "margin", "color": "black", "linewidth": 1.3, "marker": "_", "zorder": 8}
INVARIANT: Style = {
    "label": "invariant set",
    "facecolor": "#e6dcf0",
    "edgecolor": "#7b52a1",
    "zorder": 1.7,
}
PARTS: dict[str, Style] = {
    "safe": {"label": "safe", "facecolor": "#8fd6bf", "edgecolor": "#8fd6bf"},
    "unsafe": {"label": "unsafe", "facecolor": "#f2b8b8", "edgecolor": "#f2b8b8"},
    "undecided": {"label": "undecided", "facecolor": "#444444", "edgecolor": "#444444"},
}
STOP: Style = {"label": "last certified step", "color": "#555555", "linestyle": ":", "zorder": 7}
REMARK: Style = {
    "horizontalalignment": "center",
    "verticalalignment": "center",
    "fontsize": "small",
    "color": "#333333",
    "bbox": {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5},
    "zorder": 8,
}

# Names are text: a dollar sign in one must not start a formula.
LITERAL: Style = {"parse_math": False, "usetex": False}
