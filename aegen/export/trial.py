"""Says how far an export holds up on the declared ranges and, if it does badly, which would not.

This is advice. No guarantee rests on it, and it changes no file.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aegen.arguments.options import Method
from aegen.bounds.records import Floats
from aegen.engine.passes import layout_for
from aegen.errors import BuildError
from aegen.export.contents import contents
from aegen.export.rehearsal import Rehearsal, rehearse
from aegen.export.settings import Settings
from aegen.model.types import Model
from aegen.native import toolchain
from aegen.simulation import simulate

_LOST = 2  # times all that a variable travels: an end so far from every run says next to nothing
_AT_REST = 2.0**-30  # of a variable's size
_SAMPLES = 64
_MORE_SUBSTEPS = 16

Options = dict[str, str | int]


class Trial(NamedTuple):
    text: str
    is_bad: bool = False


class _Showing(NamedTuple):
    last: int  # the last step that it holds up to
    faults: list[str]
    stop: str | None


def try_out(
    settings: Settings, files: dict[str, bytes], changed: Callable[..., Settings], has_horizon: bool
) -> Trial:
    """`changed` gives the settings with a `method`, and perhaps a `degree` or `substeps`."""
    if not settings.layout.states:
        return Trial("not tried: a function has no steps to hold up over")
    if not has_horizon:
        return Trial("not tried: there is no horizon; give --steps or --time")
    try:
        tools = toolchain.find()
    except BuildError:
        return Trial("not tried: there is no usable C compiler")
    try:
        own = _showing(settings, rehearse(settings, files, tools))
    except Exception as error:  # the export is written, and no failure here may cost it
        return Trial(f"not tried: {(str(error) or type(error).__name__).splitlines()[0]}")
    opening = f"on the declared ranges, {settings.method.name}"
    if not own.faults:
        return Trial(f"{opening} {_success(settings, own)}")
    lines, failed = [f"{opening} {', and '.join(own.faults)}"], []
    for options in _alternatives(settings, own.stop):
        flags = " ".join(f"--{name} {value}" for name, value in options.items())
        with suppress(Exception):  # such as a degree that does not fit
            other = changed(**options)
            showing = _showing(other, rehearse(other, contents(other), tools))
            if not showing.faults and showing.last > own.last:
                lines.append(f"{flags} {_success(other, showing)}")
                return Trial("\n".join(lines), True)
            failed.append(f"{flags} {', and '.join(showing.faults) or 'is too slow to tell'}")
    advice = "try a smaller box or fewer steps"
    if settings.safe:
        advice += "; `aegen verify` tells whether the property holds at all"
    return Trial("\n".join([*lines, *failed, advice]), True)


def _alternatives(settings: Settings, stop: str | None) -> Iterator[Options]:
    """The likeliest first. `iterate` seldom outlasts the others."""
    name, layout = settings.method.name, settings.layout
    if stop == "UNCERTIFIED":
        yield {"method": name, "substeps": _MORE_SUBSTEPS * settings.job.most_tries}
    if name == "iterate" and not layout.is_flow:  # it needs far less memory than taylor
        yield {"method": "sensitivity"}
    if name != "taylor":
        yield {"method": "taylor"}
    usual = layout_for(layout.model, Method("taylor"), layout.uncertain)
    yield {"method": "taylor", "degree": (layout if name == "taylor" else usual).degree + 1}
    if name == "taylor":
        yield {"method": "sensitivity"}


def _success(settings: Settings, showing: _Showing) -> str:
    horizon = settings.job.steps
    extent = f"up to step {showing.last:,}"
    if showing.last < horizon:
        extent += f", where the trial ends; the horizon is {horizon:,}"
    return f"keeps its bounds{' and proves the property' * bool(settings.safe)} {extent}"


def _showing(settings: Settings, run: Rehearsal) -> _Showing:
    count, model = len(run.outer), settings.layout.model
    faults: list[tuple[int, str]] = []
    if lost := _first_loss(model, run):
        faults.append((lost[0], f"loses {model.variables[lost[1]]} at step {lost[0]:,}"))
    if run.stop:
        faults.append((count, f"stops with {run.stop} at step {count:,}"))
    if settings.safe and run.proved + 1 < count:
        faults.append((run.proved + 1, f"does not prove the property at step {run.proved + 1:,}"))
    faults.sort()
    return _Showing((faults[0][0] if faults else count) - 1, [text for _, text in faults], run.stop)


def _first_loss(model: Model, run: Rehearsal) -> tuple[int, int] | None:
    """The step and the variable. Inner bounds may vanish early, so samples then stand in."""
    if not len(run.outer) or not _are_lost(run.outer, run.reached).any():
        return None
    runs = simulate(model, _SAMPLES, steps=len(run.outer) - 1)
    lo = np.fmin(run.reached[..., 0], np.fmin.reduce(runs))
    hi = np.fmax(run.reached[..., 1], np.fmax.reduce(runs))
    places = np.argwhere(_are_lost(run.outer, np.stack([lo, hi], axis=-1)) & (lo <= hi))
    return (int(places[0, 0]), int(places[0, 1])) if len(places) else None


def _are_lost(outer: Floats, reached: Floats) -> NDArray[np.bool_]:
    with np.errstate(all="ignore"):
        lo, hi = reached[..., 0].min(axis=0), reached[..., 1].max(axis=0)
        travel, noise = np.fmax(hi - lo, 0.0), _AT_REST * np.fmax(np.fmax(-lo, hi), 0.0)
        # One that rests has no scale of its own.
        scale = np.where(travel > noise, travel, max(travel.max(), noise.max(), 1e-100))
        distance = np.maximum(reached[..., 0] - outer[..., 0], outer[..., 1] - reached[..., 1])
        return np.asarray(~(distance <= _LOST * scale))
