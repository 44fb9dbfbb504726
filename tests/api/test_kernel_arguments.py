"""What a Kernel accepts, and that everything else is refused before it reaches C."""

import pickle
from fractions import Fraction

import numpy as np
import pytest

import aegen
from aegen.native import compiler

BOX = [[0.79, 0.8], [0.19, 0.2], [0.0, 0.1]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "tailor"}, "did you mean 'taylor'"),
        ({"method": ["taylor"]}, "the method is one of"),
        ({"method": "taylor", "rings": 3}, "rings is for the methods iterate"),
        ({"extension": "order2"}, "extension is for the methods iterate"),
        ({"method": "iterate", "degree": 2}, "degree is for the methods taylor"),
        ({"method": "iterate", "extension": "mean-value", "rings": 2}, "not mean-value"),
        ({"method": "iterate", "rings": 0}, "rings must be a whole number"),
        ({"degree": 2.5}, "degree must be a whole number"),
        ({"degree": True}, "degree must be a whole number"),
        ({"steps": -1}, "steps must be a whole number"),
        ({"steps": 10**400}, "not a number this large"),
        ({"steps": np.array([1, 2])}, "steps must be a whole number"),
        ({"precondition": "no"}, "True or False"),
        ({"precondition": np.array([1, 0])}, "True or False"),
        ({"tolerance": float("nan")}, "tolerance must be a finite number"),
        ({"tolerance": 10**400}, "tolerance must be a finite number"),
        ({"budget": -1}, "budget must be a finite number"),
        ({"steps": 10_000_001}, "from 0 to 10,000,000"),
        ({"degree": 21}, "from 1 to 20"),
        ({"method": "iterate", "rings": 1_000_001}, "from 1 to 1,000,000"),
        ({"workers": 1025}, "from 1 to 1,024"),
        ({"workers": 0}, "workers must be a whole number"),
        ({"executor": "threads"}, "concurrent.futures"),
        ({"progress": 3}, "progress must be a function"),
    ],
)
def test_a_bad_option_is_named(sir, options, cause):
    with pytest.raises(aegen.InputError, match=cause):
        sir.reach(**options)


@pytest.mark.parametrize(
    ("box", "cause"),
    [
        (BOX[:2], "a row .lo, hi. for each of S, I, R"),
        (np.zeros((3, 3)), "its shape is"),
        (np.zeros((1, 3, 2)), "a row .lo, hi."),
        ([0.8, 0.2, 0.1], "a row .lo, hi."),
        ("box", "a row .lo, hi."),
        ([[1, 0], *BOX[1:]], "range of S is reversed"),
        ([*BOX[:2], [0, np.nan]], "range of R is not finite"),
        ([*BOX[:2], [0, np.inf]], "range of R is not finite"),
        (np.array(BOX, complex), "not a complex"),
        (np.ones((3, 2), bool), "true or false"),
        (np.ma.masked_array(BOX), "masked"),
        ({"Q": (0, 1)}, "no variable 'Q'"),
    ],
)
def test_a_bad_box_is_named(sir, box, cause):
    with pytest.raises(aegen.InputError, match=cause):
        sir.reach(initial=box)


def test_a_bad_box_of_many_is_numbered(sir):
    boxes = np.tile(BOX, (5, 1, 1))
    boxes[3, 1] = 1, 0
    with pytest.raises(aegen.InputError, match="range of I in box 3 is reversed"):
        sir.reach_many(boxes)
    with pytest.raises(aegen.InputError, match="each of the boxes"):
        sir.reach_many(BOX)


def test_the_layout_of_an_array_does_not_matter(sir):
    expected = sir.reach(initial=BOX).outer
    strided = np.repeat(np.array(BOX), 2, axis=1)[:, ::2]
    for box in (np.asfortranarray(BOX), strided, np.array(BOX, ">f8"), tuple(map(tuple, BOX))):
        assert np.array_equal(sir.reach(initial=box).outer, expected)


@pytest.mark.parametrize("value", ["0.1", Fraction(1, 3), 2**53 + 1, np.int64(2**53 + 1)])
def test_a_number_that_is_no_double_is_enclosed(sir, value):
    result = sir.reach(0, initial=[[value, value], *BOX[1:]], method="taylor")
    lo, hi = result.outer[0, 0].tolist()
    assert lo < Fraction(value if isinstance(value, str | Fraction) else int(value)) < hi
    assert np.isnan(result.inner[0, 0]).all()


def test_a_mapping_keeps_the_other_ranges(sir):
    start = sir.reach(0, initial={"R": (0.25, 0.5)}).outer[0]
    assert start[2].tolist() == [0.25, 0.5]
    assert np.array_equal(start[:2], sir.reach(0).outer[0, :2])


def test_new_ranges_and_horizons_need_no_build(sir, monkeypatch):
    sir.reach()
    monkeypatch.setattr(compiler, "build", None)
    fresh = aegen.compile(sir.model)
    assert len(fresh.reach(7, initial={"S": (0.5, 0.51), "R": 0}).outer) == 8


def test_an_edited_model_never_gets_the_stale_module(tmp_path):
    path, kernels = tmp_path / "model.toml", []
    for gain in (2, 3):  # the same path, name, length and formula
        path.write_text(f'[constants]\nk = {gain}\n[state]\nx = [1, 2]\n[next]\nx = "k*x"\n')
        kernels.append(aegen.compile(aegen.load(path)))
        assert kernels[-1].reach(1).outer[1, 0] == pytest.approx([gain, 2 * gain])
    assert kernels[0].reach(1).outer[1, 0] == pytest.approx([2, 4])


def test_a_point_that_becomes_a_range_is_uncertain():
    kernel = aegen.compile(aegen.System(state={"x": 1}, next={"x": "2*x"}, steps=1))
    assert kernel.reach(initial=[[1, 2]]).inner[1, 0] == pytest.approx([2, 4])


def test_a_model_of_the_wrong_kind_is_pointed_elsewhere(sir):
    function = aegen.compile(aegen.Function(inputs={"x": (0, 1)}, outputs={"y": "x"}))
    with pytest.raises(aegen.InputError, match="use range"):
        function.reach()
    with pytest.raises(aegen.InputError, match="use reach"):
        sir.range()
    with pytest.raises(aegen.InputError, match=r"aegen\.load"):
        aegen.compile("sir.toml")


def test_a_missing_horizon_is_asked_for():
    with pytest.raises(aegen.InputError, match="give the number of steps"):
        aegen.compile(aegen.System(state={"x": 1}, next={"x": "x"})).reach()


def test_a_polynomial_too_large_is_refused_with_a_degree_that_fits(monkeypatch):
    monkeypatch.setattr(compiler, "build", None)
    names = [f"x{i}" for i in range(100)]
    system = aegen.System(state=dict.fromkeys(names, (0, 1)), next={x: x for x in names})
    with pytest.raises(aegen.InputError, match="fits up to degree 2"):
        aegen.compile(system).reach(1, method="taylor", degree=6)
    with pytest.raises(aegen.InputError, match="GiB; ask for fewer steps"):
        aegen.compile(system).reach(10_000_000)


def test_a_kernel_pickles_as_its_model(sir):
    expected = sir.reach().outer
    data = pickle.dumps(sir)
    assert len(data) < 10_000
    assert np.array_equal(pickle.loads(data).reach().outer, expected)


def test_the_public_names_all_exist():
    assert all(getattr(aegen, name) for name in aegen.__all__)
    assert not hasattr(aegen, "Layout")
