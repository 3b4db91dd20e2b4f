"""Check the PostgreSQL database that a team has named for one book's run history."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import sqlalchemy as sa

from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration.instance import HISTORY_VARIABLE

_CONNECT_SECONDS = "10"
_OWNER = "treatyline_book"


def prepare(book: Path, identity: str) -> str:
    """Make sure that the database is this book's, and return its address without the password.

    The path tells a book from its copy, and `identity` from one at that path on another machine.
    """
    url = _address()
    if not (find_spec("dagster_postgres") and find_spec("psycopg2")):
        raise Refusal(
            f"{HISTORY_VARIABLE} is set, but PostgreSQL support is not installed. "
            'In Treatyline\'s folder, run: pip install ".[postgres]"'
        )
    # The driver finds the password by itself, so nothing that Dagster stores or logs can hold it.
    if password := url.password or url.query.get("password"):
        os.environ["PGPASSWORD"] = str(password)
    query = {"connect_timeout": _CONNECT_SECONDS, **url.difference_update_query(["password"]).query}
    url = sa.URL.create(
        "postgresql+psycopg2", url.username, None, url.host, url.port, url.database, query
    )
    with outage_as_refusal(), sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
        _claim(connection, str(book), identity)
    return url.render_as_string()


@contextmanager
def outage_as_refusal() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # Dagster wraps the driver's error once it has given up trying again.
        cause: BaseException | None = error
        while cause and not isinstance(cause, sa.exc.DBAPIError):
            cause = cause.__cause__
        if not isinstance(cause, sa.exc.DBAPIError):
            raise
        reason = " ".join(str(cause.orig).strip().partition("\n")[0].split())
        raise Refusal(
            f"The run history in PostgreSQL cannot be used: {reason}. See to the server or correct "
            f"{HISTORY_VARIABLE}, and try again. Or unset it, to use the book's own history."
        ) from None


def _address() -> sa.URL:
    """No message quotes the address, in which a mistyped password may stand anywhere."""
    text = os.environ[HISTORY_VARIABLE].strip()
    try:
        url = sa.make_url(text)
        is_plain = text.count("@") == urlsplit(text).netloc.count("@") <= 1
        if is_plain and url.database and url.get_backend_name() in ("postgresql", "postgres"):
            return url
    except (ValueError, sa.exc.ArgumentError):
        pass
    raise WrongCall(
        f"Write {HISTORY_VARIABLE} like postgresql://USER:PASSWORD@HOST:5432/DATABASE. "
        "In a password, write @ as %40, / as %2F, ? as %3F, # as %23 and % as %25."
    )


def _claim(connection: sa.Connection, book: str, identity: str) -> None:
    """Two books in one history would run each other's queued closes, and end each other's runs."""
    connection.execute(sa.text("select pg_advisory_xact_lock(hashtext(:name))"), {"name": _OWNER})
    tables = sa.inspect(connection).get_table_names()
    if _OWNER not in tables:
        if tables:
            raise Refusal(f"{HISTORY_VARIABLE} names a database in other use. Give an empty one.")
        connection.execute(sa.text(f"create table {_OWNER} (folder text, book_id text)"))
    owner = connection.execute(sa.text(f"select folder, book_id from {_OWNER}")).first()
    if owner is None:
        values = {"book": book, "id": identity}
        connection.execute(sa.text(f"insert into {_OWNER} values (:book, :id)"), values)
    elif tuple(owner) != (book, identity):
        raise Refusal(
            f"{HISTORY_VARIABLE} names the history of another book, at {owner.folder}. Give each "
            "book a database of its own. If this is that book, moved or restored, run in that "
            f"database: delete from {_OWNER}"
        )
