"""Exported flows: on bare metal, with few tries, and with parts of their proof taken out."""

import random

import numpy as np
import pytest

import aegen
from support import cortex_m
from support.exports import NOT_PROVED, OK, SANITIZED, UNCERTIFIED, Export, require_to_link
from support.flows import Flow, check_run

LOOP = Flow(
    state={"x": ("0.4", "0.45"), "v": 0, "sum": 0},
    disturbances={"g": ("-0.01", "0.01")},
    hold={"u": "max(-1, min(1, -3*x - 2*v - sum))"},
    ode={"x": "v", "v": "sin(x) + u + g*cos(t)"},
    next={"sum": "sum + x/10"},
    time="0.4",
    steps=4,
)
# From x, the first escapes at the time 1/x. Then come a spring, and three that w drives.
TRAPS = aegen.compile(
    aegen.System(
        state=dict.fromkeys("xpvqyz", 0),
        controls={"w": (-1, 1)},
        ode={"x": "x^2", "p": "v", "v": "-4*p", "q": "w", "y": "w*(t - 1/3)", "z": "q - w/3"},
        time=1,
        steps=1,
    )
)


@pytest.fixture(scope="module")
def loop(tmp_path_factory):
    export = Export(LOOP.kernel, tmp_path_factory.mktemp("flow"), safe="x^2 + v^2 <= 1", degree=2)
    return export, export.on_host("cc", "-ffp-contract=off")(4)


def test_an_export_holds_true_runs_at_every_look(loop):
    _, transcript = loop
    assert (transcript.status, transcript.verdict, transcript.last_safe) == (OK, OK, 4)
    for x, g in (("0.4", "-0.01"), ("0.45", "0.01")):
        run = LOOP.solve({"x": x, "v": 0, "sum": 0, "g": g}, looks=3)
        assert check_run(transcript, run, 3) == 13
    assert np.diff(transcript.inner[-1][0]) > 0.95 * np.diff(transcript.outer[-1][0])


@pytest.mark.parametrize("core", [cortex_m.M3, cortex_m.M7], ids=lambda core: core.name)
def test_bare_metal_agrees_with_the_host(loop, core):
    export, expected = loop
    transcript = export.on_board(core)(4)
    assert (transcript.status, transcript.verdict) == (OK, OK)
    np.testing.assert_allclose(transcript.between, expected.between, rtol=1e-6, atol=1e-9)
    if core is cortex_m.M3:
        np.testing.assert_array_equal(transcript.numbers, expected.numbers)


def test_sanitizers_find_nothing_and_every_call_ends_even_in_wild_boxes(loop):
    export, rng = loop[0], random.Random(2)
    require_to_link(export.folder, "clang", *SANITIZED)
    build = export.on_host("clang", *SANITIZED)
    sizes = [0.0, 5e-324, 1e-300, 1e-9, 0.3, 7.0, 1e9, 1e140, 1.7e308]
    boxes = [
        [rng.choice(sizes[: 5 + k % 5]) * rng.choice((1, -1)) for _ in range(8)] for k in range(25)
    ]
    statuses = {build(3, np.sort(np.reshape(box, (4, 2)))).status for box in boxes}
    assert {OK, UNCERTIFIED} <= statuses


@pytest.fixture(scope="module")
def traps(tmp_path_factory):
    return Export(TRAPS, tmp_path_factory.mktemp("traps"), substeps=12, degree=1, safe="p <= 0.49")


def box(x=0, v=0, w=0):
    return [(x, x), (0, 0), (v, v), *[(0, 0)] * 3, (-w, w)]


def remainder_is_counted(build):
    lo, hi = build(1, box(x=0.375)).outer[1][0]
    return lo <= 0.6 <= hi


def escape_is_not_certified(build):
    return all(build(1, box(x=x)).status != OK for x in (1.0, 1.01, 1.25, 2.0))


def signal_is_more_than_its_mean(build):
    """One that switches at the time 1/3, which is within an integration step, takes y to 5/18."""
    return build(1, box(w=1)).outer[1][4][1] >= 5 / 18


def moment_is_counted(build):
    """One that switches at 2/3 takes z there too."""
    return build(1, box(w=1)).outer[1][5][1] >= 5 / 18


def peak_is_seen(build):
    """p is sin(2 t)/2."""
    transcript = build(1, box(v=1))
    return transcript.between[1][1][1] >= 0.5 and transcript.verdict == NOT_PROVED


@pytest.mark.parametrize(
    ("claim", "old", "new"),
    [
        (remainder_is_counted, "arc->tail[m] + arc->slip[m]", "arc->slip[m]"),
        (escape_is_not_certified, "holds = deduced < *supposed", "holds = AE_EVERY_LANE"),
        (signal_is_more_than_its_mean, "arc->tail[m] + arc->slip[m]", "arc->tail[m]"),
        (moment_is_counted, "pays, 0.25 * length.mid", "pays, 0.0 * length.mid"),
        (peak_is_seen, "sag = 0.125 * length * length", "sag = 0 * length"),
    ],
    ids=["remainder", "existence", "signal", "moment", "bulge"],
)
def test_each_part_of_the_proof_is_needed(traps, claim, old, new):
    source = (traps.folder / "m.c").read_text()
    assert source.count(old) == 1
    (traps.folder / "lacking.c").write_text(source.replace(old, new))
    assert claim(traps.on_host("cc"))
    assert not claim(traps.on_host("cc", "-O0", code="lacking.c"))


def test_options_that_do_not_apply_are_refused(example, tmp_path):
    with pytest.raises(aegen.InputError, match="substeps is for a flow"):
        example("sir").export(tmp_path, substeps=4)
    with pytest.raises(aegen.InputError, match="only the method taylor monitors"):
        TRAPS.export(tmp_path, method="iterate", safe="p + v <= 1")
