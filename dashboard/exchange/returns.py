"""Who has stopped coming?"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits, work_ahead
from careops.dashboard.downloads import downloads, load_settings, offer
from careops.dashboard.exchange.further import show_further
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    EXAMPLE_SHAPE,
    QUARTER,
    ConfirmedVisits,
    ask_contacts,
    ask_end,
    ask_items,
    ask_model,
    ask_visits,
    confirm_visits,
    fit_visits,
    hold_model,
)
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import upload
from careops.data import limits
from careops.data.sheets import csv_bytes
from careops.workflows.runs import Run


def show_page(title: str) -> None:
    with Frame(open_page("returns"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your records")
    log, survey = ask_visits(state)
    with st.expander("Go on from saved settings or a model"):
        load_settings(state, ["outreach", "forecast", "fit returns"])
        upload(state, "model", "A model of returns")
    if frame.awaits("visits") or log is None:
        return
    frame.banner(log == EXAMPLE)
    if (visits := confirm_visits(state, log, survey)) is None:
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    said = st.container()
    frame.step("Your question")
    if visits.dated:
        _settings(state)
        listing = _outreach(state, visits)
    with st.expander("Advanced"):
        fitting = ask_model(state, visits)
    fits, model = {}, state.first("model")
    with said:
        if model:
            st.caption("Your saved model is used as it is.")
        else:
            fits["returns"], model = fit_visits(state, visits, fitting)
            show_fits(filter(None, fits.values()), picture=True)
    if model and visits.dated:
        _plan(state, frame, visits.options | {"model": model}, listing, fitting, fits)
        return
    if model and not fits:
        frame.answer(None, "These are gaps without dates. A list needs a log of dated visits.")
        return
    frame.answer(fits["returns"], picture=False)
    if model:
        st.caption("These are gaps without dates, so there is no list of who is overdue today.")
        downloads(frame, fits["returns"], "Parameters", [], fits)


def _settings(state: PageState) -> None:
    with fields.row():
        help = "A client whose chance of having left for good is higher than this is not listed."
        fields.percent(state, "most_gone", "Highest chance of having left", 0.5, (1, 100), help)
        fields.number(state, "top", "Most clients to list", None, (1, 100_000), 10, hint="All")
        fields.number(state, "ahead", "Days to forecast", QUARTER, (1, limits.FORECAST_DAYS), 7)
        ask_end(state)
        help = "A client is overdue once away for longer than this share of their usual gaps."
        fields.percent(state, "level", "Overdue beyond", 0.9, (50, 99), help)


def _outreach(state: PageState, visits: ConfirmedVisits) -> dict[str, Any]:
    """The options of the list, and the items to forecast."""
    with st.expander("Contact details, past contacts, and a fair test of them"):
        columns = [*visits.answers, *(each for each in visits.spare if each not in visits.answers)]
        contact = fields.several(state, "contact", "Columns to copy to the list", columns)
        options = {"contact": contact, "contacts": ask_contacts(state)}
        with fields.row():
            fields.number(state, "rest", "Days before contacting again", 30, (0, 365), 5)
            help = "A random share is left off the list. Their visits then show what contacts add."
            fields.percent(state, "hold_back", "Hold back", 0.0, (0, 50), help)
    with st.expander("Supplies and closures to forecast"):
        options["items"] = ask_items(state, visits.spare)
        hint = "2026-08-03 to 2026-08-14"
        fields.text(
            state,
            "closed",
            "Days ahead with no service",
            help="Put commas between them.",
            hint=hint,
        )
    return options | ({"clients": visits.survey} if set(contact) & set(visits.answers) else {})


def _plan(
    state: PageState,
    frame: Frame,
    given: dict[str, Any],
    listing: dict[str, Any],
    fitting: dict[str, Any],
    fits: dict[str, Answer],
) -> None:
    frame.step("Who to contact")
    items = listing.pop("items")
    run = state.run(
        "outreach", "end", "most_gone", "top", "level", "rest", "hold_back", **given | listing
    )
    plan = answer(state, "outreach", run, "Finding who is overdue")
    frame.answer(plan)
    show(plan, main=True)
    if plan and len(rows := plan.result.for_the_log):
        offer(state, "Rows for your log of contacts", "contacts.csv", partial(csv_bytes, rows))
    frame.step("How busy it will be", ", and how far to trust it")
    ahead, tested = st.tabs(["Forecast", "Test on unseen clients and days"])
    with ahead:
        closed = [each.strip() for each in str(state.get("closed", "")).split(",") if each.strip()]
        days = state.get("ahead", QUARTER)
        run = state.run("forecast", "end", days=days, items=items, closed=closed, **given)
        state.boxes["days"] = state.boxes["ahead"]
        forecast = answer(state, "forecast", run, "Forecasting")
        show_further(frame, forecast, "Forecast")
    with tested:
        st.caption("The model beside simpler ones, on clients and a period that none has seen.")
        run = state.run("evaluate returns", "end", "calendar", "link", "seed", **fitting)
        test = answer(state, "test", run, "Testing", "Test the model")
        show_further(frame, test, "Test")
    others = [forecast, test, *fits.values()]
    downloads(frame, plan, "Outreach list", others, fits)


def first_runs(state: PageState) -> Iterator[Run]:
    yield (fit := state.run("fit returns", visits=EXAMPLE, **EXAMPLE_SHAPE))
    given = {"visits": EXAMPLE, "model": hold_model(state, work_ahead(state, fit))}
    yield state.run("forecast", days=QUARTER, **given)
    yield state.run("outreach", **given)
