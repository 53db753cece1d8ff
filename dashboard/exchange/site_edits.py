"""The plan of sites, changed by hand. An edited plan is scored, and never searched for."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import Answer
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import PageState
from careops.data.errors import CareopsError, listing
from careops.data.exchange.places import PARTNER
from careops.data.exchange.site_layout import SiteLayout
from careops.data.notes import Note
from careops.workflows.exchange.site import SitePlan

_HEADERS = {"site": "Site", "storefronts": "Storefronts", "van_days": "Van-days"}
_MOST = 140  # at one site


def with_edits(state: PageState, proposed: Answer) -> Answer:
    """The user's plan, if they have one. Its run gives the same from a settings file."""
    if not (proposed and isinstance(rows := state.get("plan"), list)):
        return proposed
    result: SitePlan = proposed.result
    known = {*result.problem.region.sites["site"], PARTNER}
    kept = [row for row in rows if row.get("site") in known]
    lost = [row["site"] for row in rows if row not in kept and _in_use(row)]
    if not kept:
        said = "None of the sites in your changed plan is listed now, so this is the proposed plan."
        return _noting(proposed, said)
    run = proposed.run.replace(options=proposed.run.options | {"plan": kept})
    fingerprint, found = state.fingerprint(run)[0], state.kept.get("your plan")
    if not (found and found.fingerprint == fingerprint):
        try:
            found = Answer(run, fingerprint, result.with_plan(pd.DataFrame(kept)))
        except CareopsError as error:
            found = Answer(run, fingerprint, error=error.note)
        state.kept["your plan"] = found
    if found and lost:
        return _noting(found, f"Your plan used {listing(lost)}, which is no longer listed.")
    return found


def edit_sites(state: PageState, edits: PlanEdits, result: SitePlan) -> None:
    layout = result.layout
    table = layout.table[list(_HEADERS)]
    table = table[table["site"] != PARTNER]
    sites = list(table["site"])

    def change(site: str, kind: str, count: Any) -> None:
        now = state.plan.result.layout if state.plan else layout
        count = int(min(max(count or 0, 0), _MOST))
        _adopt(edits, replace(now, **{kind: {**getattr(now, kind), site: count}}), site, kind)

    def move(origin: str, site: str) -> None:
        days = {**layout.van_days, origin: layout.van_days[origin] - 1}
        days[site] = days.get(site, 0) + 1
        rows = replace(layout, van_days=days).table.to_dict("records")
        edits.change(f"moved a van-day from {origin} to {site}", {"plan": rows})

    kinds = {header: kind for kind, header in _HEADERS.items()}
    edits.table(
        table.rename(columns=_HEADERS),
        {"Storefronts": None, "Van-days": None},
        lambda row, header, count: change(sites[row], kinds[header], count),
    )
    with fields.row():
        site = st.selectbox("Site to change", sites, key=state.key("site"), width=fields.WIDTH)
        for kind, noun in (("van_days", "van-day"), ("storefronts", "storefront")):
            count = getattr(layout, kind).get(site, 0)
            st.button(f"Add a {noun}", on_click=change, args=[site, kind, count + 1])
            less = [site, kind, count - 1]
            st.button(f"Drop a {noun}", on_click=change, args=less, disabled=not count)
    if stops := [each for each in layout.van_days if each != site]:
        with fields.row():
            label, key = "Or move a van-day there from", state.key("origin")
            origin = st.selectbox(label, stops, key=key, width=fields.WIDTH)
            st.button("Move the van-day", on_click=move, args=[origin, site])


def _adopt(edits: PlanEdits, layout: SiteLayout, site: str, kind: str) -> None:
    count, noun = getattr(layout, kind).get(site, 0), _HEADERS[kind].lower()
    what = f"gave {site} {count or 'no'} {noun.removesuffix('s' * (count == 1))}"
    edits.change(what, {"plan": layout.table.to_dict("records")})


def _in_use(row: dict[str, Any]) -> bool:
    return bool(row.get("storefronts") or row.get("van_days"))


def _noting(found: Answer, sentence: str) -> Answer:
    notes = (Note(sentence, warning=True), *found.result.notes)
    return Answer(found.run, found.fingerprint, replace(found.result, notes=notes))
