"""Where should the van go?"""

from collections.abc import Iterator
from copy import deepcopy
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.examples import example_settings
from careops.dashboard.exchange.visits import (
    EXAMPLE,
    ConfirmedVisits,
    confirm_visits,
    fit_visits,
)
from careops.dashboard.frame import Frame
from careops.dashboard.state import PageState, open_page
from careops.dashboard.uploads import upload
from careops.data.exchange.places import AREA_ROLES, SITE_ROLES
from careops.data.exchange.program import WEEKDAYS
from careops.workflows.runs import Run

_EXAMPLE_SITES = "exchange/sites.csv"
_PLACE = ("x", "y", "latitude", "longitude")
_MODULES = {"storefront": "Storefront", "van_day": "Van-day"}
_BORROWED = "With no usable log of visits, clients come and go as in the synthetic example."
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
    frame.step("Your records")
    places, visits = _records(state)
    if frame.awaits("areas"):
        return
    synthetic = not _own_areas(state)
    frame.banner(synthetic, "These areas are a synthetic example.")
    frame.step("What the records say")
    fits, model = _returns(state, visits)
    frame.step("Your program")
    program, wider = _program(frame, typed=model is None)
    given = {"program": program, "model": model, **places}
    frame.step("The plan", ", tested on fresh weeks" * wider)
    plan = answer(
        state, "plan", state.run("site", "seed", stops_only=not wider, **given), "Choosing"
    )
    frame.answer(plan)
    show(plan, main=True)
    frame.step("Look further")
    messages, stock = st.tabs(["What would messages add?", "How much to stock"])
    with messages:
        st.caption("The program with and without messages that call overdue clients to the van.")
        if model is None and not synthetic:
            st.warning(_BORROWED)
        run = state.run("simulate exchange", "seed", **given)
        others = [answer(state, "van", run, "Simulating", "Simulate the van")]
        show(others[0])
        if others[0] and not others[0].stale and model is None and not synthetic:
            frame.stand_in(_BORROWED)  # for the report
    with stock:
        others += _stock(state, visits, synthetic)
    downloads(frame, plan, "Site plan", [*others, *fits.values()], fits)


def _own_areas(state: PageState) -> bool:
    """They may be rows in loaded settings, unless those go with the example's sites."""
    rows = isinstance(state.get("areas"), list) and state.get("sites") != _EXAMPLE_SITES
    return bool(state.first("areas") or state.awaited("areas") or rows)


def _records(state: PageState) -> tuple[dict[str, Any], ConfirmedVisits | None]:
    own = _own_areas(state)
    places = {"areas": _AREAS.ask(state, None if own else "exchange/areas.csv")}
    with st.expander("Sites"):
        places["sites"] = _SITES.ask(state, None if own else _EXAMPLE_SITES)
        if places["sites"] is None:
            st.caption("With no list of sites, the van may stop in any area.")
    with st.expander("Add a log of visits, or go on from saved settings or a model"):
        upload(state, "visits", "A log of visits, to learn how clients return and what to stock")
        load_settings(state, ["site"])
        upload(state, "model", "A model of returns")
    log = state.first("visits")
    return places, confirm_visits(state, log, None) if log else None


def _returns(
    state: PageState, visits: ConfirmedVisits | None
) -> tuple[dict[str, Answer], str | None]:
    if model := state.first("model"):
        st.caption("Your saved model is used as it is.")
        return {}, model
    if visits is None:
        st.markdown(
            "The van's stops need only the areas. To size a budget or to try messages, add a log "
            "of visits in step 1: without one, clients come and go as in the synthetic example."
        )
        return {}, None
    fit, model = fit_visits(state, visits, visits.options)
    show_fits([fit] if fit else [], picture=True)
    return {"returns": fit}, model


def _program(frame: Frame, typed: bool) -> tuple[dict[str, Any], bool]:
    """The program as its file would hold it, and whether to plan more than the van's stops."""
    state, usual = frame.state, example_settings("exchange/program.toml")
    own = _start_from(state, usual)
    with fields.row():
        reach = fields.number(
            state, "program.reach", "How far a client will travel", 5.0, (0.1, 500), 0.5
        )
        units, help = {"miles": "miles", "km": "km"}, "Coordinates x and y are in this unit too."
        unit = fields.choice(state, "program.distance", "Distances are in", units, "miles", help)
        fields.number(state, "program.van.fleet", "Vans", 1, (1, 20))
    fields.several(state, "program.van.days", "Days that a van goes out", WEEKDAYS, WEEKDAYS[:5])
    label = "Also choose storefronts and van-days within a budget"
    if wider := not fields.tick(state, "stops_only", label, own, opposite=True):
        _budget(state)
    with st.expander("Advanced"):
        arrivals = _advanced(state, typed)
    program = deepcopy(state.values["program"])
    if arrivals:
        program["new_clients"] = {"mean": arrivals}
    if not state.get("program.plan.partner.visits"):
        program["plan"].pop("partner", None)
    if own and (reach, unit) == (usual["reach"], "miles"):
        frame.stand_in(f"That clients will travel {reach:g} miles is a guess.")
    if own and wider and all(program["plan"].get(k) == usual["plan"][k] for k in _MODULES):
        frame.stand_in("The costs of storefronts and van-days are the example's.")
    if own and wider and typed and not arrivals:
        frame.stand_in("Unless the areas give visits a week, new clients are the example's.")
    unused = ["areas", "sites"] + ["plan"] * (not wider) + ["returns", "new_clients"] * (not typed)
    return {key: value for key, value in program.items() if key not in unused}, wider


