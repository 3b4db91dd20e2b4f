"""What goes wrong before a PostgreSQL server answers. tests/servers/postgres.py has the rest."""

import os
import socket
import sys

import pytest

from treatyline.errors import Refusal
from treatyline.orchestration.instance import dagster_home


@pytest.fixture
def refusal(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", dict(os.environ))

    def refused(address):
        # A port that is bound, but does not listen, is a server that is down.
        with socket.socket() as down:
            down.bind(("127.0.0.1", 0))
            os.environ["TREATYLINE_HISTORY"] = address.format(f"127.0.0.1:{down.getsockname()[1]}")
            with pytest.raises(Refusal) as raised:
                dagster_home(tmp_path)
        written = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
        assert "secret" not in "".join([str(raised.value), *written])
        return str(raised.value)

    return refused


@pytest.mark.parametrize(
    ("address", "said"),
    [
        ("postgresql://team:secret@{}/book", "cannot be used: connection to server"),
        ("postgres://team@{}/book?password=secret", "cannot be used: connection to server"),
        ("postgresql://team:a@secret@{}/book", "write @ as %40"),
        ("postgresql://{}/book?password=a@secret", "write @ as %40"),
        ("postgresql://team:secret/book", "Write TREATYLINE_HISTORY like"),
        ("mysql://team:secret@{}/book", "Write TREATYLINE_HISTORY like"),
    ],
)
def test_an_unusable_address_is_refused_without_its_password(refusal, address, said):
    assert said in refusal(address)


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "dagster_postgres", None)
    assert ".[postgres]" in refusal("postgresql://team:secret@{}/book")
