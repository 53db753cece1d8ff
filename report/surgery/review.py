"""The report of where the theatres' time went."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from careops.data.clock import clock_text
from careops.data.errors import listing
from careops.evaluate.surgery import what_if
from careops.evaluate.surgery.review import TheatreReview
from careops.evaluate.surgery.time_use import POOLED, SHARES
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, small_rows
from careops.report.surgery.charts import clock_axis, intervals
from careops.report.surgery.tables import counted
from careops.workflows.surgery.review import SurgeryReview

_CHANGES = {
    what_if.FILL: "fill the lists that end early",
    what_if.START: "start every first case on time",
    what_if.TURNOVER: "cut slow turnovers to their specialty's usual time",
    what_if.IDLE: "close the gaps of over 90 minutes between cases",
}
# A column's header, and the same in a full phrase.
_MEASURES = {
    "utilisation": ("In use", "Staffed time with a patient in the room"),
    "utilisation_with_turnovers": ("With turnovers", "The same, with turnovers"),
    "late_start": ("Late start", "Minutes late, for a first case"),
    "on_time_starts": ("On time", "First cases at most 5 minutes late"),
    "turnover": ("Turnover", "Minutes for a turnover"),
    "early_finish": ("Ends early", "Minutes left at the end, for a room-day"),
    "overrun": ("Overrun", "Minutes of overrun, for a room-day"),
    "overran": ("Days over", "Room-days that overran"),
    "booking_bias": ("Over booking", "Minutes longer than booked, for a case"),
    "booking_error": ("Booking miss", "Minutes by which a booking misses, either way"),
}
_HEADLINE = ("utilisation", "late_start", "turnover", "overrun", "booking_bias", "booking_error")
_BY_GROUP = ("utilisation", "late_start", "turnover", "early_finish", "overrun", "booking_bias")


@describe.register
def _(result: SurgeryReview, small_count: int = SMALL_COUNT) -> Document:
    document = describe(result.review, small_count)
    if result.day is None:
        return document
    day = [Heading(f"{result.day:%A %Y-%m-%d}"), day_chart(result.on(result.day))]
    return replace(document, blocks=[*document.blocks, *day])


@describe.register
def _(review: TheatreReview, small_count: int = SMALL_COUNT) -> Document:
    known = {name: each for name, each in review.figures.items() if not math.isnan(each.mean)}
    top = {_MEASURES[n][1]: format(known[n].mean, _spec(n)) for n in _HEADLINE if n in known}
    blocks = [
        Figures(dict(list(top.items())[:4]) or {"Cases": f"{review.cases:,}"}),
        *_picture(review, known, small_count),
        *_whole(review, known),
        *_groups(review, known, small_count),
        *_changes(review.changes[:3]),
    ]
    if review.changes.empty:
        answer = (
            f"The log has {counted(review.cases, 'case')}, and too little about them to say more."
        )
        if "utilisation" in known:
            answer = (
                f"A patient is in the room for {known['utilisation'].mean:.0%} of staffed time."
            )
        elif "booking_error" in known:
            answer = f"Bookings miss by {known['booking_error'].mean:,.0f} minutes a case."
        return Document(
            "Theatre review", answer, blocks, "", "Add the columns that the notes name."
        )
    best, words = review.changes.iloc[0], [_CHANGES[name] for name in review.changes["change"][:3]]
    gain = (
        f"That would free about {best.hours.mean:,.0f} hours a month (likely "
        f"{best.hours.low:,.0f} to "
        f"{best.hours.high:,.0f}), with room for {counted(round(best.cases.mean), 'more case')}."
    )
    decision = f"Choose who will lead the work to {listing(words)}."
    return Document("Theatre review", f"To free most time, {words[0]}.", blocks, gain, decision)


def day_chart(cases: pd.DataFrame) -> Chart:
    caption = "Each room's cases as booked, above, and as they ran. Grey is the staffed hours."
    return Chart(partial(_day, cases), caption)


def _spec(name: str) -> str:
    return ".0%" if name in SHARES else "z,.0f"


def _picture(review: TheatreReview, known: dict[str, Any], small_count: int) -> Iterator[Block]:
    if changes := len(review.changes):
        names = review.changes["change"].str.capitalize()
        draw = partial(
            intervals, names, review.changes["hours"], "Hours a month", ",.0f", names[0], zero=True
        )
        yield Chart(
            draw, f"What {'each' if changes > 1 else 'the'} change would free, with a 95% interval."
        )
    name = next((each for each in _HEADLINE if each in known), None)
    table = review.groups.get("specialty", next(iter(review.groups.values()), None))
    if name and table is not None:
        table = table[~small_rows(table[["cases"]], small_count) & (table["group"] != POOLED)]
        table = table[[not math.isnan(each.mean) for each in table[name]]]
        if len(table):
            draw = partial(
                intervals, table["group"], table[name], _MEASURES[name][0], _spec(name).lstrip("z")
            )
            yield Chart(draw, f"{_MEASURES[name][1]}, with 95% intervals.")
    if name and len(weeks := review.weeks[review.weeks["cases"] > small_count]) > 1:
        yield Chart(partial(_weekly, weeks, name), f"{_MEASURES[name][1]}, week by week.")


def _whole(review: TheatreReview, known: dict[str, Any]) -> Iterator[Block]:
    rows = []
    for name, figure in known.items():
        trend, change = review.trends.get(name), ""
        if trend and trend.low * trend.high > 1e-12:
            size = (
                f"{abs(trend.mean) * 100:.1f} points"
                if name in SHARES
                else f"{abs(trend.mean):.1f} min"
            )
            change = f"{'up' if trend.mean > 0 else 'down'} {size} a month"
        spec = ".1%" if name in SHARES else "z,.1f"
        rows.append(
            (_MEASURES[name][1], format(figure, spec), change or "none clear" * bool(trend))
        )
    caption = f"From {counted(review.cases, 'case')}"
    if log := review.room_days:
        first, last = log.days["date"].min(), log.days["date"].max()
        caption += f" in {counted(len(log.days), 'room-day')}, {first:%Y-%m-%d} to {last:%Y-%m-%d}"
    caption += ", with 95% intervals."
    if "turnover" in known:
        caption += (
            f" Turnovers leave out {counted(review.overlaps, 'overlap')} and "
            f"{counted(review.idle_gaps, 'gap')} of over 90 minutes."
        )
    if rows:
        table = pd.DataFrame(rows, columns=["Figure", "Average", "Trend"])
        yield Heading("The whole suite")
        yield Grid(
            table if review.trends else table.drop(columns="Trend"), {"Average": ""}, caption
        )


def _groups(review: TheatreReview, known: dict[str, Any], small_count: int) -> Iterator[Block]:
    names = [name for name in _BY_GROUP if name in known]
    formats = {_MEASURES[name][0]: _spec(name) for name in names} | {"Cases": ","}
    for kind, table in review.groups.items():
        title, counts = kind.capitalize(), table[["cases"]]
        headers = {"group": title, "cases": "Cases"} | {name: _MEASURES[name][0] for name in names}
        shown = hide_small_counts(
            table[list(headers)].rename(columns=headers), counts, [title], small_count
        )
        caption = (
            "Figures without a % sign are minutes. Where two intervals overlap, the difference "
            "may be chance. "
        )
        detail = kind not in ("specialty", "room")
        yield Heading(f"By {kind}", detail=detail)
        yield Grid(
            shown, formats, (caption + hidden_note(counts, small_count)).strip(), detail=detail
        )


def _changes(changes: pd.DataFrame) -> Iterator[Block]:
    if len(changes):
        headers = ["Change", "Hours freed a month", "More cases that fit a month"]
        table = changes.assign(change=changes["change"].map(_CHANGES).str.capitalize())
        yield Heading("The changes that would free most time")
        yield Grid(table.set_axis(headers, axis=1), dict.fromkeys(headers[1:], ",.0f"))
        yield Text(
            "The real lists were run again with each change alone, so the gains do not add up. A "
            "case fits if an average one of that specialty, with its turnover, would end in time."
        )


def _weekly(weeks: pd.DataFrame, name: str) -> Any:
    import altair as alt

    frame = pd.DataFrame(map(vars, weeks[name])).assign(
        week=weeks["group"].dt.strftime("%Y-%m-%d").to_numpy()
    )
    base = alt.Chart(frame).encode(
        alt.X("utcyearmonthdate(week):T", title="Week", axis=alt.Axis(format="%d %b %y"))
    )
    up = {"title": _MEASURES[name][0], "axis": alt.Axis(format=_spec(name).lstrip("z"))}
    band = base.mark_area(color=charts.PLAN, opacity=0.15).encode(alt.Y("low:Q", **up), y2="high:Q")
    return (band + base.mark_line(color=charts.PLAN).encode(alt.Y("mean:Q", **up))).properties(
        height=170
    )


def _day(cases: pd.DataFrame) -> Any:
    import altair as alt

    cases = cases.assign(room=cases["room"].str.replace(r"^(?=\d+$)", "Room ", regex=True))
    ran = cases[["room", "title", "start", "end"]].assign(kind="As it ran")
    booked = ran.assign(
        kind="As booked",
        start=cases["scheduled"],
        end=cases["scheduled"] + cases["booked_minutes"].fillna(5),
    )
    bars = pd.concat([ran, booked]).dropna()
    bars["times"] = bars["start"].map(clock_text) + " to " + bars["end"].map(clock_text)
    hours = cases[["room", "opens", "closes"]].drop_duplicates()
    time = clock_axis(
        min(bars["start"].min(), hours["opens"].min()),
        max(bars["end"].max(), hours["closes"].max()),
    )
    room = alt.Y(
        "room:N", title=None, axis=alt.Axis(labelLimit=0), scale=alt.Scale(paddingInner=0.25)
    )
    kinds = alt.Scale(domain=["As booked", "As it ran"], range=[charts.TODAY, charts.PLAN])
    staffed = alt.Chart(hours).mark_bar(color=charts.GREY, opacity=0.25)
    return alt.layer(
        staffed.encode(alt.X("opens:Q", **time), room, x2="closes:Q"),
        alt.Chart(bars)
        .mark_bar(stroke="white", strokeWidth=0.5)
        .encode(
            alt.X("start:Q", **time),
            room,
            alt.YOffset("kind:N", sort=kinds.domain),
            alt.Color("kind:N", scale=kinds, legend=alt.Legend(title=None, orient="top")),
            x2="end:Q",
            tooltip=[alt.Tooltip("title:N", title="Procedure"), "times:N"],
        ),
    ).properties(height=38 * hours["room"].nunique())
