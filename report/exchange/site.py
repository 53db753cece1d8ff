"""The report of a siting plan: what to change, a map, and the scores on fresh weeks."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.optimize.exchange.problem import STOREFRONT, VAN_DAY
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.exchange.site_map import site_map
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts
from careops.workflows.exchange.site import SitePlan
from careops.workflows.exchange.wider_plan import FRESH_WEEKS, TODAY, WiderPlan


@describe.register
def _site_plan(result: SitePlan, small_count: int = SMALL_COUNT) -> Document:
    reach = f"{result.region.reach:g} {result.region.unit}"
    caption = f"Circles are areas, sized by their clients. Rings show a reach of {reach}."
    blocks: list[Block] = [Chart(partial(site_map, result, small_count), caption)]
    if result.wider:
        blocks += [_modules(result), *_scores(result.wider)]
    if len(result.stops):
        blocks += _stops(result, small_count)
    title = "Storefronts and van-days" if result.wider else "The van's stops"
    return Document(title, result.summary, blocks)


def _modules(result: SitePlan) -> Grid:
    planned, today = result.layout.modules, result.today.modules
    columns = {"Site": result.region.sites["site"]}
    for kind, name in ((STOREFRONT, "Storefronts"), (VAN_DAY, "Van-days")):
        columns[name] = pd.Series(planned[:, kind])
        if today.any():
            columns[f"{name} today"] = pd.Series(today[:, kind])
    partner = result.layout.partner
    caption = f"And {partner:,} visits a week from the partner." if partner else ""
    return Grid(pd.DataFrame(columns)[(planned + today).any(axis=1)], caption=caption)


def _scores(wider: WiderPlan) -> Iterator[Block]:
    plans, problem = wider.plans, wider.problem
    yield Heading(f"Visits unmet in a week, on {FRESH_WEEKS:,} weeks not used for planning")
    barred = ~plans["allowed"] & (plans["name"] != TODAY)
    names = plans["name"].str.capitalize() + barred.map({True: " *", False: ""})
    table = {
        "Plan": names,
        "Cost a week": plans["spending"],
        "Changes": plans["changes"].mask(plans["name"] == TODAY, 0),  # a closing is not a change
        "On average": plans["unmet"],
        "In a bad week": plans["unmet_in_bad_weeks"],
    }
    if TODAY not in wider.layouts:
        del table["Changes"]
    caption = f"A bad week is the average of the worst {problem.bad_weeks:.0%}."
    caption += " Visits are weighted by priority." * bool((problem.priority != 1).any())
    caption += " * Breaks the budget or another limit." * bool(barred.any())
    marked = list(plans["name"]).index(wider.recommended)
    yield Grid(pd.DataFrame(table), {"Cost a week": ",.0f"}, caption, marked)
    if len(wider.futures.columns) > 1:
        futures = wider.futures.set_axis(names).rename_axis("Plan")
        futures = futures.reset_index(allow_duplicates=True)
        yield Grid(futures, caption="Visits unmet in a week, in each future.", marked=marked)
    search, objective = wider.search, plans["objective"].iloc[marked]
    yield Text(
        f"The recommended plan's objective is {objective:,.2f} on fresh weeks, which is within "
        f"{wider.gap_limit:,.2f} of the best possible with 95% confidence. On the weeks used for "
        f"planning the search reached {search.objective:,.2f}; its bound was {search.bound:,.2f}.",
        detail=True,
    )


def _stops(result: SitePlan, small_count: int) -> Iterator[Block]:
    aside = result.wider is not None
    if aside:
        yield Heading("If the van's only aim is to be near people", detail=True)
    stops = result.stops.set_axis(["Day", "Stop", f"{result.whom.capitalize()} near it"], axis=1)
    counts = (result.stops[["within_reach"]] * result.region.to_cover.sum()).round()
    if not result.region.counts_people:
        counts *= 0
    shown = hide_small_counts(stops, counts, ["Day", "Stop"], small_count)
    yield Grid(shown, {stops.columns[-1]: ".0%"}, hidden_note(counts, small_count), detail=aside)
    header = f"{result.whom.capitalize()} within reach"
    rounds = {"Round": map(str.capitalize, result.coverage), header: result.coverage.values()}
    caption = "The busiest stops are those with most clients near them, whatever their overlap."
    yield Grid(pd.DataFrame(rounds), {header: ".1%"}, caption, marked=0, detail=aside)
