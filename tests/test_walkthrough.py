"""docs/walkthrough.md. Its closes take minutes, so they run only with TREATYLINE_SLOW=1."""

import os
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from tests.support import ROOT, treatyline
from treatyline.orchestration.cli import app

TEXT = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"(.*?)^```(\w*)\n(.*?)^```$", TEXT, re.S | re.M)


@pytest.mark.parametrize("page", ["README.md", "docs/walkthrough.md", "docs/operation.md"])
def test_the_commands_and_options_exist(page):
    text, commands = (ROOT / page).read_text(encoding="utf-8"), get_command(app).commands
    calls = re.findall(r"(?:^|[`/])treatyline (\w+)([^`\n]*)", text, re.M)
    assert calls
    for name, rest in calls:
        known = {flag for own in commands[name].params for flag in (*own.opts, *own.secondary_opts)}
        assert set(re.findall(r"--[\w-]+", rest)) <= known, name


def test_its_files_and_commands_give_its_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said, compared = "", 0
    for prose, kind, block in BLOCKS:
        if "Correct that share to `0.5`" in prose:
            treaties = Path("motor/extracts/treaties.csv")
            treaties.write_text(treaties.read_text().replace(",50,", ",0.5,"))
        if kind in ("csv", "toml"):
            path = Path(re.findall(r"`(motor/\S+)`", prose)[-1])
            path.parent.mkdir(exist_ok=True)
            with path.open("a" if kind == "toml" else "w") as file:
                file.write(block)
        elif kind == "text":
            assert re.search(".*".join(map(re.escape, block.split("..."))), said, re.S), said
            compared += 1
        elif "treatyline close" in block and not os.environ.get("TREATYLINE_SLOW"):
            break
        else:
            outputs = [treatyline(*shlex.split(line)[1:]) for line in block.splitlines()]
            print(said := "".join(output.stderr + output.stdout for output in outputs))
    assert compared >= 2
