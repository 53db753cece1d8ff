"""The report of a plan of sites: what to change, a map, and the scores on fresh weeks."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.exchange.site_layout import SiteLayout
from careops.evaluate.exchange.siting import FRESH_WEEKS, SitingAdvice
from careops.optimize.exchange.siting import SitingProblem
from careops.optimize.exchange.siting_methods import (
    AverageWeek,
    BusiestStops,
    MaximalCovering,
    VariedWeeks,
)
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.exchange.site_map import site_map
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts
from careops.workflows.exchange.site import AFTER_CLOSING, TODAY, YOURS, SitePlan

_WORDS = {"storefronts": ("storefront", "open", "close"), "van_days": ("van-day", "add", "drop")}


@describe.register
def _site_plan(result: SitePlan, small_count: int = SMALL_COUNT) -> Document:
    problem, wider, plan = result.problem, result.wider, result.layout
    blocks = [_versus(result), *_map(plan, small_count), _modules(plan, problem.today)]
    if wider:
        if plan.stops:
            week = problem.van_round(plan)[["day", "site"]].set_axis(["Day", "Stop"], axis=1)
            blocks.append(Grid(week, caption="The van's week."))
        blocks += _scores(wider, problem, YOURS if result.edited else wider.recommended)
    if len(result.stops):
        blocks += _stops(result, small_count)
    changes = "; ".join(steps(problem.kept, plan))
    if not wider:
        decision = "Approve these stops." if changes else "None: the van can go on as it does."
        return Document("The van's stops", _stops_answer(result), blocks, _reach(result), decision)
    cost = problem.arrays.spending(problem.counts(plan))
    decision = f"Approve {'these changes' if changes else 'no change'}, at {cost:,.0f} a week."
    answer = f"{changes[:1].upper() + changes[1:] or 'Change nothing'}."
    return Document("Storefronts and van-days", answer, blocks, _gain(result, wider), decision)


@describe.register
def _site_layout(plan: SiteLayout, small_count: int = SMALL_COUNT) -> Document:
    parts = [
        listing((f"{_so_many(n, noun)} at {site}" for site, n in getattr(plan, kind).items()), 10)
        for kind, (noun, *_) in _WORDS.items()
    ]
    parts += [f"{plan.partner_visits:,} visits a week from the partner"] * bool(plan.partner_visits)
    answer = f"The plan has {'; '.join(filter(None, parts)) or 'no storefront and no van'}."
    blocks = [*_map(plan, small_count), _modules(plan, SiteLayout())]
    return Document("Storefronts and van-days", answer, blocks)


def steps(before: SiteLayout, after: SiteLayout) -> Iterator[str]:
    """What to do, to turn one plan into another."""
    for kind, (noun, adding, dropping) in _WORDS.items():
        old, new = Counter(getattr(before, kind)), Counter(getattr(after, kind))
        out, into = list((old - new).elements()), list((new - old).elements())
        moved = min(len(out), len(into))
        for verb, places in (
            ("move", [f"from {a} to {b}" for a, b in zip(out, into, strict=False)]),
            (adding, [f"at {site}" for site in into[moved:]]),
            (dropping, [f"at {site}" for site in out[moved:]]),
        ):
            if each := [f"{_so_many(n, noun)} {place}" for place, n in Counter(places).items()]:
                yield f"{verb} {listing(each, 6)}"
    if after.partner_visits != before.partner_visits:
        yield f"buy {after.partner_visits or 'no'} visits a week from the partner"


def _versus(result: SitePlan) -> Grid:
    problem, wider, today = result.problem, result.wider, result.problem.today
    plans = (today, result.layout)
    rows: dict[str, Any] = {}
    if wider:
        names = (TODAY, YOURS if result.edited else wider.recommended)
        figures = wider.comparison.estimates
        weighted = ", weighted by priority" * bool((problem.arrays.priority != 1).any())
        for label, key in (("an average", "unmet"), ("a bad", "unmet_in_bad_weeks")):
            rows[f"Visits unmet in {label} week{weighted}"] = [
                f"{figures.loc[name, key].mean:,.1f}" if name in wider.layouts else "–"
                for name in names
            ]
        costs = (problem.arrays.spending(problem.counts(each)) for each in plans)
        rows["Cost a week"] = [f"{cost:,.0f}" for cost in costs]
    within = f"{_whom(problem).capitalize()} within {problem.region.reach_text}"
    rows[within] = [f"{problem.coverage(each):.0%}" for each in plans]
    if not wider:
        rows["Places where the van stops"] = [f"{len(each.van_days):,}" for each in plans]
        rows["Van-days a week"] = [f"{len(each.stops):,}" for each in plans]
    if today == SiteLayout():  # today's plan was not given, which is not to say that there is none
        rows = {label: ["not given", pair[1]] for label, pair in rows.items()}
    return versus(rows, plan="Your plan" if result.edited else "Proposed")


def _gain(result: SitePlan, wider: SitingAdvice) -> str:
    name = YOURS if result.edited else wider.recommended
    over, changed = wider.comparison.differences(name), result.layout != result.problem.kept
    unmet = wider.comparison.estimates.loc[name, "unmet"]
    since = f" after {result.as_of}" if result.as_of else ""
    said = [f"Of {wider.demand:,.1f} visits a week{since}, {unmet:,.1f} go unmet."]
    if changed and AFTER_CLOSING in over.index:
        said.append(_more(over.loc[AFTER_CLOSING, "unmet"], "with no change after the closing"))
    elif changed and TODAY in over.index:
        said.append(_more(over.loc[TODAY, "unmet"], "today"))
    average = over["objective"].get(AverageWeek.label)
    if result.edited and result.layout != wider.layouts[wider.recommended]:
        said.append(_more(over.loc[wider.recommended, "unmet"], "the proposed plan"))
    elif changed and not (average and average.high < 0):
        said.append("Planning for the average week does as well.")
    if len(worst := wider.futures.loc[name]) > 1:
        said.append(f"In the worst future, '{worst.idxmax()}', {worst.max():,.1f} go unmet.")
    return " ".join(said)


def _more(unmet: Estimate, than: str) -> str:
    if abs(unmet.mean) < 0.05:
        return f"It serves as many visits as {than}."
    if unmet.mean > 0:
        return f"It serves {unmet:z,.1f} fewer visits a week than {than}."
    served = Estimate(-unmet.mean, -unmet.high, -unmet.low)
    return f"It serves {served:z,.1f} more visits a week than {than}."


def _stops_answer(result: SitePlan) -> str:
    plan = result.layout
    if not plan.stops and result.edited:
        return "Your plan has no stop for the van."
    if not plan.stops:
        return "No stop reaches anyone whom the storefronts do not."
    if plan == result.problem.today:
        return "Keep today's stops."
    return f"Send the van to {listing(plan.van_days, 10)}."


def _reach(result: SitePlan) -> str:
    problem, plan, coverage = result.problem, result.layout, result.coverage
    own, best = problem.coverage(plan), coverage[MaximalCovering.label]
    text = (
        f"That puts {own:.0%} of {_whom(problem)} within {problem.region.reach_text} of a stop"
        f"{' or a storefront' * bool(plan.storefronts)}"
    )
    moved = TODAY in coverage and plan != problem.today
    text += f", against {coverage[TODAY]:.0%} today." if moved else "."
    if result.edited:
        return f"{text} The proposed stops reach {best:.0%}."
    if plan == problem.today:
        return f"{text} No other stops reach more."
    if 0 < len(plan.stops) < (days := problem.van.days_a_week):
        text += f" More stops would reach nobody new, so it needs {len(plan.stops)} of {days} days."
    elif plan.stops and coverage[BusiestStops.label] >= best:
        text += " Going to the busiest stops does as well."
    return text


def _map(plan: SiteLayout, small_count: int) -> Iterator[Block]:
    if region := plan.region:
        caption = "Circles are areas, sized by their clients. Rings show a reach of"
        draw = partial(site_map, region, plan.modules(region), small_count)
        yield Chart(draw, f"{caption} {region.reach_text}.")


def _modules(plan: SiteLayout, today: SiteLayout) -> Grid:
    sites = plan.table["site"]
    columns = {}
    for kind, (noun, *_) in _WORDS.items():
        columns[f"{noun.capitalize()}s"] = [getattr(plan, kind).get(site, 0) for site in sites]
        if today.storefronts or today.van_days:
            columns[f"{noun.capitalize()}s today"] = [getattr(today, kind).get(s, 0) for s in sites]
    table, partner = pd.DataFrame(columns, sites.rename("Site")), plan.partner_visits
    caption = f"And {partner:,} visits a week from the partner." if partner else ""
    return Grid(table[table.any(axis=1)].reset_index(), caption=caption)


def _scores(wider: SitingAdvice, problem: SitingProblem, shown: str) -> Iterator[Block]:
    plans, arrays = wider.plans, problem.arrays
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
    caption = f"A bad week is the average of the worst {arrays.bad_weeks:.0%}."
    caption += " Visits are weighted by priority." * bool((arrays.priority != 1).any())
    caption += " * Breaks the budget or another limit." * bool(barred.any())
    marked = list(plans["name"]).index(shown)
    yield Grid(pd.DataFrame(table), {"Cost a week": ",.0f"}, caption, marked)
    if len(wider.futures.columns) > 1:
        futures = wider.futures.set_axis(names).rename_axis("Plan")
        futures = futures.reset_index(allow_duplicates=True)
        yield Grid(futures, caption="Visits unmet in a week, in each future.", marked=marked)
    best = plans.loc[plans["name"] == wider.recommended, "objective"].item()
    if search := wider.layouts[VariedWeeks.label].search:
        yield Text(
            f"The recommended plan's objective is {best:,.2f} on fresh "
            f"weeks, which is within {wider.gap_limit:,.2f} of the best possible with 95% "
            f"confidence. On the weeks used for planning the search reached "
            f"{search.objective:,.2f}; its bound was {search.bound:,.2f}.",
            detail=True,
        )


def _stops(result: SitePlan, small_count: int) -> Iterator[Block]:
    aside, region = result.wider is not None, result.problem.region
    whom = _whom(result.problem).capitalize()
    if aside:
        yield Heading("If the van's only aim is to be near people", detail=True)
    stops = result.stops.set_axis(["Day", "Stop", f"{whom} near it"], axis=1)
    counts = (result.stops[["within_reach"]] * region.to_cover.sum() * region.counts_people).round()
    shown = hide_small_counts(stops, counts, ["Day", "Stop"], small_count)
    yield Grid(shown, {stops.columns[-1]: ".0%"}, hidden_note(counts, small_count), detail=aside)
    header = f"{whom} within reach"
    rounds = {"Round": map(str.capitalize, result.coverage), header: result.coverage.values()}
    caption = "The busiest stops are those with most clients near them, whatever their overlap."
    caption += " Storefronts count in every row." * bool(result.problem.today.storefronts)
    marked = len(result.coverage) - 1 if result.edited else 0
    yield Grid(pd.DataFrame(rounds), {header: ".1%"}, caption, marked, detail=aside)


def _whom(problem: SitingProblem) -> str:
    return "at-risk clients" if "at_risk" in problem.region.areas else "clients"


def _so_many(count: int, noun: str) -> str:
    return f"a {noun}" if count == 1 else f"{count} {noun}s"
