"""Boxes that are refined at the same time, on threads or on an executor's workers."""

import itertools
import multiprocessing
import os
import signal
import tempfile
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import pytest

import aegen
from aegen.api import box_refinement
from aegen.engine import crews, dispatch, executors, headroom, workers
from aegen.native import loader
from aegen.refinement.state import Refinement

pytestmark = pytest.mark.slow

BOXES = [[[1.25 + k / 100, 1.55], [2.35, 2.45]] for k in range(7)]
BOXES[3] = [[1.4, 1.40001], [2.4, 2.40001]]  # meets the tolerance at once
BOXES[5] = [[1.0, 1.8], [2.2, 2.6]]  # its first pass diverges
PATIENCE = 60  # seconds, after which a test that would hang fails


def summary(batch):
    outcomes = [batch.outcome(box) for box in range(len(batch))]
    return batch.records.tobytes(), batch.last_step.tolist(), outcomes


@pytest.fixture(autouse=True)
def plenty_of_memory(monkeypatch):
    monkeypatch.setattr(headroom, "headroom", lambda: 1 << 40)


@pytest.fixture
def interruptible():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


@contextmanager
def two_workers(kind):
    """The keywords for two workers in this process, which a test can watch."""
    if kind == "threads":
        yield {"workers": 2}
    elif kind == "pool":
        with ThreadPoolExecutor(2) as pool:
            yield {"executor": pool}
    else:
        distributed = pytest.importorskip("distributed")
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
        size = {"n_workers": 1, "threads_per_worker": 2, "processes": False}
        with (
            distributed.LocalCluster(**size, **local) as cluster,
            distributed.Client(cluster, set_as_default=False) as client,
        ):
            yield {"executor": client}


@pytest.fixture
def refiners(monkeypatch):
    """The thread and the effort of each refinement."""
    seen, refine = [], box_refinement.Box.refine

    def watched(box, modules):
        seen.append((threading.current_thread(), box.effort))
        return refine(box, modules)

    monkeypatch.setattr(box_refinement.Box, "refine", watched)
    return seen


@pytest.mark.parametrize("options", [{}, {"last_only": True}, {"budget": 0.001}, {"budget": 0}])
def test_threads_and_pools_change_no_bit(oscillator, options):
    expected = summary(oscillator.reach_many(BOXES, workers=1, **options))
    assert summary(oscillator.reach_many(BOXES, workers=3, **options)) == expected
    with two_workers("pool") as where:
        assert summary(oscillator.reach_many(BOXES, **where, **options)) == expected


def test_processes_and_dask_change_no_bit(oscillator):
    expected = summary(oscillator.reach_many(BOXES, workers=1))
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert summary(oscillator.reach_many(BOXES, executor=pool)) == expected
    with two_workers("dask") as where:
        assert summary(oscillator.reach_many(BOXES, **where)) == expected


def test_images_are_refined_on_workers_too():
    kernel = aegen.compile(aegen.Function(inputs={"x": (2, 3)}, outputs={"y": "x^2 - x"}))
    boxes = [[[-k / 10, 1]] for k in range(6)]
    with two_workers("pool") as where:
        batch = kernel.range_many(boxes, tolerance=1e-9, **where)
    assert summary(batch) == summary(kernel.range_many(boxes, tolerance=1e-9, workers=1))


@pytest.mark.parametrize(("size", "sent"), [(2, 5), (8, 0)])
def test_boxes_are_sent_whole_only_if_every_worker_gets_one(oscillator, refiners, size, sent):
    with ThreadPoolExecutor(size) as pool:
        oscillator.reach_many(BOXES, executor=pool)
    assert [effort.executor for _, effort in refiners] == [pool] * (6 - sent) + [None] * sent


def test_few_boxes_are_under_way_and_fewer_if_memory_is_short(oscillator, refiners, monkeypatch):
    oscillator.reach_many(BOXES, workers=64)
    threads = {thread for thread, _ in refiners}
    assert threading.main_thread() not in threads and len(threads) <= box_refinement.MOST_AT_ONCE
    refiners.clear()
    monkeypatch.setattr(headroom, "headroom", lambda: 1 << 28)
    oscillator.reach_many(BOXES, workers=64)
    assert {thread for thread, _ in refiners} == {threading.main_thread()}


def test_a_crew_shares_out_all_the_threads():
    shares, together = [], threading.Barrier(2, timeout=PATIENCE)

    def task(_):
        with crews.outside_python():
            together.wait()
            shares.append(crews.share(5))
            together.wait()

    crews.run(task, range(2), 2)
    assert sorted(shares) == [2, 3]


