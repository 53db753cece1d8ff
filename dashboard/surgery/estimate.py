"""How long should each case be booked for?"""

from collections.abc import Iterator

import pandas as pd

from careops.dashboard import fields
from careops.dashboard.downloads import downloads, offer
from careops.dashboard.editing import Listed
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.suite import LOG, ask_records, main_answer
from careops.data.sheets import csv_bytes, flat
from careops.workflows.runs import Run
from careops.workflows.surgery.estimate import ROLES

_EXAMPLE = "surgery/to-book.csv"
_CASES = Listed("cases", "The cases to book", ROLES, [role.name for role in ROLES], private=True)


def show_page(title: str) -> None:
    with Frame(state := open_page("booking-times"), title) as frame:
        if not (log := ask_records(frame, ["estimate"])):
            return
        frame.step("Your cases")
        seen = log.previews[log.names[0]]
        known = [
            role for role in ("procedure", "surgeon", "booked_minutes") if role in seen.columns
        ]
        first = pd.DataFrame(
            {role.replace("_", " "): seen.first_rows[seen.columns[role]] for role in known}
        )
        first = (
            first.reset_index(drop=True).fillna("").astype(str)
            if known
            else pd.DataFrame({"case": ["1"]})
        )
        cases = _CASES.ask(state, _EXAMPLE if log.synthetic else first, log.read.get("columns"))
        if not log.synthetic and _CASES.untouched(state):
            frame.stand_in("The cases are only the first few of your log.")
        spare = [header for header in seen.headers if header not in seen.columns.values()]
        help = "Leave it empty to try every other column that both the cases and the log have."
        more = fields.several(
            state, "covariates", "Other columns known at booking", spare, help=help
        )
        frame.step("The times")
        run = state.run(
            "estimate", cases=cases, history=log.names[0], covariates=more, read=log.read
        )
        found = main_answer(frame, run, "Learning how long cases take")
        if found:
            table = flat(found.result.tables()["Booking times"]).round(1)
            offer(
                state,
                "Times for the booking system",
                "booking-system.csv",
                lambda: csv_bytes(table),
            )
        downloads(frame, found, "Booking times", [], {"case times": found})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("estimate", cases=_EXAMPLE, history=LOG)
