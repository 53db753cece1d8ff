"""Where should the van go?"""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.exchange.further import show_further
from careops.dashboard.exchange.program_boxes import (
    ask_messages,
    ask_program,
    lacks_costs,
    program_of,
    start_from,
)
from careops.dashboard.exchange.site_edits import edit_sites, with_edits
from careops.dashboard.exchange.stock import ask_stock
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    ConfirmedVisits,
    ask_contacts,
    ask_end,
    ask_model,
    ask_visits,
    confirm_visits,
    fit_visits,
)
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import upload
from careops.data.exchange.places import AREA_ROLES, SITE_ROLES
from careops.workflows.runs import Run

_EXAMPLE = {"areas": "exchange/areas.csv", "sites": "exchange/sites.csv"}
_PLACE = ("x", "y", "latitude", "longitude")
_NO_AREAS = "To place the van, upload the areas where your clients live in [step 1](#step-1)."
_NO_COSTS = (
    "To plan within a budget, type what a storefront or a van-day costs, and the visits that it "
    "can serve, in [step 3](#step-3)."
)
_AREAS = Listed(
    "areas",
    "Where clients live, as totals: an area, its coordinates and its clients in each row",
    AREA_ROLES,
    ("area", "clients", "at_risk", "visits", *_PLACE),
)
_SITES = Listed(
    "sites",
    "Where the van or a storefront could be, and what is there today",
    SITE_ROLES,
    ("site", "storefronts", "van_days", *_PLACE),
)


def show_page(title: str) -> None:
    with Frame(open_page("program"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    edits, own = PlanEdits(state, ["plan"]), _is_own(state)
    start_from(state, own)
    frame.step("Your records")
    places = _places(state, own)
    log, survey = ask_visits(state, example=False)
    with st.expander("Go on from saved settings or a model"):
        load_settings(state, ["site"])
        upload(state, "model", "A model of returns")
    if frame.awaits("areas"):
        return
    frame.banner(not own, "These areas are a synthetic example.")
    if (visits := confirm_visits(state, log, survey) if log else None) is None and log:
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    fits, records = _records(state, visits, own)
    frame.step("Your program")
    program, wider = ask_program(frame, own)
    frame.step("The plan", ", tested on fresh weeks" * wider)
    plan = _plan(frame, edits, program, places, records, wider)
    frame.step("Look further")
    messages, stock = st.tabs(["What would messages add?", "How much to stock"])
    with messages:
        others = _messages(frame, plan, places, records, visits, own)
    with stock:
        if visits or not own:
            # The example's log is of other sites, so only its totals are used.
            example = {"visits": EXAMPLE, "read": {"columns": {"site": ""}}}
            sites = _rows(plan.result.sites) if plan else None
            log_options, spare = (visits.options, visits.spare) if visits else (example, [])
            run = ask_stock(state, log_options, spare, plan=sites)
            others.append(
                answer(state, "stock", run, "Working out the stock", "Work out the stock")
            )
            show_further(frame, others[-1], "Stock")
        else:
            st.caption("Add a log of visits in step 1, with the site and the quantity of each.")
    downloads(frame, plan, "Site plan", [*others, *fits.values()], fits)


def _is_own(state: PageState) -> bool:
    """Areas may be rows in loaded settings, unless those go with the example's sites."""
    rows = isinstance(state.get("areas"), list) and state.get("sites") != _EXAMPLE["sites"]
    given = any(map(state.first, ("areas", "sites", "visits")))
    return bool(given or state.awaited("areas") or rows)


def _places(state: PageState, own: bool) -> dict[str, Any]:
    usual = {} if own else _EXAMPLE
    places = {"areas": _AREAS.ask(state, usual.get("areas"))}
    with st.expander("Sites"):
        places["sites"] = _SITES.ask(state, usual.get("sites"))
        if places["sites"] is None:
            st.caption("With no list of sites, the van may stop in any area.")
    return places


def _records(
    state: PageState, visits: ConfirmedVisits | None, own: bool
) -> tuple[dict[str, Answer], dict[str, Any]]:
    """The fit, and the options that give a run the model, the log and the survey."""
    fits, model = {}, state.first("model")
    if visits is None:
        st.markdown(
            "The van's stops need only the areas. For a budget, messages and stock, add a log of "
            "visits in step 1."
            if own
            else "The example's clients come and go by a synthetic model, with no log."
        )
        return {}, {"model": model}
    said = st.container()
    if visits.dated:
        ask_end(state)
    if model:
        st.caption("Your saved model is used as it is.")
    else:
        with st.expander("Advanced"):
            fitting = ask_model(state, visits)
        with said:
            fits["returns"], model = fit_visits(state, visits, fitting)
            show_fits(filter(None, fits.values()))
    if not (visits.dated and model):
        return fits, {"model": model}
    given = {key: visits.options[key] for key in ("clients", "read")}
    return fits, given | {
        "model": model,
        "history": visits.options["visits"],
        "end": state.get("end"),
    }


def _from_today(program: dict[str, Any], records: dict[str, Any]) -> dict[str, Any]:
    """With a log, its own clients are simulated as they stand, and not a settled program."""
    if records.get("model"):
        program = {k: v for k, v in program.items() if k not in ("returns", "new_clients")}
    return program | {"start": "today", "days": 182} if records.get("history") else program


def _plan(
    frame: Frame,
    edits: PlanEdits,
    program: dict[str, Any],
    places: dict[str, Any],
    records: dict[str, Any],
    wider: bool,
) -> Answer:
    state = frame.state
    run = _site_run(
        state, program, places, records if wider else {"model": records["model"]}, wider
    )
    if places["areas"] is None or (wider and lacks_costs(program)):
        frame.answer(None, _NO_AREAS if places["areas"] is None else _NO_COSTS, edits=edits)
        st.caption("There is no plan yet.")
        return Answer(run, "")
    plan = with_edits(state, answer(state, "plan", run, "Choosing"))
    frame.answer(plan, edits=edits)
    if plan:
        st.caption("Change the plan here. Your plan then stays as it is, whatever else you change.")
        edit_sites(state, edits, plan.result)
    show(plan, main=True)
    return plan


def _site_run(
    state: PageState,
    program: dict[str, Any],
    places: dict[str, Any],
    records: dict[str, Any],
    wider: bool,
) -> Run:
    program = _from_today(program, records) or {"reach": 5.0}
    return state.run("site", "seed", stops_only=not wider, program=program, **places, **records)


def _messages(
    frame: Frame,
    plan: Answer,
    places: dict[str, Any],
    records: dict[str, Any],
    visits: ConfirmedVisits | None,
    own: bool,
) -> list[Answer]:
    state = frame.state
    if own and not records["model"]:
        st.caption("Add a log of visits in step 1, to learn how your clients come and go.")
        return []
    ask_messages(state, visits.answers if visits else [])
    if places["areas"] is not None and not (plan and plan.result.layout.stops):
        st.caption("The plan above has no van for a message to call anyone to.")
        return []
    program = _from_today({"van": {}} | program_of(state, own, wider=False), records)
    if isinstance(program.get("at_risk"), str):
        if visits and program["at_risk"] in visits.answers:
            records = records | {"clients": visits.survey}
        else:
            del program["at_risk"]
    rows = _rows(plan.result.layout.table) if plan else None
    given = {"program": program, "plan": rows, **(places if plan else {}), **records}
    if records.get("history") and (contacts := ask_contacts(state)):
        st.caption("The rate of success comes from the clients whom you held back.")
        given["contacts"] = contacts
    run = state.run("simulate exchange", "seed", *["success"] * ("contacts" not in given), **given)
    found = answer(state, "van", run, "Simulating", "Simulate the messages")
    show_further(frame, found, "Messages")
    return [found]


def _rows(plan: pd.DataFrame) -> list[dict[Any, Any]]:
    """As an option of a run, under plain headers."""
    return plan.rename(columns=lambda header: header.replace("_", " ")).to_dict("records")


def first_runs(state: PageState) -> Iterator[Run]:
    start_from(state, own=False)
    yield _site_run(state, program_of(state, own=False, wider=True), _EXAMPLE, {}, wider=True)
