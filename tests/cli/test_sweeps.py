"""`aegen sweep`, and the files that it reads."""

import csv
import math
import tracemalloc
from fractions import Fraction
from pathlib import Path

import pytest

from aegen import InputError
from aegen.cli.boxes.reader import read_boxes
from support.example_models import example_kernel

CLEAN = "id,S_lo,S_hi,I\nnorth,0.79,0.8,0.2\nSão Paulo,-0.5,1250.5,0.25\n"


def read(data, **options):
    Path("boxes.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    (chunk,) = read_boxes("boxes.csv", example_kernel("sir").model.inputs, 100, **options)
    return chunk.labels, chunk.ends.tolist()


def sweep(aegen, model, text, flags=""):
    Path("boxes.csv").write_text(text)
    status, out, err = aegen(f"sweep {model}.toml boxes.csv {flags}")
    return status, list(csv.DictReader(out.splitlines())), err


def bounds(row, name):
    return [float(row[f"{name}_{end}"]) for end in ("lo", "hi")]


def test_decimals_are_rounded_both_ways_and_other_inputs_keep_their_ranges():
    labels, boxes = read(CLEAN)
    assert labels == ["north", "São Paulo"]
    written = [("0.79", "0.8"), ("0.2", "0.2"), ("0", "0.1")]
    for (outer_lo, outer_hi, inner_lo, inner_hi), (lo, hi) in zip(boxes[0], written, strict=True):
        assert outer_lo <= Fraction(lo) <= inner_lo <= math.nextafter(outer_lo, math.inf)
        assert inner_hi <= Fraction(hi) <= outer_hi <= math.nextafter(inner_hi, math.inf)
    assert boxes[1][:2] == [[-0.5, 1250.5] * 2, [0.25] * 4]


SAME_AS_CLEAN = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " ,  "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "title and blanks": "My boxes\n\n# made today\n" + CLEAN.replace("\n", ",,\n,,,\n"),
    "other titles": CLEAN.replace("id,S_lo,S_hi,I", 'Name,"s min",S.Upper,i'),
    "typeset minus": CLEAN.replace("-0.5", "−5E-1"),
    "repeated header": CLEAN.replace("0.2\n", "0.2\nid,S_lo,S_hi,I\n"),
    "remarks": CLEAN.replace(",I", ",I,Notes").replace("0.25", '0.25,"wide, on purpose"'),
    "markdown": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_files_as_people_save_them_give_the_clean_result(form):
    assert read(SAME_AS_CLEAN[form]) == read(CLEAN)


def test_a_stray_byte_spoils_none_of_its_line():
    assert read("id,S\nθ".encode() + b"\xe9,1\n")[0] == ["θé"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "there is no header"),
        ("0.1,0.2\n", "there is no header"),
        ("S\n", "no boxes"),
        ("S_lo,S_hii\n0,1\n", "line 1: unknown column 'S_hii'; did you mean 'S_hi'"),
        ("S_lo\n0\n", "needs a column 'S_hi'"),
        ("S,S_hi\n0,1\n", "both give S"),
        ("S_lo,S_hi\n0,1\n\n0.10000000000000000001,0.1\n", "line 4: the range is reversed"),
        ("S,I\n1\n", "line 2: I: the cell is empty"),
        ("S\nnan\n", "'nan' is not a finite number"),
        ("S\n1e999\n", "not a finite number"),
        ("S,I\n0,5,0,25\n", "with decimal commas, separate the cells with semicolons"),
        ("S;I\n1,250;1\n", "ambiguous"),
        ("S;I\n0,5;1.250\n", "one mark throughout"),
        ('S\n"1,250.5"\n', "thousands separators"),
        (b"PK\x03\x04\0\0\x08\0", "save it as CSV"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line_and_cause(text, cause):
    with pytest.raises(InputError, match=f"boxes.csv.*{cause}"):
        read(text)


def test_decimal_comma_settles_an_ambiguous_cell():
    assert read("S;I\n1,250;1\n", decimal_comma=True)[1][0][0] == [1.25] * 4


def test_each_row_is_what_reach_gives_for_the_exact_box(aegen):
    status, rows, err = sweep(
        aegen, "sir", "S_lo,S_hi,I\n0.79,0.8,0.2\n0.7,0.71,0.3\n", "--steps 9"
    )
    assert (status, err) == (0, "")
    boxes = [{"S": ("0.79", "0.8"), "I": "0.2"}, {"S": ("0.7", "0.71"), "I": "0.3"}]
    for number, (row, box) in enumerate(zip(rows, boxes, strict=True), 1):
        result = example_kernel("sir").reach(9, initial=box)
        assert (row["box"], row["status"], row["step"]) == (str(number), "ok", "9")
        assert bounds(row, "I_outer") == pytest.approx(result.outer[-1, 1], rel=1e-12)
        assert bounds(row, "I_inner") == pytest.approx(result.inner[-1, 1], rel=1e-12)


def test_bounds_hold_for_the_decimals_as_written(aegen):
    _, (row,), _ = sweep(aegen, "sir", "S_lo,S_hi\n0.3,0.8\n", "--steps 0")
    (outer_lo, outer_hi), (inner_lo, inner_hi) = bounds(row, "S_outer"), bounds(row, "S_inner")
    assert outer_lo < Fraction("0.3") < inner_lo < inner_hi < Fraction("0.8") < outer_hi


def test_controls_and_disturbances_can_be_swept(aegen):
    text = "w1_lo,w1_hi\n0,0\n-0.5,0.5\n"
    _, (calm, windy), _ = sweep(aegen, "steered", text, "--steps 1 --method taylor")
    assert bounds(calm, "x_robust_inner") == pytest.approx([0.89, 1.11])
    assert bounds(windy, "x_robust_inner") == pytest.approx([0.915, 1.085])


def test_a_function_is_swept_without_steps(aegen):
    _, (row,), _ = sweep(aegen, "skewed", "x1,x2\n2,3\n", "--method mean-value")
    assert "step" not in row
    assert bounds(row, "y2_outer") == pytest.approx([11, 11])


def test_a_box_that_stops_affects_no_other(aegen):
    status, rows, err = sweep(aegen, "test_model", "x1\n0.1\n1e100\n0.1\n", "--budget 0")
    assert (status, [row["status"] for row in rows]) == (3, ["ok", "diverged", "ok"])
    assert bounds(rows[0], "x1_outer") == bounds(rows[2], "x1_outer")
    assert rows[1]["x1_outer_lo"] == "" and "diverges" in rows[1]["message"]
    assert "stopped early for 1 of 3 boxes" in err


def test_labels_never_become_spreadsheet_formulas(aegen):
    _, rows, _ = sweep(aegen, "sir", 'id,S\n=1+1,0.5\n@A1,0.5\n"a\n=b",0.5\n#4,0.5\n')
    assert [row["id"] for row in rows] == ["'=1+1", "'@A1", "a\\n=b", "#4"]


def test_a_bad_last_row_is_found_before_any_output(aegen):
    Path("out.csv").write_text("old")
    status, _, err = sweep(aegen, "sir", "S\n" + "0.5\n" * 5000 + "x\n", "--csv out.csv")
    assert (status, Path("out.csv").read_text()) == (2, "old")
    assert "line 5002" in err


def test_memory_does_not_grow_with_the_number_of_boxes(aegen, monkeypatch):
    monkeypatch.setattr("aegen.cli.sweeping.CHUNK_BOXES", 128)

    def peak(count):
        Path("boxes.csv").write_text("id,x1\n" + "".join(f"{k},0.5\n" for k in range(count)))
        tracemalloc.start()
        try:
            assert aegen("sweep test_model.toml boxes.csv --csv out.csv").status == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    sweep(aegen, "test_model", "x1\n0.5\n")  # the imports and the build
    assert peak(500) * 1.5 > peak(10_000)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert [(int(row["box"]), int(row["id"])) for row in rows] == [
        (k + 1, k) for k in range(10_000)
    ]
