"""Run many tasks, here or on a cluster, with the same answers in the same order.

Each task brings its own seed and runs on one thread, because a threaded sum can round differently.
"""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from threadpoolctl import threadpool_limits

from careops.data import limits
from careops.data.checks import check_count
from careops.data.errors import CareopsError, InputError
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_on_cluster = ContextVar("on_cluster", default=False)


def run_all(
    function: Callable[[Task], Answer],
    tasks: Sequence[Task],
    *,
    jobs: int | None = 1,
    progress: Progress = silent,
    label: str = "Working",
) -> list[Answer]:
    """`[function(task) for task in tasks]` on `jobs` cores; on all of them for None."""
    answers: list[Answer] = []
    progress(label, 0, len(tasks))
    for answer in run_each(function, tasks, jobs=jobs):
        answers.append(answer)
        progress(label, len(answers), len(tasks))
    return answers


def run_each(
    function: Callable[[Task], Answer], tasks: Sequence[Task], *, jobs: int | None = 1
) -> Iterator[Answer]:
    """As `run_all`, but hand over each answer as soon as it and those before it are ready."""
    import joblib

    cores = joblib.cpu_count()
    if jobs is not None:
        cores = min(cores, check_count("jobs", jobs, most=limits.JOBS))
    calls = (joblib.delayed(_on_one_thread)(function, task) for task in tasks)
    if _on_cluster.get():
        yield from joblib.Parallel(n_jobs=-1, return_as="generator")(calls)
    elif min(cores, len(tasks)) <= 1:
        yield from (_on_one_thread(function, task) for task in tasks)
    else:
        with joblib.parallel_config("loky", initializer=_end_with, initargs=(os.getpid(),)):
            # By default, joblib would hand large arrays of records over in temporary files.
            workers = joblib.Parallel(
                min(cores, len(tasks)), return_as="generator", max_nbytes=None
            )
        try:
            yield from workers(calls)
        except BrokenProcessPool:
            raise CareopsError(
                "A worker process died, most often for lack of memory. Try again with ",
                Parameter("jobs", 1),
                ".",
            ) from None


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Inside this block, parallel work goes to the Dask scheduler at `address`.

    >>> from distributed import LocalCluster
    >>> options = {"host": "127.0.0.1", "processes": False, "protocol": "tcp"}
    >>> options |= {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    >>> with LocalCluster(n_workers=1, **options) as mine, cluster(mine.scheduler_address):
    ...     run_all(abs, [-1, -2])
    [1, 2]
    """
    import joblib

    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask. Install careops with its extra: pip install '.[cluster]'."
        ) from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check the address (tcp://HOST:8786), "
            "or leave out ",
            Parameter("scheduler"),
            " to use this machine's cores.",
        ) from None
    token = _on_cluster.set(True)
    try:
        with client, joblib.parallel_config("dask"):
            yield
    finally:
        _on_cluster.reset(token)


def _on_one_thread(function: Callable[[Task], Answer], task: Task) -> Answer:
    with threadpool_limits(1):
        return function(task)


def _end_with(parent: int) -> None:
    """Stop this worker once its parent is gone, even if the parent was killed outright."""

    def watch() -> None:
        if sys.platform == "win32":  # where a process keeps its dead parent's number
            import _winapi

            with suppress(OSError):  # it has gone already
                handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
                _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    # On Windows, a virtual environment's launcher stands between the two.
    if sys.platform == "win32" or os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()
