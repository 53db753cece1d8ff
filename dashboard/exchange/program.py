"""Where should the van go?"""

import tomllib
from typing import Any

import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer, answer, show, show_fits
from careops.dashboard.desk import Desk, open_desk
from careops.dashboard.downloads import downloads, load_settings
from careops.dashboard.editing import Listed
from careops.dashboard.exchange.visits import EXAMPLE, Visits, confirm_visits, fit_visits
from careops.dashboard.frame import Frame
from careops.dashboard.uploads import upload
from careops.data.exchange.places import AREA_ROLES, SITE_ROLES
from careops.data.exchange.program import WEEKDAYS

_PLACE = ("x", "y", "latitude", "longitude")
_AREAS = Listed(
    "areas",
    "Where clients live, as totals: an area, its coordinates and its clients in each row",
    AREA_ROLES,
    ("area", "clients", "at_risk", *_PLACE),
)
_SITES = Listed(
    "sites",
    "Where the van or a storefront could be, and what is there today",
    SITE_ROLES,
    ("site", "storefronts", "van_days", *_PLACE),
)


def show_page(title: str) -> None:
    desk = open_desk("program")
    frame = Frame(desk, title)
    frame.step("Your records")
    places, visits = _records(desk)
    synthetic = not desk.first("areas")
    frame.banner(synthetic, "These areas are a synthetic example.")
    frame.step("What the records say")
    fits, model = _returns(desk, visits)
    frame.step("Your program")
    program, wider = _program(desk, typed=model is None)
    given = {"program": program, "model": model, **places}
    frame.step("The plan, tested on fresh weeks")
    plan = answer(desk, "plan", desk.run("site", "seed", stops_only=not wider, **given), "Choosing")
    frame.answer(plan, "There is no plan for these settings. Step 4 says why.")
    show(plan, main=True)
    frame.step("Look further")
    messages, stock = st.tabs(["What would messages add?", "How much to stock"])
    with messages:
        st.caption("The program with and without messages that call overdue clients to the van.")
        run = desk.run("simulate exchange", "seed", **given)
        others = [answer(desk, "van", run, "Simulating", "Simulate the van")]
        show(others[0])
    with stock:
        others += _stock(desk, visits, synthetic)
    frame.step("Download")
    downloads(desk, plan, "Site plan", [*others, *fits.values()], fits, synthetic)


def _records(desk: Desk) -> tuple[dict[str, Any], Visits | None]:
    places = {"areas": _AREAS.ask(desk, "exchange/areas.csv")}
    with st.expander("Sites"):
        usual = None if desk.first("areas") else "exchange/sites.csv"
        places["sites"] = _SITES.ask(desk, usual)
        if places["sites"] is None:
            st.caption("With no list of sites, the van may stop in any area.")
    with st.expander("Add a log of visits, or go on from saved settings or a model"):
        upload(desk, "visits", "A log of visits, to learn how clients return and what to stock")
        load_settings(desk, ["site"])
        upload(desk, "model", "A model of returns")
    log = desk.first("visits")
    return places, confirm_visits(desk, log, None) if log else None


def _returns(desk: Desk, visits: Visits | None) -> tuple[dict[str, Answer], str | None]:
    if model := desk.first("model"):
        st.caption("Your saved model is used as it is.")
        return {}, model
    if visits is None:
        st.markdown(
            "With no log of visits, clients come and go as typed under *Advanced* in step 3. Those "
            "figures start as the synthetic example's."
        )
        return {}, None
    fit, model = fit_visits(desk, visits, visits.options)
    show_fits([fit] if fit else [], picture=True)
    return {"returns": fit}, model