def _start_from(state: PageState, usual: dict[str, Any]) -> bool:
    """Returns whether the areas are the user's own, which have none of the example's extras."""
    if not isinstance(state.get("program"), dict):
        state.values["program"], state.kept["own"] = deepcopy(usual), False
    added = [key for key in ("returns", "new_clients", "plan") if key not in state.get("program")]
    state.values["program"] |= {key: deepcopy(usual[key]) for key in added}
    own = _own_areas(state)
    if "plan" in added or (own and not state.kept.get("own") and not state.kept.get("loaded")):
        for path in ("plan.partner", "plan.changes"):
            state.set(f"program.{path}", None)
    if own and not state.kept.get("loaded"):
        state.set("program.supplies_per_visit", None)
    state.kept["own"] = own
    return own


def _budget(state: PageState) -> None:
    most = (0, 10**9)
    with fields.row():
        fields.number(
            state, "program.plan.budget", "Budget a week", None, most, 100, hint="No limit"
        )
        label, help = "Most changes from today", "Storefronts or van-days added, dropped or moved."
        fields.number(state, "program.plan.changes", label, None, (0, 999), 1, help, "No limit")
        help = "At 0, plan for the average. Higher, guard more against the busiest weeks."
        fields.percent(state, "program.plan.caution", "Weight on bad weeks", 0.0, (0, 100), help)
        fields.text(state, "program.plan.closing", "A site that is closing", hint="None")
    with fields.row():
        for key, name in _MODULES.items():
            fields.number(state, f"program.plan.{key}.cost", f"{name}: cost a week", 0, most, 50)
            label = f"{name}: visits it can serve"
            fields.number(state, f"program.plan.{key}.visits", label, 1, (1, most[1]))
    with fields.row():
        label, help = (
            "Partner: most visits a week",
            "A partner or the mail, which reach every area.",
        )
        if fields.number(state, "program.plan.partner.visits", label, 0, (0, 10_000), 1, help):
            state.set("program.plan.partner.price", state.get("program.plan.partner.price", 0))
            fields.number(state, "program.plan.partner.price", "Partner: price a visit", 0, most, 5)


def _advanced(state: PageState, typed: bool) -> float | None:
    """Returns the new clients a day, if the user has typed them."""
    arrivals = None
    with fields.row():
        if typed:
            help = "The chance that a visit is a client's last."
            fields.percent(
                state, "program.returns.exit", "Leave after a visit", 0.1, (0, 100), help
            )
            given, help = (
                state.get("program.new_clients.mean"),
                "On a day that the program is open.",
            )
            arrivals = fields.number(
                state,
                "arrivals",
                "New clients a day",
                given,
                (0.01, 99),
                0.5,
                help,
                "The example's",
            )
        help = "Of clients who have left, those whom a message can still bring back."
        fields.percent(state, "program.van.can_return", "Can come back", None, (0, 100), help)
        help = "The plain rule that each client's own threshold is compared with."
        label = "Message all after (days)"
        fields.number(state, "program.van.after_days", label, 60, (1, 999), 5, help)
        help = "More runs narrow the intervals."
        fields.number(state, "program.runs", "Simulation runs", 10, (1, 200), 1, help)
    if set(state.get("program.closed", [])) <= set(WEEKDAYS):  # a settings file may hold dates too
        fields.several(state, "program.closed", "Days that the program is closed", WEEKDAYS)
    return arrivals


def _stock(state: PageState, visits: ConfirmedVisits | None, synthetic: bool) -> list[Answer]:
    if visits is None and (state.first("visits") or not synthetic):
        st.caption("Add a log of visits in step 1, with the site and the quantity of each.")
        return []
    with fields.row():
        fields.number(state, "period", "Days between deliveries", 7, (1, 365))
        fields.percent(state, "risk", "Chance of running out that you accept", 0.05, (0.1, 50))
        label = "Supplies for each visit"
        fields.number(state, "per_visit", label, None, (1, 10_000), hint="As in the log")
    given = visits.options if visits else {"visits": EXAMPLE}
    run = state.run("stock", "period", "risk", "per_visit", **given)
    found = answer(state, "stock", run, "Working out the stock", "Work out the stock")
    show(found)
    return [found]


def first_runs(state: PageState) -> Iterator[Run]:
    program = example_settings("exchange/program.toml")
    places = {key: f"exchange/{program.pop(key)}" for key in ("areas", "sites")}
    yield state.run("site", program=program, stops_only=False, **places)
