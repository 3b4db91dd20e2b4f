"""An edge of the lineage: which rows and columns of one table some columns of another read."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Edge:
    """With no columns or no keys given, all of them count.

    Attributes:
        path: The tables from ours to the one that is read, each with the pairs of columns that
            match its rows to those of the table before.
        when: A condition on our rows, and `only` one on those that are read.
        pooled: What the rows are pooled into, if they are not the figure's own.
        is_loose: A NULL among our keys matches every row, as a total's does.
    """

    path: Sequence[tuple[str, Sequence[tuple[str, str]]]]
    columns: Sequence[str] = ()
    reads: Sequence[str] | None = None
    when: str = "true"
    only: str = "true"
    pooled: str | None = None
    is_loose: bool = False

    @property
    def table(self) -> str:
        return self.path[-1][0]

    def as_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Edge":
        return cls(**json.loads(text))


def by(table: str, *keys: str) -> tuple[str, Sequence[tuple[str, str]]]:
    """One step of a path, on columns that have the same name in both tables."""
    return table, [(key, key) for key in keys]
