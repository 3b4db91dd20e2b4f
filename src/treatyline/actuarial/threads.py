"""Blocks of one simulation, shared among threads that end with it."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Block = TypeVar("_Block")
_Result = TypeVar("_Result")
# Between numpy's loops a thread holds the interpreter, so more would only wait.
_MOST_THREADS = 4


def in_threads(work: Callable[[_Block], _Result], blocks: Sequence[_Block]) -> list[_Result]:
    """Return the results in order. Each block must draw from a stream of its own."""
    if (threads := min(cores(), _MOST_THREADS, len(blocks))) < 2:
        return [work(block) for block in blocks]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, blocks))


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
