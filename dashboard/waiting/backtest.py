"""Can we trust the forecast?"""

from collections.abc import Iterator

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.downloads import downloads
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.waiting.records import ask_records
from careops.data import limits
from careops.workflows.runs import Run

_JOB, _EXAMPLE = "backtest waiting", "waiting/totals.csv"


def show_page(title: str) -> None:
    with Frame(open_page("waiting-backtest"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your list")
    log, options = ask_records(state, _JOB, _EXAMPLE)
    if frame.awaits("history"):
        return
    frame.banner(log.synthetic)
    if not log.sound:
        frame.answer(None, UNSETTLED)
        return
    frame.step("The test")
    fields.number(state, "weeks", "Weeks ahead", 26, (1, limits.WAITING_WEEKS))
    found = answer(state, "plan", state.run(_JOB, "weeks", **options), "Forecasting the past")
    frame.answer(found)
    show(found, main=True)
    downloads(frame, found, "Backtest", [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run(_JOB, history=_EXAMPLE)
