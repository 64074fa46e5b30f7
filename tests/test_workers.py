import errno
import os
import signal
import subprocess
from contextlib import closing

import pytest

from pabill.errors import InputError, PABillError
from pabill.workers import run_jobs


class Host:
    def double(self, number):
        if number == 13:
            raise InputError("unlucky")
        return 2 * number


class TooLarge:
    """Unpickling it takes more memory than there is."""

    def __reduce__(self):
        return bytearray, (2**60,)


class Worker:
    def __init__(self, host):
        self._host = host

    def __call__(self, job):
        if job == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if job == "grow":
            import numpy as np

            np.empty(2**60, "uint8")
        return self._host.double(job), os.getpid()


@pytest.fixture
def worker():
    """By a name that another process can import."""
    from tests import test_workers

    return test_workers.Worker


@pytest.mark.parametrize("processes", [1, 3])
def test_every_job_is_done_once(worker, processes):
    results = list(run_jobs(worker, Host(), range(12), processes))
    assert sorted(doubled for doubled, _ in results) == list(range(0, 24, 2))
    assert ({pid for _, pid in results} == {os.getpid()}) == (processes == 1)


def test_an_expected_failure_comes_back_as_it_is(worker):
    with pytest.raises(InputError, match="unlucky"):
        list(run_jobs(worker, Host(), range(20), 2))


def test_a_killed_worker_is_explained(worker):
    with pytest.raises(PABillError, match="worker process was stopped"):
        list(run_jobs(worker, Host(), [1, "die", 3], 2))


def test_closing_stops_the_workers(worker):
    with closing(run_jobs(worker, Host(), range(100, 1000), 2)) as results:
        _, pid = next(results)
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


@pytest.mark.parametrize("job", ["grow", TooLarge()], ids=["in a job", "on receiving one"])
def test_a_worker_that_runs_out_of_memory_says_only_that(worker, job, capfd):
    with pytest.raises(MemoryError):
        list(run_jobs(worker, Host(), [1, job, 3], 2))
    assert capfd.readouterr().err == ""


def test_a_worker_that_cannot_start_is_explained_and_the_others_are_stopped(worker, monkeypatch):
    started, popen = [], subprocess.Popen

    def only_one(*arguments, **settings):
        if started:
            raise OSError(errno.EAGAIN, "Resource temporarily unavailable")
        started.append(popen(*arguments, **settings))
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", only_one)
    with pytest.raises(PABillError, match=r"cannot be started: Resource .* fewer --jobs"):
        list(run_jobs(worker, Host(), range(3), 2))
    assert started[0].returncode == -signal.SIGKILL
