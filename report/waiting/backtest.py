"""The report of a waiting list's backtest: the forecast beside "the same as today"."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Text, describe, versus
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, small_rows
from careops.report.waiting.charts import SIZE, coloured
from careops.report.waiting.model import counted
from careops.workflows.waiting.backtest import WaitingBacktest

_HEADERS = {
    "specialty": "List",
    "forecasts": "Forecasts",
    "mean_size": "Usual size",
    "error": "Forecast missed by",
    "same_error": "Same as today missed by",
    "trend_error": "Last year's trend missed by",
    "covered": "Inside the range",
}
_METHOD = (
    "Each forecast used only the rows up to its date. Forecasts from nearby dates overlap, so "
    "they are fewer tests than they seem."
)


@describe.register
def _(result: WaitingBacktest, small_count: int = SMALL_COUNT) -> Document:
    record, size = result.record, max(result.record["mean_size"], 1)
    pair = (record["same_error"], record["error"])
    rows = {
        "Usual miss for a list, in patients": tuple(f"{each:,.0f}" for each in pair),
        "As a share of the list": tuple(f"{each / size:.0%}" for each in pair),
        "Outcomes inside the 95% range": ("no range", f"{record['covered']:.0%}"),
    }
    counts = result.lists[["mean_size"]]
    table = result.lists[list(_HEADERS)].rename(columns=_HEADERS)
    formats = dict.fromkeys(table.columns[1:], ",.0f") | {"Inside the range": ".0%"}
    caption = f"Misses are averages, in patients. {hidden_note(counts, small_count)}".strip()
    blocks: list[Block] = [versus(rows, "The same as today", "The forecast")]  # type: ignore[arg-type]
    if len(shown := result.lists[~small_rows(counts, small_count)]):
        largest = shown.loc[shown["mean_size"].idxmax(), "specialty"]
        dates = result.forecasts[result.forecasts["specialty"] == largest]
        dates = dates[~dates["actual"].between(1, small_count)]
        where = f" for {largest}, the longest list" * (len(table) > 1)
        about = f"What was forecast {counted(result.weeks, 'week')} before each date{where}."
        blocks.append(Chart(partial(_chart, dates), about))
    blocks += [Grid(hide_small_counts(table, counts, ["List"], small_count), formats, caption)]
    if _forecast_won(record):
        answer = "Go by the forecast: it did better than expecting the same as today."
    else:
        answer = "Plan on the range, not the trend: expecting the same as today did as well."
    return Document(
        f"Forecasts {counted(result.weeks, 'week')} ahead",
        answer,
        [*blocks, Text(_METHOD, detail=True)],
        gain=verdict(record, result.weeks),
        decision="Decide how much capacity to keep in reserve, given that a list usually ends "
        f"{record['error'] / size:.0%} away from its forecast.",
    )


def verdict(record: Mapping[str, float], weeks: int) -> str:
    said = (
        f"In {counted(record['forecasts'], 'forecast')} from earlier dates, "
        f"{counted(weeks, 'week')} ahead, the average miss was "
        f"{counted(record['error'], 'patient')}, against "
        f"{record['same_error']:,.0f} for “the same as today”. "
    )
    if not _forecast_won(record):
        said += "Wherever that did as well, the forecast follows it, with a wider range. "
    if record["trend_error"] < 0.95 * record["error"]:
        said += (
            f"Carrying on last year's trend in full did better, at {record['trend_error']:,.0f}. "
        )
    return f"{said}The range held {record['covered']:.0%} of the outcomes."


def _forecast_won(record: Mapping[str, float]) -> bool:
    return record["error"] < 0.95 * record["same_error"]


def _chart(dates: pd.DataFrame) -> Any:
    import altair as alt

    dates = dates[["date", "actual", "forecast", "low", "high"]]
    dates = dates.assign(date=dates["date"].dt.strftime("%Y-%m-%d"))
    names = {"actual": "What happened", "forecast": "Forecast, with its range"}
    colour = coloured(dict(zip(names.values(), (charts.TODAY, charts.PLAN), strict=True)))
    x = alt.X("date:T", title=None, axis=alt.Axis(format="%b %Y", tickCount=5))
    lines = dates.rename(columns=names).melt("date", list(names.values()), "line", "size")
    band = alt.Chart(dates).mark_area(opacity=0.15, color=charts.PLAN)
    drawn = alt.Chart(lines).mark_line(strokeWidth=2.5, point=len(dates) < 5)
    return drawn.encode(x=x, y=alt.Y("size:Q", title=SIZE), color=colour) + band.encode(
        x=x, y="low:Q", y2="high:Q"
    )
