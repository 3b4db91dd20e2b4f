"""Keep the run history's connections open. Every use of Dagster's private interfaces is here.

Its SQLite storage builds an engine, compiles its statement and syncs the disk for each of a close's
thousands of events, which took two fifths of a small close. The files stay as Dagster writes them.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import sqlalchemy
from dagster import DagsterInstance

_BUSY_SECONDS = 30


@contextmanager
def kept_open(instance: DagsterInstance) -> Iterator[None]:
    # For PostgreSQL this is Dagster's own switch to a pool. For SQLite it does nothing.
    instance.optimize_for_webserver(1000 * _BUSY_SECONDS, pool_recycle=60, max_overflow=20)
    storage: Any = instance.event_log_storage
    if not hasattr(storage, "conn_string_for_shard") or "_connect" in vars(storage):
        yield
        return
    fresh = storage._connect

    with ExitStack() as stack:

        @cache
        def connection(shard: str) -> sqlalchemy.Connection:
            with fresh(shard):
                engine = sqlalchemy.create_engine(
                    storage.conn_string_for_shard(shard),
                    poolclass=sqlalchemy.NullPool,
                    connect_args={"timeout": _BUSY_SECONDS, "check_same_thread": False},
                )
            kept = stack.enter_context(engine.connect())
            # In write-ahead mode a power cut can then lose the last events, but corrupts nothing.
            kept.exec_driver_sql("pragma synchronous = normal")
            kept.commit()
            return kept

        @contextmanager
        def reused(shard: str) -> Iterator[sqlalchemy.Connection]:
            kept = connection(shard)
            with storage._db_lock, kept.begin():
                yield kept

        storage._connect = reused
        stack.callback(delattr, storage, "_connect")
        yield
