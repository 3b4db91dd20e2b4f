"""Tasks give the same results, in order, wherever they run."""

import os
import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

from treatyline.actuarial import NotComputable
from treatyline.actuarial.workers import spread, spread_each
from treatyline.errors import Refusal, WrongCall
from treatyline.orchestration import local_workers, parcels


def test_items_keep_their_order_across_batches():
    assert list(spread_each(lambda n: n * n, range(7), 3)) == [0, 1, 4, 9, 16, 25, 36]


def sent(work, task):
    return parcels.unpacked(parcels.run_task(work, parcels.packed(task)))


def test_a_task_meets_the_errors_that_it_would_meet_here():
    with np.errstate(divide="raise"):
        work = parcels.packed_work(np.log)
    with pytest.raises(FloatingPointError):
        sent(work, 0.0)


def test_a_worker_with_other_software_is_refused():
    software, *rest = pickle.loads(parcels.packed_work(abs))
    assert sent(parcels.packed((software, *rest)), -1) == 1
    software["packages"]["numpy"] = "1.0"
    with pytest.raises(Refusal, match=r"not the close's: numpy 1\.0 is now"):
        sent(parcels.packed((software, *rest)), -1)


@pytest.mark.parametrize("count", ["0", "two", "-1"])
def test_a_wrong_number_of_workers_is_named(monkeypatch, count):
    monkeypatch.setenv("TREATYLINE_WORKERS", count)
    with pytest.raises(WrongCall, match="TREATYLINE_WORKERS"):
        local_workers.worker_count()


def test_local_workers_take_over_and_a_lost_one_loses_nothing(monkeypatch):
    monkeypatch.setenv("TREATYLINE_WORKERS", "2")
    monkeypatch.setattr(local_workers, "_WORTHWHILE_SECONDS", 0)
    here = os.getpid()

    def slowly(_):
        time.sleep(0.05)
        return os.getpid()

    def refuse(_):
        raise NotComputable("it is too heavy")

    def fatal(number):
        if os.getpid() != here:
            os.kill(os.getpid(), signal.SIGKILL)
        return number * number

    with local_workers.local_workers():
        assert next((pid for pid in spread(slowly, range(2000)) if pid != here), None)
        with pytest.raises(NotComputable, match="too heavy"):
            list(spread(refuse, range(4)))
        for _ in range(2):
            assert list(spread(fatal, range(9))) == [n * n for n in range(9)]


def test_local_workers_end_with_a_close_that_is_killed():
    script = """if True:
        import os, time
        from treatyline.actuarial.workers import spread
        from treatyline.orchestration import local_workers
        local_workers._WORTHWHILE_SECONDS, here = 0, os.getpid()
        with local_workers.local_workers():
            for pid in spread(lambda _: time.sleep(0.05) or os.getpid(), range(2000)):
                if pid != here:
                    print(pid, flush=True)
                    time.sleep(60)"""
    environment = os.environ | {"TREATYLINE_WORKERS": "2"}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "env": environment}
    with subprocess.Popen([sys.executable, "-P", "-c", script], **options) as close:
        worker = psutil.Process(int(close.stdout.readline()))
        close.kill()
        # Its output ends only when every process that shares it has.
        close.communicate(timeout=30)
    assert not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE
