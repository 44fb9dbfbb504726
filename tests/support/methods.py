"""Every way to ask for an analysis. Rings and preconditioning need no build of their own."""

import pytest

_EXTENSIONS = [("mean-value", None), ("quadrature", 1), ("quadrature", 10), ("order2", 1)]
_EXTENSIONS += [("order2", 10)]
AUTO = {"method": "auto", "budget": 0.01, "workers": 1}
SPLITTING = {**AUTO, "degree": 3}  # spares the builds of higher degrees


def _both_ways(options):
    return [{**item, "precondition": flag} for item in options for flag in (True, False)]


def paper_methods(*names):
    return _both_ways(
        {"method": name, "extension": extension, "rings": rings}
        for name in names or ("iterate", "sensitivity")
        for extension, rings in _EXTENSIONS
    )


def extensions():
    return _both_ways({"method": name, "rings": rings} for name, rings in _EXTENSIONS)


def taylor(*degrees):
    return _both_ways({"method": "taylor", "degree": degree} for degree in degrees)


def label(options):
    shown = (options.get(key) for key in ("method", "extension", "rings", "degree"))
    return "-".join(map(str, filter(None, shown))) + "-plain" * (not options.get("precondition", 1))


def each(*methods):
    """Parametrizes a test by `method`."""
    return pytest.mark.parametrize("method", methods, ids=label)
