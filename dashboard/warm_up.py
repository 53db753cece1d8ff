"""Work out each page's example in the background, while the first visitor reads the start page."""

import threading
import time
from collections.abc import Collection
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache

from careops.dashboard.answers import OPENINGS, work_ahead
from careops.dashboard.pages import questions
from careops.dashboard.state import PageState

_turn = threading.Lock()
_busy = threading.Event()


@cache
def begin() -> None:
    for question in questions().values():
        _ = question.code  # here, since two threads that import one library can fail
    _busy.set()
    threading.Thread(target=warm_up, daemon=True).start()


def turn() -> AbstractContextManager[object]:
    """A page and the warm-up take turns: two threads that import one library can fail."""
    return _turn if _busy.is_set() else nullcontext()


def warm_up(paths: Collection[str] = ()) -> None:
    """A page's `first_runs` yields each run just as the page asks for it, its plan's last."""
    for path in paths or questions():
        question = questions()[path]
        state, found = PageState(path), None
        runs = getattr(question.code, "first_runs", lambda state: iter(()))(state)
        with suppress(Exception):  # the page meets the same fault, and reports it
            while True:
                with _turn:
                    if (run := next(runs, None)) is None:
                        break
                    found = work_ahead(state, run)
                time.sleep(0.02)  # so that a page that is waiting goes next
            if found:
                OPENINGS[path] = found
    _busy.clear()
