"""A visit log and its survey: upload them, confirm how they are read, and fit the returns."""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show_error
from careops.dashboard.logs import reading_box
from careops.dashboard.state import PageState
from careops.dashboard.uploads import confirm, formats, options_for, show_reading, upload
from careops.data import limits
from careops.data.reading.preview import Preview
from careops.data.source import Upload

EXAMPLE, EXAMPLE_SURVEY = "exchange/visits.csv", "exchange/clients.csv"
EXAMPLE_SHAPE = {"phases": 2, "classes": 1}  # which the example was made from
QUARTER = 91
_ROLES = ("client", "date", "site", "quantity", "status", "no_show", "attended", "gap", "event")
_FIT_KEYS = ("calendar", "link", "no_exit", "exact_times", "seed")


@dataclass
class ConfirmedVisits:
    """`options` name the log, the survey and how to read them. Gaps alone have no dates."""

    options: dict[str, Any]
    dated: bool
    covariates: list[str] = field(default_factory=list)
    survey: str | None = None
    answers: list[str] = field(default_factory=list)  # the survey's headers
    spare: list[str] = field(default_factory=list)  # the log's, which may be items
    place: Any = None  # beside the columns, for the account of the rows


def ask_visits(
    state: PageState, example: bool = True, survey: bool = True
) -> tuple[str | None, str | None]:
    """The service's log and its survey. The example's survey goes only with the example's log."""
    help = "A client and a date in each row. Every Exchange page uses it."
    upload(state, "visits", "A log of visits: CSV, Excel or zip", help)
    if survey:
        with st.expander("Add a survey of clients"):
            upload(state, "clients", "A survey: one row for each client")
    if log := state.first("visits"):
        return log, state.first("clients")
    if survey and state.first("clients"):
        st.warning("Your survey is not used until you upload the log of visits that goes with it.")
    return (EXAMPLE, EXAMPLE_SURVEY) if example else (None, None)


def ask_end(state: PageState) -> None:
    help = "The last day that the log covers, such as 2025-06-30. Later rows are ignored."
    fields.text(state, "end", "As of", help=help, hint="The log's last day")


def confirm_visits(
    state: PageState, log: str, survey: str | None, model: bool = True
) -> ConfirmedVisits | None:
    """With `model`, the survey is used only if that needs it."""
    with reading_box(state, [log]):
        found = confirm(state, log, "returns", _ROLES)
        asked = confirm(state, survey, "clients", ["client"]) if survey else None
        formats(state, [each for each in (found, asked) if each], log=False)
        place = st.container()
        if found is None or (survey and asked is None):
            return None
    covariates, answers = [], []
    if asked:
        answers = [header for header in asked.headers if header != asked.columns.get("client")]
    if asked and model:
        label = "Answers in the survey that may bear on returning"
        help = "Optional. Each one that you choose makes the list more personal, and slower."
        covariates = fields.several(state, "covariates", label, answers, help=help)
    # A saved model names its own covariates, and a filter on the survey says whom to leave out.
    filtered = asked and set(asked.headers) & set(state.get("read.where", {}))
    needed = bool(covariates or state.first("model") or filtered or not model)
    read = options_for(state, [found, asked] if asked and needed else [found])
    options = {"visits": log, "clients": survey if needed else None, "read": read}
    dated = any(role.name == "date" for role in found.roles)
    return ConfirmedVisits(options, dated, covariates, survey, answers, spare_headers(found), place)


def spare_headers(found: Preview) -> list[str]:
    taken = [header for role, header in found.columns.items() if role != "quantity"]
    return [header for header in found.headers if header not in taken]


def ask_items(state: PageState, headers: list[str]) -> list[str]:
    help = "Left empty, careops takes the columns whose names it knows, such as syringes."
    return fields.several(state, "items", "Columns of supplies", headers, help=help)


def ask_contacts(state: PageState) -> str | None:
    help = "A client and a date in each row, and perhaps the group and the outcome."
    return next(iter(upload(state, "contacts", "Contacts that you have made", help)), None)


def ask_model(state: PageState, visits: ConfirmedVisits) -> dict[str, Any]:
    """The options of the fit."""
    phases, classes = (
        EXAMPLE_SHAPE.values() if visits.options["visits"] == EXAMPLE else ["auto"] * 2
    )
    with fields.row():
        auto = {"auto": "choose from the records"}
        help = "How many speeds of return a client can move through."
        counts = auto | {n: str(n) for n in range(1, limits.PHASES + 1)}
        phases = fields.choice(state, "phases", "Phases", counts, phases, help)
        help = "How many lasting kinds of client to tell apart."
        counts = auto | {n: str(n) for n in range(1, limits.CLASSES + 1)}
        classes = fields.choice(state, "classes", "Classes", counts, classes, help)
        help = "Closed days, weekdays, seasons, a trend and a weekly rhythm, where they help."
        uses = {None: "if classes are chosen", True: "yes", False: "no"}
        fields.choice(state, "calendar", "Use a calendar", uses, None, help)
        help = "How the survey's answers move a client's parameters."
        fields.choice(state, "link", "Link", {"log": "log", "affine": "affine"}, "log", help)
        help = "With no, every client is taken to come back in the end."
        fields.choice(
            state, "no_exit", "Clients can leave", {False: "yes", True: "no"}, False, help
        )
        help = "Whole days suit a log of dates. Exact times suit gaps that were measured finely."
        words = {False: "whole days", True: "exact times"}
        fields.choice(state, "exact_times", "Gaps are", words, False, help)
    return {"phases": phases, "classes": classes, "covariates": visits.covariates, **visits.options}


def fit_visits(
    state: PageState, visits: ConfirmedVisits, options: dict[str, Any]
) -> tuple[Answer, str | None]:
    """The fit, and the name under which its model is held for other runs."""
    run = state.run("fit returns", *["end"] * visits.dated, *_FIT_KEYS, **options)
    fit = answer(state, "returns", run, "Learning how clients return")
    with visits.place:
        if not fit:
            show_error(fit.error)
            return fit, None
        for reading in fit.result.readings:
            show_reading(state, reading, "For returns", visits.options["visits"])
    return fit, hold_model(state, fit)


def hold_model(state: PageState, fit: Answer) -> str:
    model = Upload("returns.json", fit.result.model.to_json().encode())
    return state.hold_made("_model", model, fit.run)
