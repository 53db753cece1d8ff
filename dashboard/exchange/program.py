"""Where should the van go?"""

from copy import deepcopy
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.desk import Desk, open_desk
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.examples import example_settings
from careops.dashboard.exchange.visits import EXAMPLE, ConfirmedVisits, confirm_visits, fit_visits
from careops.dashboard.frame import Frame
from careops.dashboard.uploads import upload
from careops.data.exchange.places import AREA_ROLES, SITE_ROLES
from careops.data.exchange.program import WEEKDAYS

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
    with Frame(open_desk("program"), title) as frame:
        _steps(frame, frame.desk)


def _steps(frame: Frame, desk: Desk) -> None:
    frame.step("Your records")
    places, visits = _records(desk)
    if frame.awaits("areas"):
        return
    synthetic = not _own_areas(desk)
    frame.banner(synthetic, "These areas are a synthetic example.")
    frame.step("What the records say")
    fits, model = _returns(desk, visits)
    frame.step("Your program")
    program, wider = _program(frame, typed=model is None)
    given = {"program": program, "model": model, **places}
    frame.step("The plan", ", tested on fresh weeks" * wider)
    plan = answer(desk, "plan", desk.run("site", "seed", stops_only=not wider, **given), "Choosing")
    frame.answer(plan)
    show(plan, main=True)
    frame.step("Look further")
    messages, stock = st.tabs(["What would messages add?", "How much to stock"])
    with messages:
        st.caption("The program with and without messages that call overdue clients to the van.")
        if model is None and not synthetic:
            st.warning(_BORROWED)
        run = desk.run("simulate exchange", "seed", **given)
        others = [answer(desk, "van", run, "Simulating", "Simulate the van")]
        show(others[0])
        if others[0] and not others[0].stale and model is None and not synthetic:
            frame.stand_in(_BORROWED)  # for the report
    with stock:
        others += _stock(desk, visits, synthetic)
    downloads(frame, plan, "Site plan", [*others, *fits.values()], fits)


def _own_areas(desk: Desk) -> bool:
    """They may be rows in loaded settings, unless those go with the example's sites."""
    rows = isinstance(desk.get("areas"), list) and desk.get("sites") != _EXAMPLE_SITES
    return bool(desk.first("areas") or desk.awaited("areas") or rows)


def _records(desk: Desk) -> tuple[dict[str, Any], ConfirmedVisits | None]:
    own = _own_areas(desk)
    places = {"areas": _AREAS.ask(desk, None if own else "exchange/areas.csv")}
    with st.expander("Sites"):
        places["sites"] = _SITES.ask(desk, None if own else _EXAMPLE_SITES)
        if places["sites"] is None:
            st.caption("With no list of sites, the van may stop in any area.")
    with st.expander("Add a log of visits, or go on from saved settings or a model"):
        upload(desk, "visits", "A log of visits, to learn how clients return and what to stock")
        load_settings(desk, ["site"])
        upload(desk, "model", "A model of returns")
    log = desk.first("visits")
    return places, confirm_visits(desk, log, None) if log else None


def _returns(desk: Desk, visits: ConfirmedVisits | None) -> tuple[dict[str, Answer], str | None]:
    if model := desk.first("model"):
        st.caption("Your saved model is used as it is.")
        return {}, model
    if visits is None:
        st.markdown(
            "The van's stops need only the areas. To size a budget or to try messages, add a log "
            "of visits in step 1: without one, clients come and go as in the synthetic example."
        )
        return {}, None
    fit, model = fit_visits(desk, visits, visits.options)
    show_fits([fit] if fit else [], picture=True)
    return {"returns": fit}, model


def _program(frame: Frame, typed: bool) -> tuple[dict[str, Any], bool]:
    """The program as its file would hold it, and whether to plan more than the van's stops."""
    desk, usual = frame.desk, example_settings("exchange/program.toml")
    own = _start_from(desk, usual)
    with fields.row():
        reach = fields.number(
            desk, "program.reach", "How far a client will travel", 5.0, (0.1, 500), 0.5
        )
        units, help = {"miles": "miles", "km": "km"}, "Coordinates x and y are in this unit too."
        unit = fields.choice(desk, "program.distance", "Distances are in", units, "miles", help)
        fields.number(desk, "program.van.fleet", "Vans", 1, (1, 20))
    fields.several(desk, "program.van.days", "Days that a van goes out", WEEKDAYS, WEEKDAYS[:5])
    label = "Also choose storefronts and van-days within a budget"
    if wider := not fields.tick(desk, "stops_only", label, own, opposite=True):
        _budget(desk)
    with st.expander("Advanced"):
        arrivals = _advanced(desk, typed)
    program = deepcopy(desk.values["program"])
    if arrivals:
        program["new_clients"] = {"mean": arrivals}
    if not desk.get("program.plan.partner.visits"):
        program["plan"].pop("partner", None)
    if own and (reach, unit) == (usual["reach"], "miles"):
        frame.stand_in(f"That clients will travel {reach:g} miles is a guess.")
    if own and wider and all(program["plan"].get(k) == usual["plan"][k] for k in _MODULES):
        frame.stand_in("The costs of storefronts and van-days are the example's.")
    if own and wider and typed and not arrivals:
        frame.stand_in("Unless the areas give visits a week, new clients are the example's.")
    unused = ["areas", "sites"] + ["plan"] * (not wider) + ["returns", "new_clients"] * (not typed)
    return {key: value for key, value in program.items() if key not in unused}, wider


