"""codac. Maps run from a Python loop, since it has none of its own for discrete-time systems."""

import codac
import numpy as np

_LOST = 1e9  # a width that counts as divergence
_SLICES = 10  # of a period


def boxes(step, box, steps):
    """Its default evaluation, which intersects the natural and the centred form."""
    function = _function(step, len(box))

    def analyse():
        sets = [codac.IntervalVector(box.tolist())]
        for _ in range(steps):
            sets.append(function.eval(sets[-1]))
        return _array(sets[-1])

    return analyse


def parallelepipeds(step, box, steps):
    function, offset = _function(step, len(box)), codac.VectorVar(len(box))
    cube = codac.IntervalVector([[-1, 1]] * len(box))
    centre, radii = box.mean(axis=1), np.diag(np.diff(box)[:, 0] / 2)

    def analyse():
        current = codac.Parallelepiped(codac.Vector(centre.tolist()), codac.Matrix(radii.tolist()))
        sets = [current.box()]
        for _ in range(steps):
            image = codac.AnalyticFunction([offset], function(current.c + current.A * offset))
            current = image.parallelepiped_eval(cube)
            sets.append(current.box())
            if not sets[-1].max_diam() < _LOST:
                return np.full_like(box, np.nan)
        return _array(sets[-1])

    return analyse


def lohner(rates, box, period, steps):
    """Its validated integrator of flows, going forward, with a step for each slice of the tube."""
    domain = codac.create_tdomain(codac.Interval(0, period * steps), period / _SLICES, True)
    tube = codac.SlicedTube(domain, codac.IntervalVector(len(box)))
    tube.set(codac.IntervalVector(box.tolist()), 0.0)
    try:
        codac.CtcLohner(_function(rates, len(box))).contract(tube, codac.TimePropag.FWD)
    except (RuntimeError, ValueError):  # it found no enclosure for a step
        return np.full_like(box, np.nan)
    return _array(tube(period * steps))


def _function(step, size):
    state = codac.VectorVar(size)
    return codac.AnalyticFunction([state], step([state[i] for i in range(size)]))


def _array(box):
    return np.array([[box[i].lb(), box[i].ub()] for i in range(box.size())])


SETTINGS = {"boxes": boxes, "parallelepipeds": parallelepipeds}
