"""Redraws the figures of Goubault and Putot, "Tractable higher-order under-approximating AE
extensions for non-linear systems". With --readme, draws the README's pictures instead.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import aegen

HERE = Path(__file__).parent
PI = {"x1": "y1", "x2": "y2"}  # the paper's choice of which input spans which output
OUTER = {"facecolor": "none", "edgecolor": "#0072b2", "linewidth": 0.8}
INNER = {"facecolor": "#f9d58b", "edgecolor": "#e69f00", "linewidth": 0.5}


def kernel(name):
    return aegen.compile(aegen.load(HERE / f"{name}.toml"))


def canvas(title, width, height, panels=1, **layout):
    figure = Figure((width, height), layout="constrained")
    figure.suptitle(title, fontsize="medium")
    return figure, figure.subplots(1, panels, **layout)


def one_legend(figure):
    """Replace each panel's legend with one below them all."""
    entries = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= zip(labels, handles, strict=True)
        if axes.get_legend():
            axes.get_legend().remove()
    look = {"ncols": len(entries), "frameon": False, "fontsize": "small", "columnspacing": 1}
    figure.legend(entries.values(), entries, loc="outside lower center", **look)
    return figure


def images(title, name, methods):
    """A function's image by several methods, side by side."""
    figure, panels = canvas(title, 3.8 * len(methods), 4.2, len(methods), sharex=True, sharey=True)
    function = kernel(name)
    for axes, (caption, options) in zip(panels, methods.items(), strict=True):
        function.range(assign=PI, **options).plot(axes=axes, samples=800)
        axes.set_title(caption, fontsize="medium")
    return one_legend(figure)


def skewed_boxes(axes, result, steps, x, y):
    """The inner and outer parallelotopes of these steps, projected on two variables."""
    layers = (("inner", result.inner_set, INNER), ("outer", result.outer_set, OUTER))
    for label, sets, look in layers:
        for step in steps:
            if sets[step] is not None:
                axes.fill(*sets[step].vertices(x, y).T, label=label, **look)
    axes.set(xlabel=x, ylabel=y)


def figure_1a():
    methods = {
        "without preconditioning": {"method": "mean-value", "precondition": False},
        "with preconditioning": {"method": "mean-value"},
    }
    return images("Figure 1a: Example 5, by the mean value", "skewed", methods)


def figure_1b(rings=4):
    figure, axes = canvas(f"Figure 1b: the input box in {rings} rings", 4.2, 4.2)
    square = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
    for ring in range(rings, 0, -1):
        shade = "#c6dff2" if ring % 2 else "white"
        axes.fill(*square * ring / rings, **OUTER | {"facecolor": shade})
        axes.text(0, (ring - 0.5) / rings, f"ring {ring}", ha="center", va="center")
    axes.plot(0, 0, "k.")
    axes.set(xlabel="offset of x1, in radii", ylabel="offset of x2, in radii", aspect="equal")
    return figure


def figure_1c():
    methods = {
        "mean value": {"method": "mean-value"},
        "quadrature, 10 rings": {"method": "quadrature", "rings": 10},
        "order 2": {"method": "order2", "rings": 1},
    }
    return images("Figure 1c: Example 6", "rings", methods)


def figure_2():
    figure, axes = canvas("Figure 2: the test model for 25 steps, Algorithm 1", 8, 4.2)
    skewed_boxes(axes, kernel("test_model").reach(method="iterate"), range(26), "x1", "x2")
    return one_legend(figure)


def figure_3():
    title = "Figure 3: the SIR model for 60 steps, Algorithm 1"
    figure, (whole, last) = canvas(title, 10, 4.2, 2, width_ratios=[3, 2])
    sir = kernel("sir")
    result = sir.reach(method="iterate")
    skewed_boxes(whole, result, range(61), "S", "I")
    skewed_boxes(last, result, [60], "S", "I")
    ends = aegen.simulate(sir.model, 500)[:, -1]
    last.plot(ends[:, 0], ends[:, 1], ".", color="#333333", markersize=2, label="samples")
    last.set_title("step 60", fontsize="medium")
    last.locator_params("x", nbins=5)
    return one_legend(figure)


def projections(title, name):
    """Every variable's bounds by Algorithm 2, on one pair of axes."""
    figure, axes = canvas(title, 7, 4.4)
    result = kernel(name).reach(method="sensitivity")
    result.plot(axes=[axes] * len(result.variables), samples=0)
    for variable, ends in zip(result.variables, result.outer[-1], strict=True):
        place = (result.last_step, ends.mean())
        axes.annotate(variable, place, (3, 0), textcoords="offset points", va="center")
    axes.set(ylabel="value", xlim=(0, 1.06 * result.last_step))
    return one_legend(figure)


def figure_4a():
    return projections("Figure 4a: the SIR model from R = 0, Algorithm 2", "sir_flat")


def figure_4b():
    return projections("Figure 4b: the honeybees for 1500 steps, Algorithm 2", "bees")


def overview():
    figure, (left, right) = canvas("", 10, 4, 2)
    kernel("steered").reach().plot(phase=("x", "v"), axes=left)
    left.set_title("aegen reach steered.toml", fontsize="medium", family="monospace")
    kernel("starter").verify("speed <= 1.1").plot("speed", axes=right)
    command = 'aegen verify starter.toml --safe "speed <= 1.1"'
    right.set_title(command, fontsize="medium", family="monospace")
    return one_legend(figure)


PAPER = (figure_1a, figure_1b, figure_1c, figure_2, figure_3, figure_4a, figure_4b)
README = (overview,)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default="figures", help="default: figures")
    parser.add_argument("--readme", action="store_true", help="draw those kept in docs/images")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for draw in README if options.readme else PAPER:
        path = options.folder / f"{draw.__name__}.png"
        draw().savefig(path, dpi=110)
        print(f"wrote {path}")


if __name__ == "__main__":
    main()