def _start_from(desk: Desk, usual: dict[str, Any]) -> bool:
    """Returns whether the areas are the user's own, which have none of the example's extras."""
    if not isinstance(desk.get("program"), dict):
        desk.values["program"], desk.kept["own"] = deepcopy(usual), False
    added = [key for key in ("returns", "new_clients", "plan") if key not in desk.get("program")]
    desk.values["program"] |= {key: deepcopy(usual[key]) for key in added}
    own = _own_areas(desk)
    if "plan" in added or (own and not desk.kept.get("own") and not desk.kept.get("loaded")):
        for path in ("plan.partner", "plan.changes"):
            desk.set(f"program.{path}", None)
    if own and not desk.kept.get("loaded"):
        desk.set("program.supplies_per_visit", None)
    desk.kept["own"] = own
    return own


def _budget(desk: Desk) -> None:
    most = (0, 10**9)
    with fields.row():
        fields.number(
            desk, "program.plan.budget", "Budget a week", None, most, 100, hint="No limit"
        )
        label, help = "Most changes from today", "Storefronts or van-days added, dropped or moved."
        fields.number(desk, "program.plan.changes", label, None, (0, 999), 1, help, "No limit")
        help = "At 0, plan for the average. Higher, guard more against the busiest weeks."
        fields.percent(desk, "program.plan.caution", "Weight on bad weeks", 0.0, (0, 100), help)
        fields.text(desk, "program.plan.closing", "A site that is closing", hint="None")
    with fields.row():
        for key, name in _MODULES.items():
            fields.number(desk, f"program.plan.{key}.cost", f"{name}: cost a week", 0, most, 50)
            label = f"{name}: visits it can serve"
            fields.number(desk, f"program.plan.{key}.visits", label, 1, (1, most[1]))
    with fields.row():
        label, help = (
            "Partner: most visits a week",
            "A partner or the mail, which reach every area.",
        )
        if fields.number(desk, "program.plan.partner.visits", label, 0, (0, 10_000), 1, help):
            desk.set("program.plan.partner.price", desk.get("program.plan.partner.price", 0))
            fields.number(desk, "program.plan.partner.price", "Partner: price a visit", 0, most, 5)


def _advanced(desk: Desk, typed: bool) -> float | None:
    """Returns the new clients a day, if the user has typed them."""
    arrivals = None
    with fields.row():
        if typed:
            help = "The chance that a visit is a client's last."
            fields.percent(desk, "program.returns.exit", "Leave after a visit", 0.1, (0, 100), help)
            given, help = desk.get("program.new_clients.mean"), "On a day that the program is open."
            arrivals = fields.number(
                desk, "arrivals", "New clients a day", given, (0.01, 99), 0.5, help, "The example's"
            )
        help = "Of clients who have left, those whom a message can still bring back."
        fields.percent(desk, "program.van.can_return", "Can come back", None, (0, 100), help)
        help = "The plain rule that each client's own threshold is compared with."
        label = "Message all after (days)"
        fields.number(desk, "program.van.after_days", label, 60, (1, 999), 5, help)
        help = "More runs narrow the intervals."
        fields.number(desk, "program.runs", "Simulation runs", 10, (1, 200), 1, help)
    if set(desk.get("program.closed", [])) <= set(WEEKDAYS):  # a settings file may hold dates too
        fields.several(desk, "program.closed", "Days that the program is closed", WEEKDAYS)
    return arrivals


def _stock(desk: Desk, visits: ConfirmedVisits | None, synthetic: bool) -> list[Answer]:
    if visits is None and (desk.first("visits") or not synthetic):
        st.caption("Add a log of visits in step 1, with the site and the quantity of each.")
        return []
    with fields.row():
        fields.number(desk, "period", "Days between deliveries", 7, (1, 365))
        fields.percent(desk, "risk", "Chance of running out that you accept", 0.05, (0.1, 50))
        label = "Supplies for each visit"
        fields.number(desk, "per_visit", label, None, (1, 10_000), hint="As in the log")
    given = visits.options if visits else {"visits": EXAMPLE}
    run = desk.run("stock", "period", "risk", "per_visit", **given)
    found = answer(desk, "stock", run, "Working out the stock", "Work out the stock")
    show(found)
    return [found]
