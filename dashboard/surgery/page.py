"""Which case goes in which block?"""

from collections.abc import Iterator

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.downloads import downloads
from careops.dashboard.drawing import draw_basis, draw_blocks
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.surgery.by_hand import KEYS, PlanEditor, plan_answer, with_case_names
from careops.dashboard.surgery.emergencies import ask_emergencies
from careops.dashboard.surgery.lists import ask_history, ask_lists, is_synthetic, listing_of
from careops.report.document import Grid, Heading
from careops.workflows.runs import Run

_METHODS = {
    "normal": "as if a block's total were a bell curve; the default",
    "calibrated": "as much as the records show is needed",
    "moments": "enough for any distribution with these means and spreads",
    "uncertain-moments": "the same, and allow for those being wrong",
    "sample": "enough on days drawn from the records",
}
SECONDS = 10


def show_page(title: str) -> None:
    with Frame(open_page("surgery"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    edits = PlanEdits(state, KEYS)
    frame.step("Your records")
    records, fit = ask_history(state)
    if frame.awaits("history", "model"):
        return
    if records is None:
        frame.banner(False)
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    fits = {"durations": fit} if fit else {}
    show_fits(fits.values())
    if not fit:
        st.caption("With no records, durations come from the model, or each case's mean and sd.")
    frame.step("Your list")
    options = records | ask_lists(frame, fit)
    frame.banner(is_synthetic(state))
    listing = listing_of(state, options)
    options["most_urgent"] = _most_urgent(state) if listing.numbered else None
    afresh = _settings(state, options["current"] is not None)
    options |= {key: state.get(key) for key in ("beds", "icu_beds", "bed_risk", "icu_risk", "mix")}
    if listing.numbered and not options["most_urgent"]:
        asked = "Your priorities are numbers, which could run either way."
        frame.answer(None, f"{asked} Say which is the most urgent in [step 3](#step-3).")
        return
    frame.step("The plan", ", tested on unseen days")
    seconds = state.get("time_limit", SECONDS)
    keys = ("risk", "turnover", "seed", "gamma", "hold_back")
    run = state.run("allocate", "method", *keys, time_limit=seconds, afresh=afresh, **options)
    plan = plan_answer(state, edits, run, listing)
    frame.answer(shown := with_case_names(plan, plan), edits=edits)
    if plan:
        PlanEditor(edits, plan).draw()
        _rest(shown)
    frame.step("Look further")
    methods, emergencies = st.tabs(["Compare every method", "Emergencies"])
    with methods:
        st.caption("For each way of packing blocks: how many it opens, and how often they overrun.")
        run = state.run("evaluate surgery", *keys, time_limit=seconds, **options)
        others = [answer(state, "methods", run, "Comparing", "Compare every method")]
        show(with_case_names(others[0], plan))
    with emergencies:
        if plan and len(plan.result.assignments):
            others.append(ask_emergencies(PlanEditor(edits, plan), options))
    downloads(frame, plan, "Theatre plan", [*others, *fits.values()], fits)


def _rest(found: Answer) -> None:
    """The report, less its lists of cases: the plan's own table has those."""
    main = [each for each in found.document.rest(detail=False) if not isinstance(each, Heading)]
    draw_blocks(each for each in main if not (isinstance(each, Grid) and each.private))
    key = "surgery details"
    with st.expander("Details, and what this rests on", key=key, on_change="rerun") as details:
        if details.open:
            blocks = found.document.rest(detail=True)
            draw_blocks(b for b in blocks if "Row of the list" not in getattr(b, "frame", ()))
        draw_basis(found.result)


def _most_urgent(state: PageState) -> str | None:
    ends = {None: "Choose one", "lowest": "The lowest, such as 1", "highest": "The highest"}
    return fields.choice(state, "most_urgent", "Most urgent priority", ends)


def _settings(state: PageState, has_current: bool) -> bool | None:
    """Returns whether to plan afresh, if there is a current plan to keep to."""
    with fields.row():
        help = "Lower it for more spare time in each block, at the price of more blocks."
        fields.percent(
            state, "risk", "Chance of overrunning that you accept", 0.05, (0.1, 50), help
        )
        help = "For cleaning and setting up. Leave it blank to measure it from the records."
        fields.number(
            state, "turnover", "Minutes between cases", None, (0, 240), 5, help, "From the records"
        )
    label = "Move as few cases as possible from today's plan"
    afresh = fields.tick(state, "afresh", label, True, opposite=True) if has_current else None
    with st.expander("Beds, and sharing blocks"):
        with fields.row():
            for beds, risk, unit in (
                ("beds", "bed_risk", "Ward"),
                ("icu_beds", "icu_risk", "Intensive care"),
            ):
                help = (
                    "For this list's own patients. The list or the records must give their nights."
                )
                fields.number(state, beds, f"{unit} beds", None, (0, 2000), 1, help, "No limit")
                fields.percent(state, risk, f"{unit}: chance of too few", 0.05, (0.1, 50))
        fields.tick(state, "mix", "Specialties may share a block that names none", False)
    with st.expander("Advanced"), fields.row():
        help = "How much spare time a block keeps.\n"
        help += "".join(f"\n- **{name}**: {about}" for name, about in _METHODS.items())
        names = {None: "The default"} | {name: name for name in _METHODS}
        fields.choice(state, "method", "Method", names, help=help)
        help = "The search stops sooner if it proves that its plan is the best."
        fields.number(state, "time_limit", "Seconds to search", SECONDS, (0, 600), 5, help)
        help = "Kept free in every block, for emergencies. Step 5 tests how much is worth it."
        fields.number(state, "hold_back", "Minutes held back", 0, (0, 1440), 15, help)
    return afresh


def first_runs(state: PageState) -> Iterator[Run]:
    files = {n: f"surgery/{n}.csv" for n in ("history", "cases", "blocks", "current", "surgeons")}
    yield state.run("fit durations", log=files["history"])
    yield state.run("allocate", time_limit=SECONDS, afresh=True, **files)
