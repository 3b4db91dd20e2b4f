"""A Dask cluster as a close's workers. Dask runs a lost worker's tasks again on the others."""

import logging
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from treatyline.actuarial.workers import using
from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration import parcels

# A tag of a run, and what the UI and the daemon go by.
SCHEDULER, SCHEDULER_VARIABLE = "treatyline/scheduler", "TREATYLINE_SCHEDULER"
_CONNECT_SECONDS, _POLL_SECONDS = 10.0, 5.0
# How long a cluster may have no worker: enough for one to be started again.
_PATIENCE_SECONDS = 120
_progress = logging.getLogger("treatyline.progress")


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.tasks = 0

    def map(self, work: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        # Not scattered: only the result of a task can be made again when its worker is lost.
        shared = self._submit(bytes, parcels.packed_work(work))
        with self._explained():
            most = 2 * max(self._threads(), 2)
        sent = (self._submit(parcels.run_task, shared, parcels.packed(task)) for task in tasks)
        # Enough tasks are out to keep all busy, and too few to fill the memory with results.
        waiting = deque(islice(sent, most))
        while waiting:
            outcome = self._result(waiting.popleft())
            waiting.extend(islice(sent, 1))
            self.tasks += 1
            yield parcels.unpacked(outcome)

    def _threads(self) -> int:
        return sum(self._client.nthreads().values())

    def _submit(self, function: Callable[..., bytes], *arguments: Any) -> Any:
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def _result(self, future: Any) -> bytes:
        staffed = time.monotonic()
        with self._explained():
            while time.monotonic() - staffed < _PATIENCE_SECONDS:
                with suppress(TimeoutError):
                    return bytes(future.result(timeout=_POLL_SECONDS))
                if self._threads():
                    staffed = time.monotonic()
        raise Refusal(
            f"The cluster at {self._address} has had no worker for {_PATIENCE_SECONDS} seconds. "
            f"Start one: dask worker {self._address}"
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """A task's own errors come back as its result, so any error here is the cluster's."""
        try:
            yield
        except (Exception, CancelledError) as error:
            raise Refusal(
                f"The cluster at {self._address} failed. See that its scheduler runs, and that "
                f"each worker has Treatyline and enough memory. Dask says: {error!r}"
            ) from None


@contextmanager
def cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise WrongCall(
            "A scheduler needs Dask. Install Treatyline with its extra [dask]."
        ) from None
    # Dask would log each lost connection with a traceback, and list every package that differs.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Mismatched versions")
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError):
        raise WrongCall(
            f"{address!r} is not a scheduler's address, like tcp://host:8786."
        ) from None
    except OSError:
        raise Refusal(
            f"No Dask scheduler answers at {address}. Start it, or close without one."
        ) from None
    with client:
        if not (workers := len(client.nthreads())):
            _progress.info("Waiting for a worker to join %s", address)
        with using(found := Cluster(client, address)):
            yield
    _progress.info("The cluster ran %s tasks, starting with %d workers", found.tasks, workers)
