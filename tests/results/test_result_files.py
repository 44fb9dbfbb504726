"""JSON and CSV hold the computed doubles, and JSON loads back.

The format_1 files beside this one stand for what users have saved. Never edit them.
"""

import csv
import io
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import aegen
from aegen.bounds.views import Outcome
from support.example_models import example_kernel
from support.made_results import awkward_doubles, made_result

KEPT_REACH = Path(__file__).with_name("format_1_reach.json")
KEPT_RANGE = Path(__file__).with_name("format_1_range.json")


def assert_round_trip(result, folder):
    result.save(folder / "result.json")
    json.loads((folder / "result.json").read_text(), parse_constant=pytest.fail)
    loaded = aegen.load_result(folder / "result.json")
    assert type(loaded) is type(result)
    assert (loaded.subject[:3], loaded.outcome) == (result.subject[:3], result.outcome)
    assert (loaded.to_json(), loaded.to_csv()) == (result.to_json(), result.to_csv())
    for field in set(loaded.records.dtype.names) & set(result.records.dtype.names):
        ours, theirs = (each.records[field] for each in (result, loaded))
        assert_array_equal(theirs, ours)
        assert_array_equal(np.signbit(theirs[ours == 0]), np.signbit(ours[ours == 0]))


def awkward_result():
    random = np.random.default_rng(2)
    fields = {
        name: np.sort(awkward_doubles(random, (50, 3, 2)))
        for name in ("outer", "inner", "robust_outer", "robust_inner")
    }
    fields["outer"][0] = [(-math.inf, 0.0), (-0.0, math.inf), (5e-324, 1.7976931348623157e308)]
    fields["inner"][1, 1] = math.nan
    for prefix in ("outer", "inner", "robust"):
        fields[f"{prefix}_center"] = awkward_doubles(random, (50, 3))
        fields[f"{prefix}_generators"] = awkward_doubles(random, (50, 3, 3))
    fields["inner_center"][2] = fields["inner_generators"][2] = math.nan
    return made_result(name='a "θ"\n', outcome=Outcome("taylor", "domain", "why", "hint"), **fields)


def test_every_double_survives_json(tmp_path):
    assert_round_trip(awkward_result(), tmp_path)


def test_real_results_survive_json(tmp_path):
    assert_round_trip(example_kernel("steered").reach(4), tmp_path)
    assert_round_trip(example_kernel("sir_flat").reach(method="sensitivity"), tmp_path)
    assert_round_trip(example_kernel("skewed").range(method="mean-value"), tmp_path)


def test_results_that_certify_nothing_survive_json(tmp_path):
    stop = Outcome("auto", "diverged", "at once")
    assert_round_trip(made_result(np.empty((0, 2, 2)), outcome=stop), tmp_path)
    image = example_kernel("skewed").range([(0, 1e300), (0, 1)], method="mean-value")
    assert image.status == "diverged"
    assert_round_trip(image, tmp_path)
    assert "nothing is certified" in image.table()


def test_format_1_loads_for_ever():
    reach = aegen.load_result(KEPT_REACH)
    assert (reach.name, reach.variables, reach.status) == ("kept", ("x", "θ"), "diverged")
    assert reach.discretization == "euler, dt = 0.5"
    assert reach.outer[1].tolist() == [[5e-324, math.inf], [-math.inf, 1e300]]
    assert_array_equal(reach.inner[1], [[math.nan, math.nan], [-1.5, 1.5]])
    assert reach.robust_inner[0].tolist() == [[0.25, 0.75], [-1, 1]]
    assert reach.inner_set[0].generators.tolist() == [[0.25, 0.125], [0, 2]]
    assert reach.outer_set[1] is None
    assert reach.reaches((0.75, 1), step=0, robust=True) is True
    image = aegen.load_result(KEPT_RANGE)
    assert (image.inner.tolist(), image.volume()) == ([[2.25, 5.25]], (3, 5))


