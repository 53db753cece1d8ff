"""The report of how a clinic has been doing."""

from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.evaluate.clinic.review import SHARES, ClinicFigures
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, describe
from careops.report.privacy import HIDDEN

# A column's header, and the figure in full.
_WORDS = {
    "filled": ("Filled", "Slots filled"),
    "no_shows": ("Missed", "Appointments missed"),
    "cancelled": ("Cancelled", "Bookings cancelled"),
    "late_cancelled": ("Late", "Bookings cancelled late"),
    "wait": ("Wait", "Average wait for a patient"),
    "overtime": ("Overtime", "Overtime in a session"),
    "visit": ("Visit", "Length of a visit"),
    "lead_days": ("Lead", "Time from booking to visit"),
}
_UNITS = (
    "Wait and visit are a patient's minutes, and overtime a session's. Late is cancelled on the "
    "day or the day before, and lead is the days from booking to visit."
)
_MOST_GROUPS = 36


@describe.register
def _(review: ClinicFigures, small_count: int) -> Document:
    small, review = review.small(small_count), review.hiding(small_count)
    figures = {key: each for key, each in review.figures.items() if pd.notna(each.mean)}
    groups = review.groups.astype(object)
    groups[small.columns] = groups[small.columns].mask(small, HIDDEN)
    first = [key for key in ("filled", "no_shows", "wait", "overtime", "visit") if key in figures]
    headline = {_WORDS[key][1]: _text(key, figures[key].mean) for key in first[:4]}
    blocks: list[Block] = [Figures(headline or {"Appointments": f"{review.appointments:,}"})]
    main = next((key for key in ("wait", "no_shows", "visit") if key in figures), None)
    several = [name for name, own in groups.groupby("by", sort=False) if len(own) > 1]
    for name in dict.fromkeys([*several[:1], *{"month"} & set(several)]) if main else ():
        drawn = groups[(groups["by"] == name) & (groups[main] != HIDDEN)].tail(_MOST_GROUPS)
        if len(drawn):
            caption = f"{_WORDS[str(main)][1]} by {name}, with 95% intervals."
            caption += " The line is the whole clinic."
            blocks.append(
                Chart(partial(groups_chart, drawn, str(main), figures[str(main)].mean), caption)
            )
    blocks += [Heading("The whole clinic"), _whole(review)]
    for name in several:
        own = groups[groups["by"] == name].tail(_MOST_GROUPS).drop(columns="by")
        hidden = f" Figures that rest on 1 to {small_count} patients are hidden." * bool(
            (own == HIDDEN).any(axis=None)
        )
        blocks += [
            Heading(f"By {name}"),
            _grid(own, str(name), _UNITS * (name == several[0]) + hidden),
        ]
    if len(review.roster):
        caption = "Inferred from the last weeks. Correct it, and make the week's templates from it."
        headers = {key: key.capitalize() for key in ("provider", "day", "start", "minutes")}
        blocks += [
            Heading("The roster"),
            Grid(review.roster.rename(columns=headers), caption=caption),
        ]
    title = f"The clinic from {review.period}"
    return Document(title, _answer(review), blocks, _trend(review), _decision(groups, main))


def _text(key: str, value: Any) -> str:
    if key in SHARES:
        return f"{value:z.1%}"
    return f"{value:z.1f} {'days' if key == 'lead_days' else 'min'}"


def _answer(review: ClinicFigures) -> str:
    words = {
        "no_shows": "miss {:.0%} of their appointments",
        "wait": "wait {:.0f} minutes on average",
    }
    said = [
        text.format(review.figures[key].mean)
        for key, text in words.items()
        if key in review.figures and pd.notna(review.figures[key].mean)
    ]
    if not said:
        return f"The clinic had {review.appointments:,} appointments."
    return f"Across {review.appointments:,} bookings, patients {listing(said)}."


def _trend(review: ClinicFigures) -> str:
    """With so many figures, one would often seem to move by chance: hence the wider margin."""
    moving = [
        f"{_WORDS[key][1].lower()} {'rising' if each.mean > 0 else 'falling'} by "
        + _text(key, abs(each.mean))
        for key, each in review.trends.items()
        if abs(each.mean) > 1.4 * (each.high - each.mean) + 1e-9
    ]
    if not review.trends:
        return "The period is too short to show a trend."
    return (
        f"Each month shows {listing(moving, 8)}."
        if moving
        else "No figure is clearly rising or falling."
    )


def _decision(groups: pd.DataFrame, main: str | None) -> str:
    if main == "wait":
        own = groups[(groups["by"] == "provider") & (groups["wait"] != HIDDEN)]
        waits = dict(zip(own["group"], own["wait"], strict=True))
        waits = {name: each for name, each in waits.items() if pd.notna(each.mean)}
        worst = max(waits, key=lambda name: waits[name].mean, default="")
        if len(waits) > 1 and waits[worst].low > min(each.high for each in waits.values()):
            return f"Whether to start new templates with {worst}, whose patients wait longest."
    return "Whether to make new templates, or to remind the patients who are likeliest to miss."


def _whole(review: ClinicFigures) -> Grid:
    rows = []
    for key, figure in review.figures.items():
        form = "z.1%" if key in SHARES else "z.1f"
        unit = "" if key in SHARES else " (days)" if key == "lead_days" else " (min)"
        trend = f"{review.trends[key]:+{form}}" if key in review.trends else "–"
        cells = (HIDDEN, HIDDEN) if pd.isna(figure.mean) else (f"{figure:{form}}", trend)
        rows.append((_WORDS[key][1] + unit, *cells))
    frame = pd.DataFrame(rows, columns=["Figure", "Average", "Change in a month"])
    return Grid(frame, caption="With 95% intervals. An export has those of every group.")


def _grid(own: pd.DataFrame, name: str, caption: str) -> Grid:
    means = own.map(lambda cell: cell if not isinstance(cell, Estimate) else cell.mean)
    means = means.loc[
        :, (means.notna() & (means != HIDDEN)).any() | means.columns.isin(["group", "appointments"])
    ]
    headers = {key: short for key, (short, _) in _WORDS.items()}
    label = name.capitalize() if name.capitalize() not in headers.values() else "Group"
    shown = means.rename(columns=headers | {"group": label, "appointments": "Booked"})
    return Grid(shown, {headers[key]: ".0%" for key in SHARES}, caption.strip())


def groups_chart(groups: pd.DataFrame, key: str, overall: float) -> Any:
    import altair as alt

    frame = pd.DataFrame(map(vars, groups[key])).assign(group=groups["group"].to_numpy())
    title = _WORDS[key][1] + " (minutes)" * (key not in SHARES)
    axis = alt.Axis(format="%" if key in SHARES else "~g")
    base = alt.Chart(frame, height=alt.Step(26))
    base = base.encode(alt.Y("group:N", title=None, sort=None, axis=alt.Axis(labelLimit=240)))
    spans = base.mark_rule(color=charts.TODAY, size=2).encode(
        alt.X("low:Q", title=title, axis=axis), x2="high:Q"
    )
    points = base.mark_circle(color=charts.TODAY, size=90, opacity=1).encode(x="mean:Q")
    line = alt.Chart(pd.DataFrame({"mean": [overall]})).mark_rule(color=charts.OTHER)
    return spans + points + line.encode(x="mean:Q")