def _program(desk: Desk, typed: bool) -> tuple[dict[str, Any], bool]:
    """The program as its file would hold it, and whether to plan more than the van's stops."""
    usual = tomllib.loads(desk.find("exchange/program.toml").content.decode())
    if not isinstance(desk.get("program"), dict):
        desk.values["program"] = usual
    program = desk.values["program"] = usual | desk.values["program"]
    with st.container(horizontal=True):
        fields.number(desk, "program.reach", "How far a client will travel", 5.0, (0.1, 500), 0.5)
        fields.choice(desk, "program.distance", "In", {"miles": "miles", "km": "km"}, "miles")
        fields.number(desk, "program.van.fleet", "Vans", 1, (1, 20))
    desk.set("program.van.days", desk.get("program.van.days", list(WEEKDAYS[:5])))
    fields.several(desk, "program.van.days", "Days that a van goes out", WEEKDAYS)
    label = "Also choose storefronts and van-days within a budget"
    start = not desk.get("stops_only", bool(desk.first("areas")))
    wider = st.checkbox(label, start, key=desk.key(f"wider {start}"))
    if wider != start:
        desk.set("stops_only", not wider)
    if wider:
        _budget(desk)
    with st.expander("Advanced"):
        _advanced(desk, typed)
    unused = ["areas", "sites"] + ["plan"] * (not wider) + ["returns", "new_clients"] * (not typed)
    return {key: value for key, value in program.items() if key not in unused}, wider


def _budget(desk: Desk) -> None:
    with st.container(horizontal=True):
        fields.number(desk, "program.plan.budget", "Budget a week", None, (0, 10**9), 100)
        help = "Storefronts or van-days added, dropped or moved. Blank for no limit."
        fields.number(
            desk, "program.plan.changes", "Most changes from today", None, (0, 999), 1, help
        )
        help = "At 0, plan for the average. Higher, guard more against the busiest weeks."
        fields.percent(desk, "program.plan.caution", "Weight on bad weeks", 0.0, (0, 100), help)
        fields.text(desk, "program.plan.closing", "A site that is closing")
    with st.container(horizontal=True):
        for key, name in (("storefront", "Storefront"), ("van_day", "Van-day")):
            fields.number(
                desk, f"program.plan.{key}.cost", f"{name}: cost a week", 0, (0, 10**9), 50
            )
            fields.number(desk, f"program.plan.{key}.visits", f"{name}: visits", 1, (1, 10**9))


def _advanced(desk: Desk, typed: bool) -> None:
    with st.container(horizontal=True):
        if typed:
            help = "The chance that a visit is a client's last."
            fields.percent(desk, "program.returns.exit", "Leave after a visit", 0.1, (0, 100), help)
            help = "New clients on an open day. Blank keeps the example's, about one."
            if mean := fields.number(
                desk, "arrivals", "New clients a day", None, (0.01, 99), 0.5, help
            ):
                desk.set("program.new_clients", {"mean": mean})
        help = "Of clients who have left, those whom a message can still bring back."
        fields.percent(desk, "program.van.can_return", "Can come back", None, (0, 100), help)
        help = "The plain rule that each client's own threshold is compared with."
        fields.number(
            desk, "program.van.after_days", "Message all after (days)", 60, (1, 999), 5, help
        )
        fields.number(
            desk, "program.runs", "Simulation runs", 10, (1, 200), 1, "More narrow the intervals."
        )


def _stock(desk: Desk, visits: Visits | None, synthetic: bool) -> list[Answer]:
    if visits is None and not synthetic:
        st.caption("Add a log of visits in step 1, with the site and the quantity of each.")
        return []
    with st.container(horizontal=True):
        fields.number(desk, "period", "Days between deliveries", 7, (1, 365))
        fields.percent(desk, "risk", "Chance of running out that you accept", 0.05, (0.1, 50))
        help = "Blank uses the log's own quantities."
        fields.number(desk, "per_visit", "Supplies for each visit", None, (1, 10_000), 1, help)
    given = visits.options if visits else {"visits": EXAMPLE}
    run = desk.run("stock", "period", "risk", "per_visit", **given)
    found = answer(desk, "stock", run, "Working out the stock", "Work out the stock")
    show(found)
    return [found]
