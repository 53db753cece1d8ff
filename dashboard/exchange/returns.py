"""Who has stopped coming?"""

from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.desk import Desk, open_desk
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    EXAMPLE_SURVEY,
    QUARTER,
    ask_model,
    confirm_visits,
    fit_visits,
)
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.uploads import upload
from careops.data import limits


def show_page(title: str) -> None:
    with Frame(open_desk("returns"), title) as frame:
        _steps(frame, frame.desk)


def _steps(frame: Frame, desk: Desk) -> None:
    log, survey = _files(desk, frame)
    if frame.awaits("visits"):
        return
    frame.banner(log == EXAMPLE)
    if (visits := confirm_visits(desk, log, survey)) is None:
        frame.answer(None, UNSETTLED)
        return
    frame.step("What the records say")
    said = st.container()
    frame.step("Your question")
    if visits.dated:
        _settings(desk)
    with st.expander("Advanced"):
        fitting = ask_model(desk, visits)
    fits, model = {}, desk.first("model")
    with said:
        if model:
            st.caption("Your saved model is used as it is.")
        else:
            fits["returns"], model = fit_visits(desk, visits, fitting)
            show_fits(filter(None, fits.values()), picture=True)
    if model and visits.dated:
        _plan(desk, frame, visits.options | {"model": model}, fitting, fits)
        return
    if model and not fits:
        frame.answer(None, "These are gaps without dates. A list needs a log of dated visits.")
        return
    frame.answer(fits["returns"], picture=False)
    if model:
        st.caption("These are gaps without dates, so there is no list of who is overdue today.")
        downloads(frame, fits["returns"], "Parameters", [], fits)


def _files(desk: Desk, frame: Frame) -> tuple[str, str | None]:
    frame.step("Your records")
    upload(desk, "visits", "A log of visits: CSV, Excel or zip", "A client and a date in each row.")
    with st.expander("Add a survey of clients, or go on from saved settings or a model"):
        upload(desk, "clients", "A survey: one row for each client")
        load_settings(desk, ["outreach", "forecast", "fit returns"])
        upload(desk, "model", "A model of returns")
    if log := desk.first("visits"):
        return log, desk.first("clients")
    if desk.first("clients"):
        st.warning("Your survey is not used until you upload the log of visits that goes with it.")
    return EXAMPLE, EXAMPLE_SURVEY


def _settings(desk: Desk) -> None:
    with fields.row():
        help = "A client whose chance of having left for good is higher than this is not listed."
        fields.percent(desk, "most_gone", "Highest chance of having left", 0.5, (1, 100), help)
        fields.number(desk, "top", "Most clients to list", None, (1, 100_000), 10, hint="All")
        fields.number(desk, "ahead", "Days to forecast", QUARTER, (1, limits.FORECAST_DAYS), 7)
        help = "The last day that the log covers, such as 2025-06-30. Later rows are ignored."
        fields.text(desk, "end", "As of", help=help, hint="The log's last day")


def _plan(
    desk: Desk,
    frame: Frame,
    given: dict[str, Any],
    fitting: dict[str, Any],
    fits: dict[str, Answer],
) -> None:
    frame.step("Who to contact")
    run = desk.run("outreach", "end", "most_gone", "top", "level", **given)
    plan = answer(desk, "outreach", run, "Finding who is overdue")
    frame.answer(plan)
    show(plan, main=True)
    frame.step("How busy it will be", ", and how far to trust it")
    ahead, tested = st.tabs(["Forecast", "Test on unseen clients and days"])
    with ahead:
        run = desk.run("forecast", "end", days=desk.get("ahead", QUARTER), **given)
        forecast = answer(desk, "forecast", run, "Forecasting")
        show(forecast)
    with tested:
        st.caption("The model beside simpler ones, on clients and a period that none has seen.")
        run = desk.run("evaluate returns", "end", "link", "seed", **fitting)
        test = answer(desk, "test", run, "Testing", "Test the model")
        show(test)
    others = [forecast, test, *fits.values()]
    downloads(frame, plan, "Outreach list", others, fits)
