"""An export with a switch, outputs and `where`, built and run."""

from types import SimpleNamespace

import numpy as np
import pytest

import aegen
from support.exports import DOMAIN, JUMP, NOT_PROVED, OK, Export
from support.piecewise import follow, value_of
from support.skipped_values import check_product, check_rows

STEPS, NOISE = 4, (-0.125, 0.125)
RULE = "x/2 + if(x > 1, 2, 0)"
LEVEL = "x + floor(x)/8"


@pytest.fixture(scope="module")
def transcript(tmp_path_factory):
    model = aegen.System(
        state={"x": (0, 3)},
        controls={"n": NOISE},
        next={"x": RULE},
        outputs={"level": LEVEL, "seen": "x + n"},
        where=["x^2 <= 4"],
    )
    folder = tmp_path_factory.mktemp("export")
    options = {"method": "taylor", "degree": 1, "safe": "seen <= 3.5", "steps": STEPS}
    run = Export(aegen.compile(model), folder, **options).on_host()
    return lambda x, steps=STEPS: run(steps, [x, NOISE])


def check(written, start):
    """Against the runs from `start`, which is what `where` leaves of the box."""

    def advance(state, step):
        x = value_of(RULE, {"x": state[0]}) if step else state[0]
        return [x, value_of(LEVEL, {"x": x})]

    [[noise]] = follow(None, [NOISE], 0)
    assert written.last_step == STEPS
    for step, (x, level) in enumerate(follow(advance, [start], STEPS + 1)[1:]):
        fields = {name: getattr(written, name)[step] for name in ("outer", "inner", "attained")}
        check_rows(SimpleNamespace(**fields), [x, level, x.plus(noise)], step)
        check_product(written.inner_set[step], [[1]], [x], step)


def test_clear_of_the_guard_every_claim_is_made(transcript):
    check(written := transcript((0.25, 0.75)), (0.25, 0.75))
    assert written.inner[-1][2] == pytest.approx([1 / 64 - 0.125, 3 / 64 + 0.125])
    assert np.array_equal(written.attained, written.inner, equal_nan=True)
    assert all(written.inner_set) and (written.verdict, written.last_safe) == (OK, STEPS)
    assert written.jacobian[-1, 0, 0] == pytest.approx([0.5, 0.5])
    assert written.remainder_status == OK


def test_across_the_guard_there_is_no_derivative_and_no_inner_claim(transcript):
    check(written := transcript((0.5, 1.5)), (0.5, 1.5))
    assert written.jacobian_status == written.remainder_status == JUMP
    assert written.f[0, 0] <= 0.25 and written.f[0, 1] >= 2.75
    assert written.attained[0][1, 0] < 1 < 1.125 < written.attained[0][1, 1]
    assert np.isnan(written.inner[1:]).all() and not any(written.inner_set[1:])
    assert written.verdict == NOT_PROVED and 0 <= written.last_safe < 3


def test_a_box_that_is_cut_gets_outer_bounds_only(transcript):
    check(written := transcript((1.5, 3)), (1.5, 2))
    assert np.isnan([written.inner, written.attained]).all() and not any(written.inner_set)


def test_a_box_outside_the_set_starts_no_run(transcript):
    written = transcript((2.5, 3))
    assert (written.status, written.last_step, written.verdict) == (DOMAIN, -1, DOMAIN)
