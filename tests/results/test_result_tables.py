"""What is printed must still be true."""

import math
import re
from fractions import Fraction

import numpy as np
import pytest

from aegen import InputError, Verdict
from aegen.bounds.decimals import gap_text, percent
from aegen.bounds.views import Outcome
from support.made_results import awkward_doubles, made_result

INTERVAL = re.compile(r"\[(\S+), (\S+)\]|empty|one point")


def rows_of(table):
    return table.split("\n\n")[1].splitlines()[1:]


def test_outer_bounds_round_outward_and_inner_bounds_inward():
    random = np.random.default_rng(1)
    wide = np.sort(awkward_doubles(random, (1500, 2)))
    lo = awkward_doubles(random, 1500)
    narrow = np.stack([lo, lo + abs(np.spacing(lo)) * random.choice([0, 1, 3, 1e4], 1500)], axis=1)
    bounds = np.concatenate([wide, narrow])[:, None]
    rows = rows_of(made_result(bounds, inner=bounds).table(every=1))
    for (lo, hi), row in zip(bounds[:, 0].tolist(), rows, strict=True):
        outer, inner = INTERVAL.finditer(row)
        assert Fraction(outer[1]) <= lo <= hi <= Fraction(outer[2])
        excess = Fraction(outer[2]) - Fraction(outer[1]) - (Fraction(hi) - Fraction(lo))
        assert excess <= (Fraction(hi) - Fraction(lo)) / 100 + 2 * Fraction(math.ulp(max(-lo, hi)))
        if inner[1] is None:
            assert (inner[0], lo) == ("one point", hi)
        else:
            assert lo <= Fraction(inner[1]) <= Fraction(inner[2]) <= hi


def test_empty_and_unbounded_intervals():
    (row,) = rows_of(made_result([(-math.inf, 2)]).table())
    assert row.split() == ["x0", "[-inf,", "2]", "empty", "100%"]


@pytest.mark.parametrize(
    ("gap", "text"),
    [(0, "0%"), (2.3e-14, "<0.001%"), (1e-5, "0.001%"), (0.01, "1%"), (0.01001, "1.1%")],
)
def test_gaps_are_short_and_never_understated(gap, text):
    assert gap_text(gap) == text


def test_a_small_tolerance_is_still_spelled_out():
    assert percent(1e-6) == "0.0001%"


@pytest.mark.parametrize(
    ("last", "every", "steps"),
    [(0, None, [0]), (7, 3, [0, 3, 6, 7]), (1500, None, [*range(0, 1500, 200), 1500])],
)
def test_the_first_and_last_steps_are_always_shown(last, every, steps):
    rows = rows_of(made_result([[(0, 1)]] * (last + 1)).table(every))
    assert [int(row.split()[0]) for row in rows] == steps


@pytest.mark.parametrize("every", [0, -1, 1.5, "2"])
def test_a_bad_stride_is_refused(every):
    with pytest.raises(InputError, match="every"):
        made_result([[(0, 1)]]).table(every)


def test_a_prompt_and_a_notebook_show_the_stop_and_the_warning():
    result = made_result([[(0, 1)]], outcome=Outcome("auto", "domain", "the cause", "the hint"))
    for text in (repr(result), result._repr_html_()):
        assert "Stopped (domain): the cause" in text
        assert "Warning: the hint" in text


def test_names_stay_text_in_a_terminal_and_a_notebook():
    result = made_result([(0, 1)], name="<script>\x1b[2J\n", variables=["<b>\u202e"])
    assert result.table().startswith("<script>\\x1b[2J\\n: range")
    assert "\u202e" not in result.table() + result._repr_html_()
    assert not re.search("<script|<b>", result._repr_html_())


def test_a_verdict_shows_stretches_of_its_witness():
    witness = {"x": 0.5, "u": [1.0, 1.0, 1.0, -1.0], "w": [0.0, 1.0] * 5}
    verdict = Verdict("m", "x < 1", "falsified", (0, 9), 4, witness, margin=(-1 / 3, -1 / 3))
    assert "1.0 at steps 0 to 2, -1.0 at step 3\n" in repr(verdict)
    assert "the JSON has all 10 values" in repr(verdict)
    assert "[-0.333334, -0.333333]" in repr(verdict)
    assert "x &lt; 1" in verdict._repr_html_()


def test_only_a_proof_is_true():
    answers = ("proved", "falsified", "unknown")
    assert [bool(Verdict("m", "x < 1", each, (0, 1))) for each in answers] == [True, False, False]
