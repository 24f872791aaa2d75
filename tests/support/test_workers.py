import os
import signal
import subprocess
import sys
import time
from concurrent.futures import wait

import loky
import psutil
import pytest

from simprotocol.errors import FieldError
from simserver.runner.processes import ending_processes
from simsupport.workers import WorkerDied, Workers, cores, helping
from tests.helpers import until

SCRIPT = """
import os, pathlib, sys, time
from simsupport.workers import Workers

def hang(file):
    pathlib.Path(file).write_text(str(os.getpid()))
    time.sleep(600)

print("the script runs", flush=True)
try:
    with Workers(1) as workers:
        workers.submit(print, "a worker prints").result()
        workers.submit(hang, sys.argv[1]).result()
except KeyboardInterrupt:
    sys.exit(130)
"""


def work(task):
    if task == "die":
        os._exit(7)
    if task == "refuse":
        raise FieldError("speed", "is too high")
    return task, os.getpid()


def test_an_error_or_a_death_costs_only_its_own_task():
    with Workers(1) as workers:
        first, refused, died, last = (
            workers.submit(work, task) for task in (1, "refuse", "die", 2)
        )
        assert workers.submit(cores).result() == 1
    assert (first.result()[0], last.result()[0]) == (1, 2)
    assert len({first.result()[1], last.result()[1], os.getpid()}) == 3
    assert (refused.exception().field, str(refused.exception())) == ("speed", "speed is too high")
    with pytest.raises(WorkerDied, match=r"^7$"):
        died.result()


def test_this_process_does_what_no_worker_has_taken():
    tasks = [1, 2, "refuse", 4]
    with Workers(1) as workers:
        futures = [workers.submit(work, 1)]
        wait(futures)
        workers.submit(time.sleep, 600)
        futures += [workers.submit(work, task) for task in tasks[1:]]
        first, second, refused, fourth = helping(tasks, futures, work)
    assert first.result()[0] == 1 and first.result()[1] != os.getpid()
    assert (second.result(), fourth.result()) == ((2, os.getpid()), (4, os.getpid()))
    assert refused.exception().field == "speed"


def test_this_process_does_it_all_if_no_worker_can_start(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("no semaphores")

    monkeypatch.setattr(loky, "ProcessPoolExecutor", refuse)
    with Workers(1) as workers:
        wait(futures := [workers.submit(work, task) for task in (1, 2)])
        results = [each.result() for each in helping([1, 2], futures, work)]
    assert results == [(1, os.getpid()), (2, os.getpid())]


def test_a_worker_has_the_imports_that_its_parent_had_at_first(monkeypatch):
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    with Workers(1) as workers:
        path = sys.path[:]
        monkeypatch.syspath_prepend("controller")
        assert workers.submit(lambda: sys.path).result() == path
        assert workers.submit(os.getenv, "PYTHONSAFEPATH").result() is None
    assert "PYTHONSAFEPATH" not in os.environ


def test_a_worker_outlives_the_run_during_which_it_started():
    with Workers(1) as workers:
        with ending_processes():
            before = workers.submit(os.getpid).result()
        assert workers.submit(os.getpid).result() == before


def heed_ctrl_c():
    """A test that was started in the background would pass on that it is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("end", ["Ctrl-C", "kill"])
def test_no_process_outlives_its_parent_and_none_runs_the_script_again(tmp_path, end):
    (tmp_path / "bin").mkdir()
    (script := tmp_path / "bin/script.py").write_text(SCRIPT)
    for name in ("random", "signal"):  # as a user may name a controller
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    command, pipe = [sys.executable, script, pid := tmp_path / "pid"], subprocess.PIPE
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=pipe,
        stderr=pipe,
        text=True,
        start_new_session=True,
        preexec_fn=heed_ctrl_c,
    ) as parent:
        until(lambda: pid.exists() and pid.read_text())
        family = psutil.Process(parent.pid).children(recursive=True)
        assert int(pid.read_text()) in [each.pid for each in family]
        if end == "kill":
            parent.kill()
        else:
            os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        printed, said = parent.communicate()
    until(lambda: all(map(is_gone, family)))
    assert printed == "the script runs\n"
    if end == "Ctrl-C":
        assert parent.returncode == 130 and set(said.splitlines()) <= {"a worker prints"}
