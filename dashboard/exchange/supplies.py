"""What should we order?"""

from collections.abc import Iterator
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import answer, show
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.exchange.further import show_further
from careops.dashboard.exchange.stock import ask_stock
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    QUARTER,
    ask_end,
    ask_visits,
    confirm_visits,
    spare_headers,
)
from careops.dashboard.frame import UNSETTLED, Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import confirm, formats, options_for, upload
from careops.data import limits
from careops.data.exchange.on_hand import ON_HAND_ROLES
from careops.workflows.runs import Run

_EXAMPLE_HELD = "exchange/on-hand.csv"
_HELD = Listed(
    "on_hand",
    "Stock in hand: an item and its amount in each row, and perhaps a site, pack size and expiry",
    ON_HAND_ROLES,
    ("item", "on_hand", "site", "pack", "lead_time", "expiry"),
)


def show_page(title: str) -> None:
    with Frame(open_page("supplies"), title) as frame:
        _steps(frame, frame.state)


def _steps(frame: Frame, state: PageState) -> None:
    frame.step("Your records")
    log, _ = ask_visits(state, survey=False)
    with st.expander("Or use totals by week or month, or go on from saved settings"):
        help = "A date in each row, perhaps a site, and a column for each item."
        upload(state, "totals", "Totals, with no clients", help)
        load_settings(state, ["stock"])
    if not (totals := state.first("totals")) and frame.awaits("visits"):
        return
    frame.banner(synthetic := log == EXAMPLE and not totals)
    if (records := _records(state, totals, log or EXAMPLE)) is None:
        frame.answer(None, UNSETTLED)
        return
    frame.step("Your stock")
    ordering: dict[str, Any] = {"on_hand": _HELD.ask(state, _EXAMPLE_HELD if synthetic else None)}
    with fields.row():
        ask_end(state)
        if ordering["on_hand"] is not None:
            hint = "As in the table"
            for key, label, bounds in (
                ("lead_time", "Days from order to delivery", (0, 365)),
                ("pack", "Pack size", (1, 10**6)),
            ):
                ordering[key] = fields.number(state, key, label, None, bounds, hint=hint)
    if ordering["on_hand"] is None:
        st.caption("Without the stock in hand, the answer is the level to restock to.")
    run = ask_stock(state, *records, **ordering)
    frame.step("What to hold and order")
    plan = answer(state, "stock", run, "Working out the stock")
    frame.answer(plan)
    show(plan, main=True)
    others = []
    if totals:
        frame.step("What will be used")
        days = fields.number(
            state, "ahead", "Days to forecast", QUARTER, (1, limits.FORECAST_DAYS), 7
        )
        run = state.run("forecast", "end", days=days, items=run.options.get("items"), **records[0])
        others.append(answer(state, "forecast", run, "Forecasting"))
        show_further(frame, others[0], "Forecast")
    else:
        st.caption("Next quarter's supplies are in the forecast on “Who has stopped coming?”.")
    downloads(frame, plan, "Stock plan", others, {})


def _records(
    state: PageState, totals: str | None, log: str
) -> tuple[dict[str, Any], list[str]] | None:
    """The options that name the records, and the columns that may be items."""
    if totals is None:
        visits = confirm_visits(state, log, None, model=False)
        return (visits.options, visits.spare) if visits else None
    with st.expander("How the totals were read", expanded=True):
        found = confirm(state, totals, "visits", ("date", "site", "quantity"))
        formats(state, [found] if found else [], log=False)
    if found is None:
        return None
    return {"visits": totals, "read": options_for(state, [found])}, spare_headers(found)


def first_runs(state: PageState) -> Iterator[Run]:
    yield state.run("stock", visits=EXAMPLE, on_hand=_EXAMPLE_HELD)
