"""Work out each page's example in the background, while the first visitor reads the start page."""

import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache

from careops.dashboard.answers import OPENINGS, work_ahead
from careops.dashboard.desk import Desk
from careops.dashboard.examples import example_settings
from careops.dashboard.exchange import visits
from careops.dashboard.surgery.page import SECONDS
from careops.workflows.runs import Run

_turn = threading.Lock()
_busy = threading.Event()


@cache
def begin() -> None:
    _busy.set()
    threading.Thread(target=warm_up, daemon=True).start()


def turn() -> AbstractContextManager[object]:
    """A page and the warm-up take turns: two threads that import one library can fail."""
    return _turn if _busy.is_set() else nullcontext()


def warm_up() -> None:
    desk = Desk("examples")
    runs = _first_runs(desk)
    with suppress(Exception):  # the page meets the same fault, and reports it
        while True:
            with _turn:
                run, page = next(runs, (None, ""))
                if run is None:
                    break
                if (found := work_ahead(desk, run)) and page:
                    OPENINGS[page] = found
            time.sleep(0.02)  # so that a page that is waiting goes next
    _busy.clear()


def _first_runs(desk: Desk) -> Iterator[tuple[Run, str]]:
    """Just as the pages ask for them. A page's name comes with the run that answers it."""
    log = "clinic/appointments.csv"
    yield desk.run("fit no-shows", log=log), ""
    yield desk.run("fit durations", log=log), ""
    clinic = example_settings("clinic/clinic.toml")
    yield (
        desk.run("schedule", clinic=clinic, history=[log], current="clinic/current.csv"),
        "appointments",
    )

    files = {n: f"surgery/{n}.csv" for n in ("history", "cases", "blocks", "current", "surgeons")}
    yield desk.run("fit durations", log=files["history"]), ""
    yield desk.run("allocate", time_limit=SECONDS, afresh=True, **files), "surgery"

    fit = desk.run("fit returns", visits=visits.EXAMPLE, **visits.EXAMPLE_SHAPE)
    yield fit, ""
    given = {"visits": visits.EXAMPLE, "model": visits.hold_model(desk, work_ahead(desk, fit))}
    yield desk.run("outreach", **given), "returns"
    yield desk.run("forecast", days=visits.QUARTER, **given), ""

    program = example_settings("exchange/program.toml")
    places = {key: f"exchange/{program.pop(key)}" for key in ("areas", "sites")}
    yield desk.run("site", program=program, stops_only=False, **places), "program"
