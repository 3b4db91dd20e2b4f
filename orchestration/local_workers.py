"""This machine's other cores, which a close takes on once it proves large enough."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import cache, partial
from importlib import import_module
from itertools import islice
from multiprocessing.process import BaseProcess
from typing import Any

from treatyline.actuarial.compiled import compile_all
from treatyline.actuarial.threads import cores
from treatyline.actuarial.workers import using
from treatyline.errors import WrongCall
from treatyline.orchestration import parcels

WORKERS_VARIABLE = "TREATYLINE_WORKERS"
# Each holds its own numpy, scipy and pandas, and a copy of what it works on.
_MOST_BY_DEFAULT = 4
# A worker takes about this long to start, so less work is quicker without any.
_WORTHWHILE_SECONDS = 3.0
_MOST_AHEAD, _SWITCH_SECONDS = 4, 0.0005


def worker_count() -> int:
    if not (asked := os.environ.get(WORKERS_VARIABLE)):
        return min(cores(), _MOST_BY_DEFAULT)
    if not (asked.isdecimal() and int(asked)):
        raise WrongCall(f"{WORKERS_VARIABLE} is {asked!r}. Give a number of processes, from 1.")
    return int(asked)


class LocalWorkers:
    """This process is one of the `count`. It runs every task while the others are not there."""

    def __init__(self, count: int) -> None:
        self._others, self._seconds = count - 1, 0.0
        self._pool: ProcessPoolExecutor | None = None
        self._greetings: list[Future[int]] = []
        self._processes: list[BaseProcess] = []

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        parcel, rest = cache(partial(parcels.packed_work, work)), iter(tasks)
        coming = deque(islice(rest, self._others + 2))
        # Each task with its future, or each result with None.
        begun: deque[tuple[Any, Future[bytes] | None]] = deque()
        while coming or begun:
            is_full = not coming or len(begun) > _MOST_AHEAD * (self._others + 1)
            if begun and (is_full or not (head := begun[0][1]) or head.done()):
                held, future = begun.popleft()
                yield self._result(work, held, future) if future else held
                continue
            task = coming.popleft()
            coming.extend(islice(rest, 1))
            busy = sum(not future.done() for _, future in begun if future)
            # A second task keeps a worker busy while we are, unless it is among the last.
            room = self._others * (2 if len(coming) > self._others else 1) if coming else 0
            future = self._send(parcel, task) if busy < room else None
            begun.append((task, future) if future else (self._run_here(work, task), None))

    def _send(self, work: Callable[[], bytes], task: Any) -> Future[bytes] | None:
        if self._pool and any(greeting.done() for greeting in self._greetings):
            with suppress(BrokenProcessPool):
                return self._pool.submit(parcels.run_task, work(), parcels.packed(task))
            self._greetings = []
        return None

    def _result(self, work: Callable[[Any], Any], task: Any, future: Future[bytes]) -> Any:
        with suppress(BrokenProcessPool):
            return parcels.unpacked(future.result())
        return work(task)

    def _run_here(self, work: Callable[[Any], Any], task: Any) -> Any:
        start = time.monotonic()
        # A task's own tasks would queue behind its neighbours.
        with using(None):
            result = work(task)
        self._seconds += time.monotonic() - start
        if self._seconds > _WORTHWHILE_SECONDS:
            self.hire()
        return result

    def hire(self) -> None:
        if self._pool or not self._others:
            return
        try:
            # A fork would copy the locks of DuckDB's threads, and the lock on the quarter.
            spawn = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._others, spawn, _serve)
            earlier = multiprocessing.active_children()
            self._greetings = [self._pool.submit(os.getpid) for _ in range(self._others)]
            self._processes = [p for p in multiprocessing.active_children() if p not in earlier]
        except (OSError, NotImplementedError, BrokenProcessPool):
            self._others = 0
        # A thread reads results in small pieces, and waits for a busy interpreter before each.
        sys.setswitchinterval(_SWITCH_SECONDS)

    def dismiss(self) -> None:
        if not any(greeting.done() for greeting in self._greetings):
            # They are still starting, and are not worth the wait.
            for process in self._processes:
                process.terminate()
        if self._pool:
            self._pool.shutdown(cancel_futures=True)


@contextmanager
def local_workers(at_once: bool = False) -> Iterator[None]:
    workers = LocalWorkers(worker_count())
    try:
        if at_once:
            workers.hire()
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
    # After an install this takes many seconds, which are free while the close is still reading.
    compile_all()
    gc.freeze()
