"""Pieces that are saved in mid-run, and the legs by which they go on; see host/leg.h."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aegen.bounds.records import Floats, Records
from aegen.codegen.layout import Layout, cheap_degree
from aegen.codegen.monomials import Monomials
from aegen.codegen.routines import guard_operations
from aegen.engine.module import LAST_STEP, STATUS, Job, is_empty
from aegen.engine.passes import Modules
from aegen.engine.workers import repeated
from aegen.refinement.budget import Budget
from aegen.refinement.ends import SIGNS
from aegen.refinement.pieces import CENTRE, HALF, NARROWEST, Indices, Mask

_BLOCKS = 6
_WINDOW = 32
SPARE_VARIABLES = 3  # that a point gets, for what its inputs add
_DEGREE_WITH_INPUTS = 2  # beyond this their generators make all the error


class Legs(NamedTuple):
    """Arrays with a row for each piece that has run a leg."""

    saved: Records  # at the leg's end
    made: Floats  # (pieces, rows): the error of its cut and of its steps
    outer: Floats  # (pieces, steps, tracks, 2): signed ends, infinite where not certified
    endings: Floats
    meetings: Records  # with a guard; see ae_meeting

    def take(self, chosen: Mask | Indices) -> "Legs":
        arrays: list[Any] = [array[chosen] for array in self]
        return Legs(*arrays)

    @property
    def failed(self) -> Mask:
        return np.asarray(self.endings[:, STATUS] != 0)

    @property
    def empty(self) -> Mask:
        """Those whose bounds cross: a cut took in more than the states, and these hold none."""
        crossed = (self.outer[..., 0] < -self.outer[..., 1]).any(axis=(1, 2))
        return np.asarray(crossed | is_empty(self.endings))


def joined_legs(parts: list[Legs]) -> Legs:
    return Legs(*map(np.concatenate, zip(*parts, strict=True)))


def layout_of_legs(layout: Layout, fixed_degree: bool) -> Layout:
    """A cut needs a variable that is no parameter's, and inputs want some to be gathered in."""
    uncertain = list(layout.uncertain)
    wanted = min(layout.states, SPARE_VARIABLES) - layout.skews - sum(uncertain[: layout.states])
    for state in [a for a in range(layout.states) if not uncertain[a]][: max(wanted, 0)]:
        uncertain[state] = True
    layout = replace(layout, uncertain=tuple(uncertain))
    degree = cheap_degree(len(layout.variables))
    degree = min(degree, _DEGREE_WITH_INPUTS) if layout.generators else degree
    return replace(layout, degree=min(degree, layout.degree) if fixed_degree else degree)


class LegRunner:
    def __init__(
        self, modules: Modules, layout: Layout, ranges: Floats, budget: Budget, job: Job
    ) -> None:
        """`job` says how a flow is integrated."""
        self._job = job
        self.layout, self.ranges, self.budget = replace(layout, entry="leg"), ranges, budget
        self.module = modules.in_lanes(self.layout)
        rows, variables, pool = layout.rows, len(layout.variables), self.layout.pool
        self.is_parameter = np.array([bool(role) for role in layout.roles])
        terms = Monomials(variables, layout.degree).terms
        self.holds = np.array([[j in term for term in terms] for j in range(variables)])
        self.saved_type = _doubles(
            terms=(layout.terms, rows),
            generators=(pool, rows),
            err=(rows,),
            box=(rows, 2),
            cells=(variables, 2),
        )
        self.cut_type = _doubles(
            variable=(), fresh=(), cell=(2,), axis=(rows,), along=(layout.terms,), share=(pool,)
        )
        self.guards = guard_operations(self.layout)
        self._meeting_type = _doubles(
            step=(), number=(), level=(2,), terms=(layout.terms,), noises=(layout.states,), rest=()
        )

    def start(self) -> Legs:
        """The whole initial set, as one piece."""
        return self._run(None, 1, 0, 0)

    def no_cuts(self, count: int) -> Records:
        cuts = np.zeros(count, self.cut_type)
        cuts["variable"], cuts["cell"] = -1, (0.0, 1.0)
        return cuts

    def any_levels(self, count: int) -> Floats:
        """Permits that confine no piece; see ae_permit."""
        return np.tile([-np.inf, np.inf, 0.0], (count, len(self.guards), 1))

    def run(
        self, saved: Records, cuts: Records, steps: int, origin: int, permits: Floats | None = None
    ) -> Legs:
        """Make each piece's cut, then take the steps. The pieces are at the step `origin`."""
        fields = [("saved", self.saved_type), ("cut", self.cut_type)]
        orders = np.empty(len(saved), [*fields, ("permits", np.float64, (len(self.guards), 3))])
        orders["saved"], orders["cut"] = saved, cuts
        orders["permits"] = self.any_levels(1) if permits is None else permits
        extra = orders.view(np.float64).reshape(len(saved), -1)
        for j in np.flatnonzero(self.is_parameter):  # its range follows the cut of its variable
            own, cells = cuts["variable"] == j, orders["saved"]["cells"].view(np.float64)
            part = cuts["cell"].view(np.float64)[own]
            cells[own, j, CENTRE] += cells[own, j, HALF] * part[:, CENTRE]
            cells[own, j, HALF] *= part[:, HALF]
            assert (cells[:, j, HALF] >= NARROWEST).all()  # or else those may have been rounded
        return self._run(extra, len(saved), steps, origin)

    def cut(self, saved: Records, cuts: Records, origin: int) -> Records:
        """The pieces as they are after their cuts, at the same step."""
        return self.run(saved, cuts, 0, origin).saved

    def _run(self, extra: Floats | None, count: int, steps: int, origin: int) -> Legs:
        rows, tracks = self.layout.rows, self.layout.tracks
        fields = [("made", np.float64, (rows,)), ("outer", np.float64, (steps, tracks, 2))]
        met = ("met", self._meeting_type if self.guards else _doubles())
        results = np.empty(count, [("saved", self.saved_type), *fields, met])
        moves = steps + 1 if self._job.pace.moves <= 1 else _WINDOW
        job = self._job.of_steps(
            steps, window=min(moves, _WINDOW), blocks=min(moves, _BLOCKS), origin=origin
        )
        endings = self.budget.run(self.module, job, repeated(self.ranges), extra, results)
        outer = results["outer"] * SIGNS
        outer[np.arange(1, steps + 1) > endings[:, LAST_STEP, None]] = np.inf
        made = results["made"].view(np.float64)
        return Legs(results["saved"], made, outer, endings, results["met"])


def _doubles(**shapes: tuple[int, ...]) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64, shape) for name, shape in shapes.items()])
