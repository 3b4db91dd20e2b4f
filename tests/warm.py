"""Run the command in a fork of a process that has made the slow imports, a third of a close."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_FORKS = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
_FORKS.set_forkserver_preload(
    ["treatyline.orchestration.definitions", "treatyline.expectations.suites", "tests.shortcuts"]
)


def _run(arguments, prelude, whole_stack, folder):
    for number in (1, 2):
        os.dup2(os.open(Path(folder, str(number)), os.O_WRONLY | os.O_CREAT), number)
    exec(prelude or "", {})
    from tests import shortcuts
    from treatyline.orchestration.cli import main

    if not whole_stack:
        shortcuts.take()
    sys.argv = ["treatyline", *arguments]
    main()


def warm(*arguments, prelude=None, whole_stack=False):
    arguments = [str(argument) for argument in arguments]
    with tempfile.TemporaryDirectory() as folder:
        process = _FORKS.Process(target=_run, args=(arguments, prelude, whole_stack, folder))
        process.start()
        process.join(300)
        process.kill()
        out, error = (Path(folder, name).read_text(encoding="utf-8") for name in "12")
    return subprocess.CompletedProcess(arguments, process.exitcode, out, error)
