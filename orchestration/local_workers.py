"""This machine's other cores, which a close takes on once it proves large enough."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from typing import Any

from treatyline.actuarial.workers import using
from treatyline.errors import WrongCall
from treatyline.orchestration import parcels

WORKERS_VARIABLE = "TREATYLINE_WORKERS"
# Each holds its own numpy, scipy and pandas, and a copy of what it works on.
_MOST_BY_DEFAULT = 4
# A worker takes about this long to start, so less work is quicker without any.
_WORTHWHILE_SECONDS = 3.0


def worker_count() -> int:
    if not (asked := os.environ.get(WORKERS_VARIABLE)):
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, _MOST_BY_DEFAULT)
    if not (asked.isdecimal() and int(asked)):
        raise WrongCall(f"{WORKERS_VARIABLE} is {asked!r}. Give a number of processes, from 1.")
    return int(asked)


class LocalWorkers:
    """Tasks run in this process until workers are ready, and again if one of them is lost."""

    def __init__(self, count: int) -> None:
        self._count, self._seconds = count, 0.0
        self._pool: ProcessPoolExecutor | None = None
        self._greetings: list[Future[int]] = []

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        parcel = cache(partial(parcels.packed_work, work))
        sent = ((task, self._send(parcel, task)) for task in tasks)
        for task, future in parcels.ahead(sent, lambda: 2 * self._count * self._are_ready):
            try:
                outcome = future and future.result()
            except BrokenProcessPool:
                outcome = None
            yield parcels.unpacked(outcome) if outcome else self._run_here(work, task)

    @property
    def _are_ready(self) -> bool:
        return any(greeting.done() for greeting in self._greetings)

    def _send(self, work: Callable[[], bytes], task: Any) -> Future[bytes] | None:
        if self._pool and self._are_ready:
            with suppress(BrokenProcessPool):
                return self._pool.submit(parcels.run_task, work(), parcels.packed(task))
            self._greetings = []
        return None

    def _run_here(self, work: Callable[[Any], Any], task: Any) -> Any:
        start = time.monotonic()
        result = work(task)
        self._seconds += time.monotonic() - start
        if self._count > 1 and not self._pool and self._seconds > _WORTHWHILE_SECONDS:
            self._start()
        return result

    def _start(self) -> None:
        try:
            # A fork would copy DuckDB's threads' locks, and the lock on the quarter.
            self._pool = ProcessPoolExecutor(
                self._count, multiprocessing.get_context("spawn"), _serve
            )
            self._greetings = [self._pool.submit(os.getpid) for _ in range(self._count)]
        except (OSError, NotImplementedError, BrokenProcessPool):
            self._count = 1

    def dismiss(self) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


@contextmanager
def local_workers() -> Iterator[None]:
    workers = LocalWorkers(worker_count())
    try:
        with using(workers):
            yield
    finally:
        workers.dismiss()


def _serve() -> None:
    def end_with_the_close() -> None:
        parent = multiprocessing.parent_process()
        assert parent
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_close, daemon=True).start()
    import_module("treatyline.rebuild")
    parcels.prepare()