@pytest.mark.parametrize("path", [KEPT_REACH, KEPT_RANGE])
def test_format_1_is_still_what_is_written(path):
    """Only `attained` has been added, and a file without it is of a model that skips nothing."""
    kept = json.loads(path.read_bytes())
    for step in kept.get("steps", [kept]):
        step["attained"] = step["inner"]
    assert json.loads(aegen.load_result(path).to_json()) == kept


def test_a_document_redirected_by_powershell_loads(tmp_path):
    (tmp_path / "r.json").write_text(KEPT_REACH.read_text("utf-8"), "utf-16", newline="\r\n")
    assert aegen.load_result(tmp_path / "r.json").variables == ("x", "θ")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "its format is 2"),
        ('"format": 1', '"verdict": "proved", "format": 1', "not the result of a reach or range"),
        ('"format": 1,', '"format": 1', "line 1, column 14"),
        ('["x", "θ"]', '["x", "x"]', "twice"),
        ('["x", "θ"]', '["x"]', "step 0: outer must be a list of 1"),
        ('"diverged"', '"fine"', "status must be"),
        ('"kept"', "3", "name must be a string"),
        ("[-1.5, 1.5]", "[1.5, -1.5]", "step 1: inner: the interval .* is reversed"),
        ("[-1.5, 1.5]", "[NaN, 1.5]", "nan is not a finite number"),
        ("[-1.5, 1.5]", "[true, 1.5]", "True is not a finite number"),
        ("[5e-324, null]", "null", "outer cannot be empty"),
        ("[[0.5, 0.125], [0.0, 2.0]]", "[[0.5], [0.0, 2.0]]", "a row must be a list of 2"),
        pytest.param("[-1.5, 1.5]", "[" * 200_000, "nested too deeply", id="deep"),
    ],
)
def test_a_damaged_document_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "r.json").write_text(KEPT_REACH.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(aegen.InputError, match=f"r.json: .*{cause}"):
        aegen.load_result(tmp_path / "r.json")


def test_csv_holds_the_same_doubles_under_the_right_titles():
    result = awkward_result()
    rows = list(csv.DictReader(io.StringIO(result.to_csv())))
    assert [int(row.pop("step")) for row in rows] == list(range(50))
    assert len(rows[0]) == 3 * 4 * 2
    for title in rows[0]:
        variable, *field, end = title.split("_")
        bounds = getattr(result, "_".join(field))[:, int(variable[1]), int(end == "hi")]
        assert_array_equal([float(row[title] or "nan") for row in rows], bounds)


@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\t=A1", "＝A1", "a\r=1"]
)
def test_a_name_never_becomes_a_spreadsheet_formula(name):
    titles, _ = csv.reader(made_result([(0, 1)], variables=[name]).to_csv().splitlines())
    assert len(titles) == 4
    assert {title[0] for title in titles} <= {"'", "\\", "a"}


def test_save_needs_a_known_suffix_and_a_folder(tmp_path):
    result = made_result([(0, 1)])
    result.save(tmp_path / "r.CSV")
    assert (tmp_path / "r.CSV").read_text() == result.to_csv()
    with pytest.raises(aegen.InputError, match=r"must end in \.json or \.csv"):
        result.save(tmp_path / "r.txt")
    with pytest.raises(aegen.InputError, match="folder does not exist"):
        result.save(tmp_path / "absent" / "r.json")


@pytest.mark.parametrize("last_only", [False, True])
def test_a_batch_gives_each_box_its_own_result_and_pickles(last_only, tmp_path):
    boxes = [[(0.05, 0.1), (0.99, 1)], [(1e100, 2e100), (0, 1)]]
    batch = example_kernel("test_model").reach_many(boxes, 5, last_only=last_only, budget=0)
    for each in (batch, pickle.loads(pickle.dumps(batch))):
        good, bad = each
        assert (each.status.tolist(), each.ok.tolist()) == (["ok", "diverged"], [True, False])
        assert_array_equal(good.outer, each.outer[0])
        assert each.gap.tolist() == [good.gap, bad.gap]
        assert "diverges" in bad.message
        assert not np.isnan(bad.records["outer"]).any()
        assert_round_trip(bad, tmp_path)
    assert repr(batch) == "<BatchResult of test_model: 2 boxes, 1 ok, 1 diverged>"
