"""Batches in lanes, on threads, on executors and on a Dask cluster."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import aegen
from aegen.engine import memory, module, passes, workers
from aegen.native.host import vector_lanes


def sir_boxes(count):
    shifts = np.random.default_rng(0).uniform(0, 0.05, (count, 3, 1))
    return np.array([[0.79, 0.8], [0.19, 0.2], [0.0, 0.1]]) + shifts


def same(a, b):
    return a.records.tobytes() == b.records.tobytes()


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(workers, "WORTH_A_THREAD", 1.0)
    monkeypatch.setattr(workers, "_REMOTE_CHUNK", 1.0)


@pytest.mark.parametrize("method", ["auto", "iterate"])
def test_each_lane_is_a_single_run(sir, method):
    boxes = sir_boxes(11)
    batch = sir.reach_many(boxes, method=method)
    assert batch.outer.shape == (11, 61, 3, 2) and batch.ok.all()
    for box, result in zip(boxes, batch, strict=True):
        single = sir.reach(initial=box, method=method)
        assert np.allclose(result.records.view(float), single.records.view(float), 1e-9, 1e-12)


@pytest.mark.parametrize("lanes", [1, 2, 4])
def test_narrower_registers_give_the_same_bounds(sir, monkeypatch, lanes):
    expected = sir.reach_many(sir_boxes(5)).outer
    monkeypatch.setattr(passes, "vector_lanes", lambda: min(lanes, vector_lanes()))
    assert np.allclose(aegen.compile(sir.model).reach_many(sir_boxes(5)).outer, expected, 1e-12)


def test_last_only_keeps_the_last_step(sir):
    boxes = sir_boxes(9)
    whole, last = sir.reach_many(boxes), sir.reach_many(boxes, last_only=True)
    assert last.records.shape == (9, 1)
    assert last.records[:, 0].tobytes() == whole.records[:, -1].tobytes()


def test_no_boxes_give_no_rows(sir):
    assert len(sir.reach_many([])) == len(sir.reach_many(np.empty((0, 3, 2)))) == 0


@pytest.mark.parametrize("method", ["taylor", "auto"])
def test_a_box_that_fails_affects_no_other(root, method):
    boxes = np.array([[[4, 5]], [[0.25, 5]], [[9, 16]], [[-1, 1]], [[4, 1e300]]])
    batch = root.reach_many(boxes, method=method)
    assert batch.status.tolist() == ["ok", "domain", "ok", "domain", "diverged"]
    assert batch.last_step.tolist() == [2, 1, 2, 0, -1]
    assert "at step 2, sqrt(x)" in batch[1].message
    assert np.isnan(batch.outer[1, 2]).all() and np.isnan(batch.outer[3, 1:]).all()
    alone = root.reach_many(boxes[[0, 2]], method=method)
    assert alone.records.tobytes() == batch.records[[0, 2]].tobytes()


@pytest.mark.parametrize("last_only", [False, True])
def test_boxes_that_miss_the_tolerance_are_refined(oscillator, last_only):
    boxes = [[[1.25, 1.55], [2.35, 2.45]], [[1.4, 1.401], [2.4, 2.401]]]
    batch = oscillator.reach_many(boxes, last_only=last_only)
    assert batch.ok.all() and (batch.gap <= 0.01).all()
    hurried = oscillator.reach_many(boxes[:1] * 2, last_only=last_only, time_limit=0)
    assert all("time limit" in hurried.outcome(box).warning for box in range(2))


def test_images_of_many_boxes():
    kernel = aegen.compile(aegen.Function(inputs={"x": (2, 3)}, outputs={"y": "x^2 - x"}))
    batch = kernel.range_many([[[2, 3]], [["0", "0.1"]], [[0, 1]]])
    assert batch.inner[:, 0] == pytest.approx(np.array([[2, 6], [-0.09, 0], [-0.25, 0]]))


def test_threads_and_executors_change_no_bit(sir, small_chunks):
    boxes = sir_boxes(50)
    expected = sir.reach_many(boxes, workers=1)
    assert same(sir.reach_many(boxes, workers=3), expected)
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(2), ProcessPoolExecutor(1, spawn)):
        with pool:
            assert same(sir.reach_many(boxes, executor=pool), expected)


def test_threads_may_share_a_kernel(sir):
    expected = sir.reach()
    with ThreadPoolExecutor(4) as pool:
        assert all(same(result, expected) for result in pool.map(lambda _: sir.reach(), range(64)))


def test_a_run_too_long_to_wait_for_blindly_gives_the_same(sir, monkeypatch):
    expected = sir.reach()
    monkeypatch.setattr(module, "UNINTERRUPTED", 0.0)
    monkeypatch.setattr(workers, "UNINTERRUPTED", 0.0)
    assert same(aegen.compile(sir.model).reach(), expected)


class Saboteur:
    """Passes work to a cluster, and kills one of its workers with tasks still queued there."""

    def __init__(self, client):
        self.executor, self.submitted = client.get_executor(pure=False), 0
        self.victim = min(client.run(os.getpid).values())

    def submit(self, *call):
        self.submitted += 1
        if self.submitted == 10:
            os.kill(self.victim, signal.SIGKILL)
        return self.executor.submit(*call)


def test_a_dask_cluster_survives_a_killed_worker(sir, oscillator, small_chunks):
    distributed = pytest.importorskip("distributed")
    boxes = sir_boxes(200)
    expected, refined = sir.reach_many(boxes), oscillator.reach()
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert same(oscillator.reach(executor=client), refined)
        saboteur = Saboteur(client)
        assert same(sir.reach_many(boxes, executor=saboteur), expected)
        assert saboteur.submitted > 10
        assert saboteur.victim not in client.run(os.getpid, on_error="ignore").values()


def test_memory_is_reused_only_after_its_last_view_has_gone():
    shape, dtype = (1 << 22,), np.dtype(float)
    first = memory.empty(shape, dtype)
    first[:] = 1
    view, address = first[5:7], first.ctypes.data
    del first
    second = memory.empty(shape, dtype)
    second[:] = 2
    assert view.tolist() == [1, 1]
    del view
    assert memory.empty(shape, dtype).ctypes.data == address
