"""Guards on the time and on whole numbers, which rounding must not leave open."""

from fractions import Fraction

import numpy as np

import aegen
from support.piecewise import value_of

STEPS = 60
OUTPUTS = {
    "late": "if(t >= 0.3, 1, 0)",
    "later": "if(t > 0.3, 1, 0)",
    "square": "if(mod(10*t, 10) < 5, 1, -1)",
    "count": "floor(t/0.3)",
    "nearest": "round(5*t)",
    "side": "sign(t - 0.7)",
    "early": "if(0.1*n <= 0.3, 1, 0)",
    "third": "if(mod(n, 3) > 0, 0, 1)",
}
COUNTER = "if(n >= 6, 0, n + 1)"
PUSH = "if(t >= 0.3 and mod(t, 1) < 0.5, 1, 0)"


def test_each_is_decided_at_every_step_and_tears_nothing():
    model = aegen.System(
        state={"x": (0, 1), "n": 0},
        hold={"u": PUSH},
        ode={"x": "u"},
        next={"n": COUNTER},
        outputs=OUTPUTS,
        discretize={"method": "rk4", "dt": "0.1"},
        steps=STEPS,
    )
    result = aegen.compile(model).reach(method="taylor", degree=1)
    values, x, truth = {"n": Fraction(0)}, 0, []
    for step in range(STEPS + 1):
        values["t"] = Fraction(step, 10)
        points = [values["n"], *(value_of(text, values) for text in OUTPUTS.values())]
        truth.append([(x, x + 1), *zip(points, points, strict=True)])
        x, values["n"] = x + value_of(PUSH, values) / 10, value_of(COUNTER, values)
    truth = np.array(truth, float)
    assert (result.outer[..., 0] <= truth[..., 0]).all()
    assert (result.outer[..., 1] >= truth[..., 1]).all()
    assert np.abs(result.outer - truth).max() < 1e-11
    assert np.abs(result.inner[:, 0] - truth[:, 0]).max() < 1e-11
    assert np.abs(aegen.simulate(model, 1)[0, :, 1:] - truth[:, 1:, 0]).max() < 1e-11
