"""The report of a plan of sites: what to change, a map, and the scores on fresh weeks."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.errors import listing
from careops.data.exchange.site_layout import SiteLayout
from careops.evaluate.exchange.siting import FRESH_WEEKS, SitingAdvice
from careops.optimize.exchange.siting import SitingProblem
from careops.optimize.exchange.siting_methods import AverageWeek, MaximalCovering, VariedWeeks
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe
from careops.report.exchange.site_map import site_map
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts
from careops.workflows.exchange.site import AFTER_CLOSING, TODAY, SitePlan

_WORDS = {"storefronts": ("storefront", "open", "close"), "van_days": ("van-day", "add", "drop")}


@describe.register
def _site_plan(result: SitePlan, small_count: int = SMALL_COUNT) -> Document:
    problem, blocks = result.problem, list(_map(result.layout, small_count))
    if result.wider:
        blocks += [_modules(result.layout, problem.today), *_scores(result.wider, problem)]
    if len(result.stops):
        blocks += _stops(result, small_count)
    if not result.wider:
        return Document("The van's stops", _stops_answer(result), blocks)
    since = f" The weeks are those after {result.as_of}." if result.as_of else ""
    return Document("Storefronts and van-days", _answer(result.wider, problem) + since, blocks)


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


def _answer(wider: SitingAdvice, problem: SitingProblem) -> str:
    plans, name, arrays = wider.comparison.estimates, wider.recommended, problem.arrays
    best, changes = plans.loc[name], "; ".join(steps(problem.kept, wider.layouts[name]))
    text = changes[:1].upper() + changes[1:] if changes else "Change nothing"
    weighted = "priority-weighted " * bool((arrays.priority != 1).any())
    text += (
        f". For {best['spending']:,.0f} a week, that leaves {best['unmet'].mean:,.1f} of "
        f"{wider.demand:,.1f} {weighted}visits a week unmet"
    )
    if arrays.caution:
        text += f" ({best['unmet_in_bad_weeks'].mean:,.1f} in a bad week)"
    if AFTER_CLOSING in wider.layouts and changes:
        text += f", against {plans.loc[AFTER_CLOSING, 'unmet'].mean:,.1f} with no change"
    elif TODAY in wider.layouts and name != TODAY:
        text += f", against {plans.loc[TODAY, 'unmet'].mean:,.1f} today"
    if len(worst := wider.futures.loc[name]) > 1:
        text += f". In the worst future, '{worst.idxmax()}', it leaves {worst.max():,.1f}"
    over = wider.comparison.differences(name)["objective"].get(AverageWeek.label)
    if changes and not (over and over.high < 0):
        text += ". Planning for the average week does as well"
    extra = ", with bad weeks counting extra" * bool(arrays.caution)
    return (
        f"{text}. Within your limits, no plan is likely to do better by more than "
        f"{wider.gap_limit:,.1f} a week{extra}."
    )


def _stops_answer(result: SitePlan) -> str:
    problem, plan, coverage = result.problem, result.layout, result.coverage
    within = (
        f"{coverage[MaximalCovering.label]:.0%} of {_whom(problem)} within "
        f"{problem.region.reach_text} of a stop{' or a storefront' * bool(plan.storefronts)}"
    )
    if not plan.stops:
        return f"No stop reaches anyone whom the storefronts do not. That leaves {within}."
    if plan == problem.today:
        return f"Keep today's stops. They put {within}, and no others reach more."
    text = f"Send the van to {listing(plan.van_days, 10)}. That puts {within}"
    text += f", against {coverage[TODAY]:.0%} today." if TODAY in coverage else "."
    if len(plan.stops) < (days := problem.van.days_a_week):
        text += f" More stops would reach nobody new, so it needs {len(plan.stops)} of {days} days."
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


def _scores(wider: SitingAdvice, problem: SitingProblem) -> Iterator[Block]:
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
    marked = list(plans["name"]).index(wider.recommended)
    yield Grid(pd.DataFrame(table), {"Cost a week": ",.0f"}, caption, marked)
    if len(wider.futures.columns) > 1:
        futures = wider.futures.set_axis(names).rename_axis("Plan")
        futures = futures.reset_index(allow_duplicates=True)
        yield Grid(futures, caption="Visits unmet in a week, in each future.", marked=marked)
    if search := wider.layouts[VariedWeeks.label].search:
        yield Text(
            f"The recommended plan's objective is {plans['objective'].iloc[marked]:,.2f} on fresh "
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
    yield Grid(pd.DataFrame(rounds), {header: ".1%"}, caption, marked=0, detail=aside)


def _whom(problem: SitingProblem) -> str:
    return "at-risk clients" if "at_risk" in problem.region.areas else "clients"


def _so_many(count: int, noun: str) -> str:
    return f"a {noun}" if count == 1 else f"{count} {noun}s"
