"""The report of a waiting list: when it meets its target, and what would get it there sooner."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.fitting.waiting.model import WaitingModel
from careops.fitting.waiting.trend import HALF_YEAR, YEAR
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.privacy import (
    HIDDEN,
    SMALL_COUNT,
    hidden_note,
    hide_small_counts,
    is_small,
    small_rows,
)
from careops.report.waiting.backtest import verdict
from careops.report.waiting.charts import fan_chart, from_today
from careops.report.waiting.model import (
    at_end,
    counted,
    counts_from,
    figures_grid,
    people,
    small_lists,
    when,
)
from careops.workflows.waiting.outlook import LEAN, LIKELY, POOLED, PROPOSED, TODAY, WaitingOutlook

_WAITS = {
    "specialty": ("List", ""),
    "priority": ("Priority", ""),
    "waiting": ("Waiting", ",.0f"),
    "over_target": ("Over the target", ",.0f"),
    "referrals": ("Referrals a week", ",.1f"),
    "seen": ("Seen a week", ",.1f"),
    "median_wait": ("Half are seen in (weeks)", ".0f"),
    "long_wait": ("Nine in ten in (weeks)", ".0f"),
    "seen_within": ("Seen in time", ".0%"),
}


@describe.register
def _(result: WaitingOutlook, small_count: int = SMALL_COUNT) -> Document:
    model, rows = result.fitted, result.what_ifs.set_index("name")
    setup, total = model.setup, model.figures().iloc[-1]
    ends, slots = (rows.loc[TODAY], rows.loc[PROPOSED]), total["capacity"]
    figures = {
        "Slots a week": [f"{slots:,.0f}", f"{max(slots + result.extra, 0):,.0f}"],
        f"Patients waiting {at_end(model)}": [f"{end['size'].mean:,.0f}" for end in ends],
        f"Of them, waiting under {setup.target_weeks:g} weeks": [
            f"{end['within'].mean:.0%}" for end in ends
        ],
        f"Target of {setup.target_share:.0%} met": [_met(model, end["met_week"]) for end in ends],
    }
    blocks = [
        versus({name: (a, b) for name, (a, b) in figures.items()}, "As things stand"),
        _size_chart(result, total, small_count),
        Heading("What if"),
        _what_ifs(result),
        *_lists(result, small_count),
        *_waits(result, small_count),
        *_shares(result),
        *_basis(result),
    ]
    return Document(
        f"Waiting list of {people(model, total['waiting'], small_count)} patients",
        _answer(result, ends[1]),
        blocks,
        gain=_gain(result, rows) + counts_from(model),
        decision=_decision(result, total),
    )


def _changed(result: WaitingOutlook) -> bool:
    return any(result.proposal.slots(result.fitted))


def _met(model: WaitingModel, week: float | None) -> str:
    if week is None or pd.isna(week):
        return "not in time"
    return when(model, week, "%b") if week else "already"


def _answer(result: WaitingOutlook, end: pd.Series) -> str:
    model, extra, week = result.fitted, result.extra, end["met_week"]
    target, span = (
        f"the {model.setup.target_weeks:g}-week target",
        counted(model.setup.weeks, "week"),
    )
    if pd.isna(week):
        outcome = f"{target} is not met within {span}"
    else:
        outcome = f"{target} is met " + (f"by {when(model, week)}" if week else "throughout")
    slots = counted(abs(extra), "more slot" if extra >= 0 else "fewer slot")
    if result.source == "plan":
        return f"With the new plan's capacity, {outcome}."
    if not _changed(result):
        return f"With today's capacity, {outcome}."
    if result.source == "typed":
        return f"With {slots} a week, {outcome}."
    add = f"Add {counted(extra, 'slot')} a week for {span}"
    return f"{add}, though even then {outcome}." if pd.isna(week) else f"{add}, and {outcome}."


def _gain(result: WaitingOutlook, rows: pd.DataFrame) -> str:
    today, ours = rows.loc[TODAY], rows.loc[PROPOSED]
    said = f"The target is met in {ours['chance_met']:.0%} of simulated futures"
    if _changed(result):
        said += f", against {today['chance_met']:.0%} as things stand"
    early, late = ours["met_week_low"], ours["met_week_high"]
    if pd.notna(late) and late > early:
        said += f", and nearly always between week {max(early, 1):.0f} and week {late:.0f}"
    size = ours["size"]
    said += f". The list should end between {size.low:,.0f} and {size.high:,.0f}."
    if LEAN in rows.index and (lean := rows.loc[LEAN])["extra"] < result.extra:
        said += (
            f" With only {counted(lean['extra'], 'extra slot')} a week the target is met in "
            f"{lean['chance_met']:.0%}, but the list stays at about {lean['size'].mean:,.0f}."
        )
    # Pooling, and putting urgent patients behind routine ones, are shown but never suggested.
    free = rows[(rows["extra"] == 0) & ~rows.index.str.contains("urgent") & (rows.index != POOLED)]
    if today["chance_met"] < LIKELY <= free["chance_met"].max():
        best = free["chance_met"].idxmax()
        said += f" With no more slots, “{best}” meets it in {free.loc[best, 'chance_met']:.0%}."
    return said


def _decision(result: WaitingOutlook, total: pd.Series) -> str:
    weeks, stay = result.fitted.setup.weeks, f"{total['steady_capacity']:,.0f} slots a week"
    if result.source == "plan":
        return f"Decide whether to adopt the new plan. Staying at the target takes {stay}."
    if result.extra <= 0:
        return f"There is nothing extra to fund now. Staying at the target takes {stay}."
    return (
        f"Decide whether to fund {counted(result.extra * weeks, 'extra slot')} over "
        f"{counted(weeks, 'week')}, and then {stay} in all to stay at the target."
    )


def _lines(result: WaitingOutlook) -> dict[str, tuple[pd.DataFrame, str]]:
    lines = {"As things stand": (result.weeks, charts.TODAY)}
    return lines | ({"Proposed": (result.proposed_weeks, charts.PLAN)} if _changed(result) else {})


def _size_chart(result: WaitingOutlook, total: pd.Series, small_count: int) -> Chart:
    lines, model = _lines(result), result.fitted
    if not (model.as_of and is_small(total["waiting"], small_count)):
        lines = {k: (from_today(rows, total["waiting"]), c) for k, (rows, c) in lines.items()}
    if len(past := result.past) > 1:
        past = past.assign(week=(past.index - past.index[-1]).days / 7)
        past = past[(past["week"] >= -53) & ~past["size"].between(1, small_count)]
        lines = {"The past year": (past, charts.OTHER)} | lines
    draw = partial(fan_chart, lines, target=("Target size", total["target_size"]))
    return Chart(draw, "The list, with the range in which it should fall 19 times in 20.")


def _what_ifs(result: WaitingOutlook) -> Grid:
    rows, model = result.what_ifs, result.fitted
    rows = rows if _changed(result) else rows[rows["name"] != PROPOSED]
    table = {
        "Change": rows["name"].str.capitalize(),
        "Extra slots": rows["extra"],
        "Waiting at the end": rows["size"],
        "Waiting under the target": [each.mean for each in rows["within"]],
        "Seen in time": [each.mean for each in rows["seen_within"]],
        "Chance of meeting it": rows["chance_met"],
        "Met": [_met(model, week) for week in rows["met_week"]],
    }
    formats = dict.fromkeys(list(table)[1:3], "z,.0f") | dict.fromkeys(list(table)[3:6], ".0%")
    caption = f"Each change on its own, in week {model.setup.weeks} of the same simulated futures."
    return Grid(pd.DataFrame(table), formats, caption, marked=int(_changed(result)))


def _lists(result: WaitingOutlook, small_count: int) -> Iterator[Block]:
    model, lists = result.fitted, result.lists
    yield Heading("The figures")
    if len(lists) > 1:
        table = {
            "List": lists["specialty"],
            "Extra slots a week": lists["extra"],
            "Waiting at the end, as things stand": lists["size"],
            "Waiting at the end, proposed": lists["proposed_size"],
            "Target met, proposed": [_met(model, week) for week in lists["proposed_met_week"]],
        }
        shown = hide_small_counts(pd.DataFrame(table), small_lists(model), ["List"], small_count)
        yield Grid(shown, dict.fromkeys(list(table)[1:4], ",.0f"))
    yield figures_grid(model, small_count)


def _waits(result: WaitingOutlook, small_count: int) -> Iterator[Block]:
    waits = result.waits.dropna(axis=1, how="all")
    if "over_target" not in waits and len(result.fitted.priorities) < 2:
        return
    table = waits.filter(list(_WAITS))
    counts = waits.reindex(columns=["waiting", "over_target"]).fillna(0)
    counts["under"] = counts["waiting"] - counts["over_target"]
    counts["year"] = (result.waits["referrals"].fillna(0) * YEAR).round()
    rests_on = {"waiting": ["waiting"], "over_target": ["waiting", "over_target", "under"]}
    shown = table.astype(object)
    # Each list's own total is shown too, so rows are hidden list by list.
    for _, rows in counts.groupby(waits["specialty"]):
        for key in table.columns[2:]:
            hidden = small_rows(rows[[*rests_on.get(key, []), "year"]], small_count)
            shown.loc[hidden.index[hidden], key] = HIDDEN
    shown = shown.rename(columns={key: header for key, (header, _) in _WAITS.items()})
    caption = "The waits count those still waiting, so a dash means too long to measure yet. "
    caption = caption * ("over_target" in waits) + hidden_note(counts, small_count)
    yield Heading("By priority, over the past year")
    yield Grid(shown, {header: spec for header, spec in _WAITS.values() if spec}, caption.strip())


def _shares(result: WaitingOutlook) -> Iterator[Block]:
    setup, lines = result.fitted.setup, _lines(result)
    yield Heading("Week by week", detail=True)
    target = ("Target", setup.target_share)
    caption = f"Of those waiting, the share who have waited under {setup.target_weeks:g} weeks."
    yield Chart(
        partial(fan_chart, lines, "within", "Waiting under the target", target),
        caption,
        detail=True,
    )
    caption = (
        "Of those seen each week, the share seen in time. It dips while long waits are cleared."
    )
    yield Chart(partial(fan_chart, lines, "seen_within", "Seen in time"), caption, detail=True)


def _basis(result: WaitingOutlook) -> Iterator[Block]:
    lists = result.fitted.lists
    if result.backtest and lists[0].trend:
        yield Heading("How far to trust it")
        yield Text(verdict(result.backtest, HALF_YEAR))
    if trends := [one.trend for one in lists if one.trend]:
        growth, carried = (sum(getattr(t, key) for t in trends) for key in ("growth", "carried"))
        yield Text(
            f"The list changed by {growth:+z,.1f} patients a week over the past year, and the "
            f"forecast carries on {carried:+z,.1f}. The extra slots are worked out for the worse "
            "of the two."
        )
    else:
        yield Text(
            "The ranges are not tested on records. They allow for weekly chance, and for referrals "
            f"and capacity that each drift by about {max(one.drift for one in lists):.0%}."
        )
    if "over_target" not in result.waits:
        yield Text(
            "How long today's patients have waited is estimated from the list's size, so the date "
            "on which the target is met is rough. A list with a row for each patient settles it."
        )
    yield Text(
        "Extra slots go to those who have waited longest, after any urgent patients.", detail=True
    )
