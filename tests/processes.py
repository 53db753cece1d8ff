"""Run careops as a real process, for what a call inside the test's own process cannot show."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

CAREOPS = [sys.executable, "-m", "careops.cli"]


@contextmanager
def started(*line, **options):
    """Whatever the test does, this process and its children are gone afterwards."""
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | options
    if os.name == "posix":  # a job in the background would pass on that it ignores Ctrl-C
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([str(word) for word in line], **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.Error):
                for child in psutil.Process(process.pid).children(recursive=True):
                    child.kill()
            process.kill()


def wait_for(condition, seconds=180):
    """The limit only stops a broken test from hanging; it measures nothing."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
