"""The report of a week's templates."""

from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.clinic.templates import WeekTemplates
from careops.evaluate.clinic.week_figures import EQUAL, PROPOSED, TODAY
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.privacy import hidden_note, hide_small_counts

_FIGURES = {
    "visits": ("Visits in a week", "{:,.0f}"),
    "wait_per_patient": ("Average wait for a patient", "{:.1f} min"),
    "overtime": ("Overtime in a week, all providers", "{:,.0f} min"),
    "on_time": ("Sessions that finish on time", "{:.0%}"),
}
_MOST_LISTED = 12  # providers whose times are printed


@describe.register
def _(week: WeekTemplates, small_count: int) -> Document:
    means = week.test.plans.set_index("name").map(lambda figure: figure.mean)
    means["on_time"] = 1 - means["late"]
    texts = pd.DataFrame(
        {name: means[key].map(form.format) for key, (name, form) in _FIGURES.items()}
    )
    caption = "Each provider's average wait and weekly overtime, with today's templates and these."
    blocks: list[Block] = [
        versus({name: (texts[name][TODAY], texts[name][PROPOSED]) for name in texts}),
        Chart(lambda: providers_chart(week.test.providers), caption),
        Heading("Each session"),
        _sessions(week.sessions),
        *_times(week),
        Heading("Beside equal slots", detail=True),
        Grid(texts.rename_axis("Plan").reset_index(), caption=_how_tested(week), detail=True),
        Heading("Each provider", detail=True),
        _paces(week.paces, small_count),
    ]
    gain, rows = week.test.gain, week.sessions
    booked, providers = rows["booked"].sum(), rows["provider"].nunique()
    answer = (
        f"Book {booked:,} patients a week in the {len(rows)} session{'s' * (len(rows) > 1)} of "
        f"{providers} provider{'s' * (providers > 1)}, at the times listed."
    )
    decision = "Whether to put these templates into the booking system."
    if more := booked - rows["booked_today"].sum():
        change = f"{abs(more):,} {'more' if more > 0 else 'fewer'}"
        decision = f"Whether to book {change} patients a week, with these templates."
    elif not gain["saving"].mean > 0 or gain["saving"].low < 0:
        decision = "Whether to keep today's templates, since these are not clearly better."
    return Document("The week's templates", answer, blocks, _gain(week, means), decision)


def _gain(week: WeekTemplates, means: pd.DataFrame) -> str:
    gain, days = week.test.gain, week.test.days
    on = f"On {days:,} later days of the log" if days else "On simulated days"
    if abs(gain["booked"].mean) > 0.5:
        more = "more" if gain["visits"].mean > 0 else "fewer"
        text = f"{on}, the clinic has {_sized(gain['visits'], ',.0f', f' {more} visits a week')}."
    elif not abs(gain["saving"].mean) >= 0.005:
        text = f"{on}, these and today's templates come out the same."
    else:
        how = "better" if gain["saving"].mean > 0 else "worse"
        saving = _sized(gain["saving"], ".0%", f" {how} overall than today's")
        text = f"{on}, these templates are {saving}."
    if (
        means["cost"][EQUAL] <= means["cost"][PROPOSED]
        and means["late"][EQUAL] <= means["late"][PROPOSED]
    ):
        text += " Equal slots for the same patients did as well."
    measures: Any = week.test.plans.set_index("name").loc[PROPOSED].to_dict()
    over, count = measures["overtime"], len(week.sessions)
    measures["overtime"] = Estimate(over.mean / count, over.low / count, over.high / count)
    if week.target.missed(measures):
        text += f" On these days the clinic misses the target of {week.target}."
    return text


def _sized(change: Estimate, form: str, words: str) -> str:
    """The size of a change, with its range if that is all on one side."""
    size, (low, high) = (
        f"{abs(change.mean):{form}}{words}",
        sorted(map(abs, (change.low, change.high))),
    )
    if pd.isna(low):
        return size
    if change.low < 0 < change.high:
        return f"{size}, which could be chance"
    return size + f" (between {low:{form}} and {high:{form}})" * (
        f"{low:{form}}" != f"{high:{form}}"
    )


