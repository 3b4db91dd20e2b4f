"""Work that falls into separate tasks, which a close may hand to other processes.

A task may be run on a copy of its arguments, and more than once. So it changes nothing but what it
returns, draws only from named streams, and is cut to a size that the data alone decide.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import Protocol, TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


class Workers(Protocol):
    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Yield the results in the order of the tasks."""
        ...


_hired: list[Workers | None] = [None]


@contextmanager
def using(workers: Workers | None) -> Iterator[None]:
    _hired.append(workers)
    try:
        yield
    finally:
        _hired.pop()


def spread(work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
    """Like `map`, which it is unless there are workers."""
    workers = _hired[-1]
    return workers.map(work, tasks) if workers else map(work, tasks)


def spread_each(
    work: Callable[[Task], Result], items: Iterable[Task], at_once: int
) -> Iterator[Result]:
    """The same for items that are too small to send one by one."""
    return chain.from_iterable(spread(partial(_each, work), batches(items, at_once)))


def batches(items: Iterable[Task], size: int) -> Iterator[list[Task]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def _each(work: Callable[[Task], Result], items: Sequence[Task]) -> list[Result]:
    return [work(item) for item in items]
