"""How a task goes to another process and back, so that it gives there what it would give here."""

import gc
import pickle
from collections.abc import Callable
from functools import cache
from typing import Any

import cloudpickle
import numpy as np
from threadpoolctl import ThreadpoolController

from treatyline.book.revisions import software, software_changes
from treatyline.errors import Refusal


def packed(value: object) -> bytes:
    return bytes(cloudpickle.dumps(value, protocol=5))


def packed_work(work: Callable[[Any], Any]) -> bytes:
    return packed((software(), np.geterr(), packed(work)))


def run_task(work: bytes, task: bytes) -> bytes:
    """This is what a worker runs. An error is a result too, which the close raises."""
    try:
        expected, errors, function = pickle.loads(work)
        # Each task checks, since a worker may join at any time.
        if changes := software_changes(expected):
            raise Refusal(
                f"A worker's software is not the close's: {'; '.join(changes)}. "
                "Install the same on every worker, and start them again."
            )
        prepare()
        with np.errstate(**errors):
            return packed((pickle.loads(function)(pickle.loads(task)), None))
    except Exception as error:
        return packed((None, error))


def unpacked(outcome: bytes) -> Any:
    result, error = pickle.loads(outcome)
    if error:
        raise error
    return result


@cache
def prepare() -> None:
    """Set a process up for a close's numerics."""
    import scipy.linalg  # noqa: F401 (it has a BLAS of its own)

    # BLAS splits a sum among its threads, so their number would change the last digits.
    ThreadpoolController().limit(limits=1, user_api="blas")
    # A close makes millions of lasting objects, and collecting often would walk them each time.
    gc.set_threshold(200_000, 20, 100)
