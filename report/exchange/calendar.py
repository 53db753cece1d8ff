"""What a model's calendar found, in words and a chart."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from careops.data.errors import listing
from careops.data.exchange.program import WEEKDAYS
from careops.fitting.exchange.return_calendar import ReturnCalendar
from careops.report import charts
from careops.report.document import Block, Chart, Heading, Text

_YEAR = pd.date_range("2025-01-01", "2025-12-31")
_WHO = {"returning": "Repeat visits", "new": "New clients"}


def calendar_blocks(calendar: ReturnCalendar | None) -> Iterator[Block]:
    if calendar is None:
        return
    yield Heading("The calendar")
    found = " ".join(_findings(calendar))
    yield Text(found or "No weekday, season, trend or weekly rhythm helped on later dates.")
    if calendar.returning.seasons or calendar.new.seasons:
        yield Chart(lambda: season_chart(calendar), "How busy each time of year is.")


def season_chart(calendar: ReturnCalendar) -> Any:
    import altair as alt

    lines = _seasons(calendar)[::5].rename_axis("day").reset_index().melt("day", var_name="who")
    months = alt.X("day:T", title=None, axis=alt.Axis(format="%b"))
    colours = alt.Scale(domain=list(_WHO.values()), range=charts.SERIES)
    return (
        alt.Chart(lines)
        .mark_line()
        .encode(
            months if calendar.dated else alt.X("day:Q", title="Day of the year, from day 0"),
            alt.Y("value:Q", title="Against the year's average", axis=alt.Axis(format="+%")),
            alt.Color("who:N", title=None, scale=colours, legend=alt.Legend(orient="top")),
        )
    )


def _seasons(calendar: ReturnCalendar) -> pd.DataFrame:
    days = np.arange(len(_YEAR)) + (_YEAR[0].toordinal() - 1) * calendar.dated
    factors = {who: np.exp(getattr(calendar, key).season(days)) for key, who in _WHO.items()}
    frame = pd.DataFrame(factors, _YEAR if calendar.dated else days)
    return frame / frame.mean() - 1


def _findings(calendar: ReturnCalendar) -> Iterator[str]:
    names = WEEKDAYS if calendar.dated else [f"day {day} of each seven" for day in range(7)]
    if closed := [*(names[day] for day in calendar.closed_weekdays), *calendar.holidays]:
        yield f"The program is closed on {listing(closed, 12)}."
    factors = pd.Series(calendar.returning.weekdays, names)
    if (factors := factors[factors > 0]).max() > 1.001 * factors.min():
        yield f"The busiest day is {factors.idxmax()}, and the quietest is {factors.idxmin()}."
    for (key, who), (_, season) in zip(_WHO.items(), _seasons(calendar).items(), strict=True):
        if season.any():
            when = f"in {season.idxmax():%B}" if calendar.dated else f"near day {season.idxmax()}"
            yield f"{who} peak {when}, at {season.max():.0%} above their average."
        if trend := getattr(calendar, key).trend:
            way = "rising" if trend > 0 else "falling"
            yield f"{who} have been {way} by about {abs(np.expm1(trend)):.0%} a year."
    if calendar.rhythm:
        yield f"About {calendar.rhythm.share:.0%} of clients tend to come a week apart."
