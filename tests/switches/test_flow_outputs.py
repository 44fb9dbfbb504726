"""A flow's outputs, which read the moving state, a hold and held noise."""

import math

import numpy as np
import pytest

import aegen

STEPS = 4
KERNEL = aegen.compile(
    aegen.System(
        state={"x": (1, 2)},
        disturbances={"n": {"range": ("-0.1", "0.1"), "held": True}},
        hold={"u": "-(x + n)"},
        ode={"x": "u"},
        outputs={"u": "u", "bump": "x + sin(2*pi*t)"},
        time=2,
        steps=STEPS,
    )
)


def state_at(t):
    """Each period halves x, and the noise adds up to 0.05."""
    periods, rest = divmod(t, 0.5)
    start = 0.5**periods * np.array([1.1, 1.9]) + [-0.1, 0.1]
    return start * (1 - rest) + rest * np.array([-0.1, 0.1])


def effort_from(step):
    return -state_at(step / 2)[::-1] + [-0.1, 0.1]


def test_outputs_are_bounded_at_the_steps_and_between_them():
    result = KERNEL.reach(method="taylor")
    truth = np.array([[state_at(k / 2), effort_from(k), state_at(k / 2)] for k in range(STEPS + 1)])
    inward = np.array([1, -1])
    assert ((truth - result.outer) * inward > -1e-15).all()
    assert ((result.inner - truth) * inward > -1e-15).all()
    assert np.abs(result.outer - result.inner).max() < 1e-4
    for look in range(16 * STEPS):
        t, step = look / 32, look // 16
        ends = [state_at(t), effort_from(step), state_at(t) + math.sin(2 * math.pi * t)]
        assert ((ends - result.between[step + 1]) * inward > -1e-15).all(), t
    assert result.between[1, 2, 1] < 2.7
    runs = aegen.simulate(KERNEL.model, 20)
    assert np.diff(runs[..., 0]) == pytest.approx(runs[:, :-1, 1] / 2, abs=1e-7)


def test_a_witness_breaks_a_limit_on_the_held_effort():
    peak = effort_from(STEPS)[1]
    assert KERNEL.verify(f"u <= {peak + 1e-3:.6f}", workers=1).verdict == "proved"
    verdict = KERNEL.verify(f"u <= {peak - 1e-3:.6f}", workers=1)
    assert (verdict.verdict, verdict.step, verdict.time) == ("falsified", STEPS, 2)
    x, noise = verdict.witness["x"], verdict.witness["n"]
    assert len(noise) == STEPS + 1 and 1 <= x <= 2 and max(map(abs, noise)) <= 0.1
    for n in noise:
        x += (u := -(x + n)) / 2
    assert u > peak - 1e-3