@pytest.mark.parametrize("kind", ["threads", "pool", "dask"])
def test_ctrl_c_keeps_finished_boxes_and_the_best_so_far(
    oscillator, kind, interruptible, monkeypatch, tmp_path
):
    boxes = [BOXES[0]] * 12
    options = {"tolerance": 1e-3}
    first = oscillator.reach_many(boxes[:1], method="taylor")[0]
    whole = oscillator.reach_many(boxes[:1], **options)[0]
    numbers, held, order = itertools.count(), threading.Barrier(2, interruptible, PATIENCE), {}

    def hold(refinement):
        """After its first round, each box from the third on waits to be stopped."""
        if refinement not in order:
            order[refinement] = next(numbers)
        if order[refinement] >= 2 and refinement.best.ends().gap() < first.gap:
            with crews.outside_python():
                held.wait()
                for _ in range(PATIENCE * 100):
                    refinement.budget.check_time()
                    threading.Event().wait(0.01)

    monkeypatch.setattr(Refinement, "report_progress", hold)
    monkeypatch.setattr(dispatch, "_GRACE", PATIENCE)
    with two_workers(kind) as where:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        batch = oscillator.reach_many(boxes, **where, **options)
    finished = [result for result in batch if result.warning is None]
    assert [result.records.tobytes() for result in finished] == [whole.records.tobytes()] * 2
    stopped = [result for result in batch if result.warning]
    assert all("interrupted" in result.warning for result in stopped)
    assert sum(result.gap < first.gap for result in stopped) == 2
    assert not list(tmp_path.glob("aegen-stop-*"))


def test_ctrl_c_ends_a_build_that_threads_wait_for(oscillator, interruptible, monkeypatch):
    monkeypatch.setenv("AEGEN_BUILDS", "frugal")  # so that no spare core builds ahead
    kernel, builders = aegen.compile(oscillator.model), []
    kernel.reach_many(BOXES, method="taylor")

    def build(*_, **__):
        builders.append(threading.current_thread())
        interruptible()
        threading.Event().wait(PATIENCE)

    monkeypatch.setattr(loader, "load", build)
    monkeypatch.setattr(loader, "find", lambda *_, **__: None)
    batch = kernel.reach_many(BOXES, workers=3)
    assert builders == [threading.main_thread()]
    assert "interrupted" in batch[0].warning


def test_a_failed_build_is_raised(oscillator, monkeypatch):
    kernel = aegen.compile(oscillator.model)
    kernel.reach_many(BOXES, method="taylor")

    def build(*_, **__):
        raise aegen.BuildError("no compiler")

    monkeypatch.setattr(loader, "load", build)
    monkeypatch.setattr(loader, "find", lambda *_, **__: None)
    with pytest.raises(aegen.BuildError, match="no compiler"):
        kernel.reach_many(BOXES, workers=3)


@pytest.mark.parametrize("kind", ["threads", "pool"])
def test_one_box_out_of_time_ends_all(oscillator, kind, monkeypatch):
    seen = set()

    def expire(refinement):
        seen.add(refinement)
        if len(seen) > 1:
            raise workers.OutOfTimeError

    monkeypatch.setattr(Refinement, "report_progress", expire)
    with two_workers(kind) as where:
        batch = oscillator.reach_many([BOXES[0]] * 40, tolerance=1e-4, **where)
    assert len(seen) < 10
    assert all("time limit" in batch[box].warning for box in range(2, 40))


def test_a_worker_that_dies_with_whole_boxes_leaves_the_finished_ones(oscillator, monkeypatch):
    boxes, submit, sent = [BOXES[0]] * 6, executors.Pool.submit, []

    def sabotage(remote, task):
        if isinstance(task, executors.Chunk):
            return submit(remote, task)
        if len(sent) == 1:
            sent[0].result()
            os.kill(victim, signal.SIGKILL)
        sent.append(submit(remote, task))
        return sent[-1]

    expected = oscillator.reach_many(boxes[:1])[0]
    monkeypatch.setattr(executors.Pool, "submit", sabotage)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        victim = pool.submit(os.getpid).result()
        batch = oscillator.reach_many(boxes, executor=pool)
    assert all(batch[box].records.tobytes() == expected.records.tobytes() for box in range(2))
    assert all("was lost" in batch[box].warning for box in range(2, 6))


def test_a_worker_of_another_version_is_refused_whole_boxes(oscillator, monkeypatch):
    submit = executors.Pool.submit

    def downgrade(remote, task):
        if not isinstance(task, executors.Chunk):
            monkeypatch.setattr(aegen, "__version__", "0.0.1")
        return submit(remote, task)

    monkeypatch.setattr(executors.Pool, "submit", downgrade)
    with two_workers("pool") as where, pytest.raises(aegen.InputError, match=r"has aegen 0\.0\.1"):
        oscillator.reach_many(BOXES, **where)
