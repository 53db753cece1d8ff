"""How is the clinic doing?"""

from collections.abc import Iterator

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.clinic.shared_log import EXAMPLE, ask_week_log
from careops.dashboard.downloads import downloads
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import options_for
from careops.workflows.runs import Run


def show_page(title: str) -> None:
    with Frame(state := open_page("clinic-review"), title) as frame:
        if (log := ask_week_log(frame, "review clinic", ["booked", "cancelled"])) is None:
            return
        frame.step("The period")
        first = log.previews[log.names[0]]
        with fields.row():
            fields.date(state, "from_date", "From", "Leave it blank to start with the records.")
            fields.date(state, "to_date", "To")
            spare = {h: h for h in first.headers if h not in first.columns.values()}
            if state.get("by") not in spare:
                state.set("by", None)
            fields.choice(state, "by", "Also group by", {None: "Nothing else"} | spare)
        read = options_for(state, [first])
        run = state.run("review clinic", "from_date", "to_date", "by", log=log.names[0], read=read)
        frame.step("The figures")
        found = answer(state, "plan", run, "Reading the log")
        frame.answer(found)
        show(found, main=True)
        what = "Roster and review" if found and len(found.result.roster) else "Review"
        downloads(frame, found, what, [], {})


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("review clinic", log=EXAMPLE)