def _how_tested(week: WeekTemplates) -> str:
    if not week.test.days:
        return (
            "The log has too few dates to keep any back, so these figures are on the hopeful side."
        )
    return (
        "The templates listed use all of the records. Those tested were made in the same way from "
        "the earlier ones, and played at the paces and no-shows of the last "
        f"{week.test.days:,} days."
    )


def _sessions(rows: pd.DataFrame) -> Grid:
    table = pd.DataFrame(
        {
            "Provider": rows["provider"],
            "Session": rows["day"] + " " + rows["start"],
            "Template": rows["template"] + rows["as_today"].map({True: ", as today", False: ""}),
            "Today": rows["booked_today"],
            "Book": rows["booked"],
            "Wait": [each.mean for each in rows["wait_per_patient"]],
            "Overtime": [each.mean for each in rows["overtime"]],
            "On time": [1 - each.mean for each in rows["late"]],
        }
    )
    caption = (
        "Patients booked today and to book; then the minutes that an average patient waits, and "
        "of overtime in a session. A provider's sessions with one letter share a template."
    )
    return Grid(table, {"On time": ".0%"}, caption)


def _times(week: WeekTemplates) -> list[Block]:
    """A row for each template, which a terminal or a phone can wrap."""
    rows, providers = [], week.sessions["provider"].unique()
    listed = week.sessions[week.sessions["provider"].isin(providers[:_MOST_LISTED])]
    for (provider, _, _), own in listed.groupby(["provider", "template", "start"], sort=False):
        table = week.appointments(own.index[0])
        typed = table["type"].nunique() > 1
        slots = [
            str(time)
            + f" {' + '.join(types)}" * typed
            + f" ({_double(len(types))})" * (len(types) > 1)
            for time, types in table.groupby("time", sort=False)["type"]
        ]
        rows.append((provider, ", ".join(own["day"]), ", ".join(slots)))
    blocks: list[Block] = [
        Heading("The times to book"),
        Grid(pd.DataFrame(rows, columns=["Provider", "Days", "Times"])),
    ]
    more = Text("An export has the other providers' times.")
    return blocks + [more] * (len(providers) > _MOST_LISTED)


def _double(count: int) -> str:
    return "double" if count == 2 else f"{count} at once"


def _paces(paces: pd.DataFrame, small_count: int) -> Grid:
    table = paces.set_axis(["Provider", "Timed visits", "Length of visits", "No-shows"], axis=1)
    counts = paces[["visits"]]
    caption = "As multiples of the clinic's usual, pooled towards 1 where the records are few. "
    shown = hide_small_counts(table, counts, ["Provider"], small_count)
    formats = dict.fromkeys(table.columns[2:], ".2f")
    return Grid(shown, formats, caption + hidden_note(counts, small_count), detail=True)


def providers_chart(providers: pd.DataFrame) -> Any:
    import altair as alt

    rows = providers[providers["plan"] != EQUAL].assign(
        plan=lambda each: each["plan"].str.capitalize()
    )
    scale = alt.Scale(domain=["Today", "Proposed"], range=[charts.TODAY, charts.PLAN])
    base = (
        alt.Chart(rows)
        .encode(
            alt.X("wait_per_patient:Q", title="Average wait for a patient (minutes)"),
            alt.Y("overtime:Q", title="Overtime in a week (minutes)"),
        )
        .properties(height=280)
    )
    colour = alt.Color("plan:N", title=None, scale=scale, legend=alt.Legend(orient="top"))
    tips = ["provider:N", "plan:N", alt.Tooltip("visits:Q", format=".0f")]
    lines = base.mark_line(color=charts.OTHER).encode(detail="provider:N")
    dots = base.mark_circle(size=110, opacity=1).encode(colour, tooltip=tips)
    # A name runs towards the middle, so that the edge does not cut it off.
    side = alt.expr(
        f"datum.wait_per_patient > {rows['wait_per_patient'].max() / 2:f} ? 'right' : 'left'"
    )
    names = base.mark_text(dy=-12, align=side, color=charts.OTHER).encode(text="provider:N")
    return lines + dots + names.transform_filter("datum.plan == 'Today'")
