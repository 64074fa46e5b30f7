"""Spreading jobs over worker processes, which can call back to one object in this process.

`multiprocessing` would import the caller's script again in each worker, and leaves its workers
running when their parent is killed. These are plain subprocesses that end with their pipe.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import IO, Any, NoReturn, TypeVar, cast

from pabill.errors import InputError, PABillError, is_lack_of_memory
from pabill.problems import Place, Problem

JobT = TypeVar("JobT")
ResultT = TypeVar("ResultT")

_CALL, _RETURN, _RAISE = range(3)
_NO_MEMORY_STATUS = 12


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def processes_for(jobs: int | None) -> int:
    """As many as were asked for, or one for each core."""
    if jobs is not None and jobs < 1:
        raise InputError(Problem("general.too_few_jobs", Place(option="jobs"), jobs=jobs))
    return jobs or available_cores()


def collect_garbage_less_often() -> None:
    """For a process of our own. A span holds millions of objects, and few are in cycles."""
    gc.set_threshold(50_000)


def keep_numpy_lean() -> None:
    """Before it loads. Its linear algebra, which we never use, reserves memory for each core."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def run_jobs(
    make_worker: Callable[[Any], Callable[[JobT], ResultT]],
    host: object,
    jobs: Sequence[JobT],
    processes: int,
) -> Generator[ResultT, None, None]:
    """Yield each job's result as it is ready. Close the iterator to stop the workers.

    Each process calls the picklable `make_worker` once, with a stand-in for `host`.
    """
    processes = min(processes, len(jobs))
    if processes <= 1:
        if jobs:
            yield from map(make_worker(host), jobs)
        return
    places = iter(range(len(jobs)))
    # Its bound keeps workers from running far ahead of a slow consumer.
    results: queue.Queue[tuple[int, Any]] = queue.Queue(processes)
    workers: list[_Worker] = []
    try:
        workers.extend(_Worker(host, results) for _ in range(processes))
        for worker in workers:
            worker.start(make_worker, (jobs[place] for place in places))
        for _ in range(len(jobs)):
            yield _unwrap(*results.get())
    finally:
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.join()


class _Worker:
    def __init__(self, host: object, results: queue.Queue[tuple[int, Any]]) -> None:
        self._host, self._results = host, results
        self._thread: threading.Thread | None = None
        paths = os.pathsep.join(path or "." for path in sys.path)
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": paths},
                start_new_session=True,  # Ctrl-C is the parent's to handle
            )
        except OSError as error:
            problem = Problem("general.worker_not_started", cause=error.strerror)
            raise PABillError(problem) from error

    def start(self, make_worker: object, jobs: Iterator[object]) -> None:
        self._thread = threading.Thread(target=self._feed, args=(make_worker, jobs), daemon=True)
        self._thread.start()

    def kill(self) -> None:
        self._process.kill()

    def join(self) -> None:
        while self._thread and self._thread.is_alive():
            with suppress(queue.Empty):
                self._results.get_nowait()
            self._thread.join(0.01)
        with suppress(OSError), self._process:
            pass

    def _ask(self, request: object) -> tuple[int, Any]:
        """Send a request, and serve the worker's calls until it answers."""
        to_worker = cast(IO[bytes], self._process.stdin)
        from_worker = cast(IO[bytes], self._process.stdout)
        _send(to_worker, request)
        status, value = pickle.load(from_worker)
        while status == _CALL:
            _send(to_worker, _attempt(getattr(self._host, value[0]), *value[1]))
            status, value = pickle.load(from_worker)
        return status, value

    def _feed(self, make_worker: object, jobs: Iterator[object]) -> None:
        try:
            _unwrap(*self._ask(make_worker))
            for job in jobs:
                self._results.put((_RETURN, _unwrap(*self._ask(job))))
        except (EOFError, OSError, pickle.UnpicklingError):
            self._results.put((_RAISE, self._why_it_stopped()))
        except Exception as error:
            self._results.put((_RAISE, error))

    def _why_it_stopped(self) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            if self._process.wait(1) == _NO_MEMORY_STATUS:
                return MemoryError()
        return PABillError(Problem("general.worker_stopped"))


class _Host:
    """In a worker, forwards each method call to the parent's object."""

    def __init__(self, to_parent: IO[bytes], from_parent: queue.SimpleQueue[Any]) -> None:
        self._to_parent, self._from_parent = to_parent, from_parent

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: object) -> Any:
            _send(self._to_parent, (_CALL, (name, arguments)))
            return _unwrap(*self._from_parent.get())

        return call


def serve() -> None:
    keep_numpy_lean()
    collect_garbage_less_often()
    to_parent, sys.stdout = sys.stdout.buffer, sys.stderr
    from_parent: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        threading.Thread(target=_listen, args=(from_parent,), daemon=True).start()
        status, work = _attempt(from_parent.get(), _Host(to_parent, from_parent))
        _send(to_parent, (status, work if status == _RAISE else None))
        while True:
            _send(to_parent, _attempt(work, from_parent.get()))
    except BrokenPipeError:
        os._exit(0)
    except Exception as error:
        _die_of(error)


def _listen(from_parent: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            from_parent.put(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        # At once, so that no orphan writes to a folder that a new run has taken over.
        os._exit(0)
    except Exception as error:
        _die_of(error)


def _die_of(error: Exception) -> NoReturn:
    if is_lack_of_memory(error):
        os._exit(_NO_MEMORY_STATUS)
    try:
        traceback.print_exc()
    finally:
        os._exit(1)


def _attempt(function: Callable[..., Any], *arguments: object) -> tuple[int, Any]:
    try:
        return _RETURN, function(*arguments)
    except Exception as error:
        if is_lack_of_memory(error):
            return _RAISE, MemoryError()
        is_expected = isinstance(error, PABillError)
        return _RAISE, error if is_expected else RuntimeError(traceback.format_exc())


def _unwrap(status: int, value: Any) -> Any:
    if status == _RAISE:
        raise value
    return value


def _send(pipe: IO[bytes], value: object) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
    pipe.flush()
