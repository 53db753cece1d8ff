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
    ask_model,
    confirm_visits,
    fit_visits,
)
from careops.dashboard.frame import Frame
from careops.dashboard.uploads import upload
from careops.data import limits


def show_page(title: str) -> None:
    desk = open_desk("returns")
    frame = Frame(desk, title)
    log, survey = _files(desk, frame)
    frame.banner(log == EXAMPLE)
    if (visits := confirm_visits(desk, log, survey)) is None:
        frame.answer(None, "Something in the records needs settling first. See the end of step 1.")
        return
    frame.step("What the records say")
    said = st.container()
    frame.step("Your question")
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
    frame.answer(fits.get("returns"), "The records could not be used. Step 1 says why.", False)
    if model and fits:
        frame.step("Download")
        st.caption("These are gaps without dates, so there is no list of who is overdue today.")
        downloads(desk, fits["returns"], "Parameters", [], fits, False)


def _files(desk: Desk, frame: Frame) -> tuple[str, str | None]:
    frame.step("Your records")
    upload(desk, "visits", "A log of visits: CSV, Excel or zip", "A client and a date in each row.")
    with st.expander("Add a survey of clients, or go on from saved settings or a model"):
        upload(desk, "clients", "A survey: one row for each client")
        load_settings(desk, ["outreach", "forecast", "fit returns"])
        upload(desk, "model", "A model of returns")
    if log := desk.first("visits"):
        return log, desk.first("clients")
    return EXAMPLE, EXAMPLE_SURVEY


def _settings(desk: Desk) -> None:
    with st.container(horizontal=True):
        help = "Clients who have more likely than this left for good are passed over."
        fields.percent(desk, "most_gone", "Highest chance of having left", 0.5, (1, 100), help)
        fields.number(desk, "top", "Most clients to list", None, (1, 100_000), 10)
        fields.number(desk, "ahead", "Days to forecast", 91, (1, limits.FORECAST_DAYS), 7)
        help = "The last day that the log covers. Later rows are ignored."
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
    frame.answer(plan, "There is no list for these settings. Step 4 says why.")
    show(plan, main=True)
    frame.step("How busy it will be, and how far to trust it")
    ahead, tested = st.tabs(["Forecast", "Test on unseen clients and days"])
    with ahead:
        run = desk.run("forecast", "end", days=desk.get("ahead", 91), **given)
        forecast = answer(desk, "forecast", run, "Forecasting")
        show(forecast)
    with tested:
        st.caption("The model beside simpler ones, on clients and a period that none has seen.")
        run = desk.run("evaluate returns", "end", "link", "seed", **fitting)
        test = answer(desk, "test", run, "Testing", "Test the model")
        show(test)
    frame.step("Download")
    others = [forecast, test, *fits.values()]
    downloads(desk, plan, "Outreach list", others, fits, given["visits"] == EXAMPLE)
