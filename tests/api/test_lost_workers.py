"""Executors whose workers die, are missing, or have another aegen."""

import multiprocessing
import os
import signal
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import aegen
from aegen.engine import executors, workers

BOXES = [[[1.25 + k / 1000, 1.55], [2.35, 2.45]] for k in range(40)]


class DyingPool(ProcessPoolExecutor):
    """Its worker is killed once it has answered two calls."""

    def __init__(self):
        super().__init__(1, multiprocessing.get_context("spawn"))
        self.victim, self.futures = super().submit(os.getpid).result(), []

    def submit(self, *call):
        if len(self.futures) == 2:
            self.futures[-1].result()
            os.kill(self.victim, signal.SIGKILL)
        self.futures.append(super().submit(*call))
        return self.futures[-1]


def test_a_killed_worker_leaves_the_best_result_so_far(oscillator):
    first, refined = oscillator.reach(budget=0), oscillator.reach()
    with DyingPool() as pool:
        result = oscillator.reach(tolerance=1e-6, executor=pool)
        verdict = oscillator.verify(f"x <= {refined.outer[:, 0, 1].max()}", executor=pool)
    assert (result.status, result.last_step) == ("ok", refined.last_step)
    assert "a worker or the scheduler was lost" in result.warning
    assert result.gap < first.gap
    assert not (result.outer[..., 0] > refined.inner[..., 0]).any()
    assert not (result.outer[..., 1] < refined.inner[..., 1]).any()
    assert verdict.verdict == "unknown" and "was lost" in verdict.message


def test_a_batch_that_loses_its_workers_is_finished_here(oscillator, monkeypatch):
    monkeypatch.setattr(workers, "_REMOTE_CHUNK", 0)
    expected = oscillator.reach_many(BOXES, method="taylor")
    with DyingPool() as pool:
        with pytest.warns(RuntimeWarning, match="the workers were lost"):
            batch = oscillator.reach_many(BOXES, method="taylor", executor=pool)
        with pytest.warns(RuntimeWarning, match="the workers were lost"):
            refined = oscillator.reach_many(BOXES, tolerance=1e-6, executor=pool)
    assert batch.records.tobytes() == expected.records.tobytes()
    assert all("was lost" in result.warning for result in refined)


def test_a_worker_with_another_version_is_refused(sir, monkeypatch):
    class Older(ThreadPoolExecutor):
        def submit(self, *call):
            monkeypatch.setattr(aegen, "__version__", "0.0.1")
            return super().submit(*call)

    with Older(1) as pool, pytest.raises(aegen.InputError, match=r"a worker has aegen 0\.0\.1"):
        sir.reach_many(np.full((2, 3, 2), 0.25), executor=pool)


@pytest.fixture
def idle_cluster():
    """A client of a scheduler that has no workers."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_waiting_for_workers_is_said_and_ends_when_one_comes(sir, idle_cluster, monkeypatch):
    def hear(message, *_):
        if "waiting for workers" in str(message):
            heard.append(message)
            idle_cluster.cluster.scale(1)

    heard, boxes = [], np.full((2, 3, 2), 0.25)
    monkeypatch.setattr(executors, "_PATIENCE", 0.1)
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = hear
        batch = sir.reach_many(boxes, method="taylor", executor=idle_cluster)
    assert len(heard) == 1
    assert batch.records.tobytes() == sir.reach_many(boxes, method="taylor").records.tobytes()


def test_a_closed_client_leaves_a_result(oscillator, idle_cluster):
    idle_cluster.close()
    result = oscillator.reach(tolerance=1e-6, executor=idle_cluster)
    assert result.status == "ok" and "was lost" in result.warning
