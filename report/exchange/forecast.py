"""The report of a forecast of visits."""

from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.fitting.exchange.outlook import VisitOutlook
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, describe
from careops.report.exchange.supplies import in_words, supplies_document, supply_blocks
from careops.report.privacy import is_small, without_quiet_periods
from careops.workflows.exchange.forecast import Forecast

_WEEKS = {"week": "Week", "from": "From", "days": "Days"}
_WHO = {"known": "Known clients", "new": "New clients", "anonymous": "No ID", "all": "All"}
_SHOWN_WEEKS = 14


@describe.register
def _(result: VisitOutlook, small_count: int) -> Document:
    weeks = result.weeks.filter([*_WEEKS, *_WHO]).rename(columns=_WEEKS | _WHO)
    supplies = result.supplies if isinstance(result, Forecast) else None
    if supplies and result.clients.empty:
        return supplies_document(supplies, small_count)
    figures = {"Visits a week": f"{7 * result.total.mean / result.days:,.0f}"}
    if len(result.past):
        lately = result.past["visits"].tail(13)
        if not is_small(lately.sum(), small_count):
            figures[f"A week, in the last {len(lately)} weeks"] = f"{lately.mean():,.0f}"
    figures["By known clients, in all"] = f"{result.known:,.0f}"
    if result.new.mean:
        figures["By new clients, in all"] = f"{result.new:,.0f}"
    else:
        weeks = weeks.drop(columns=_WHO["new"])
    if result.anonymous.mean:
        figures["With no ID, in all"] = f"{result.anonymous:,.0f}"
    else:
        weeks = weeks.drop(columns=[_WHO["anonymous"], *[_WHO["all"]] * (not result.new.mean)])
    past, quiet = without_quiet_periods(result.past, "Weeks", small_count)
    busiest = result.clients.nlargest(10, "expected_visits")
    headers = ["Client", "Expected visits", "At least", "At most", "Chance of coming"]
    blocks: list[Block] = [
        Figures(figures),
        Grid(
            weeks,
            dict.fromkeys(_WHO.values(), ",.0f"),
            "Visits by week. The 95% ranges allow for chance, but not for changes to the program, "
            "nor for seasons that the model has not found.",
            detail=len(weeks) > _SHOWN_WEEKS,
        ),
        Grid(
            busiest.set_axis(headers, axis=1),
            {headers[-1]: ".0%"},
            "The clients expected most often. The spreadsheet has all of them.",
            private=True,
            detail=True,
        ),
    ]
    if result.days >= 14:
        caption = f"Visits a week: the records, then the forecast with its 95% range. {quiet}"
        blocks.insert(
            1, Chart(lambda: weekly_chart(past, result.weeks.query("days == 7")), caption.strip())
        )
    days = f"{result.days:,} days" if result.days > 1 else "day"
    answer = f"Expect about {result.total.mean:,.0f} visits in the {days} after {result.as_of}."
    gain = f"The likely range is {result.total.low:,.0f} to {result.total.high:,.0f}."
    gain += " That has no visits by new clients." * (result.total.mean > 0 and not result.new.mean)
    if supplies and len(totals := supplies.item_totals):
        blocks += supply_blocks(supplies, small_count)
        pairs = zip(map(in_words, totals["item"]), totals["quantity"], strict=True)
        gain += f" They will take about {listing(f'{q.mean:,.0f} {item}' for item, q in pairs)}."
    decision = f"Whether staff and supplies can cover up to {result.total.high:,.0f} visits."
    return Document("Visits to expect", answer, blocks, gain, decision)


def weekly_chart(past: pd.DataFrame, weeks: pd.DataFrame) -> Any:
    import altair as alt

    ahead = pd.DataFrame([vars(each) for each in weeks["all"]]).assign(**{"from": weeks["from"]})
    lines = {
        "Records": past,
        "Forecast": ahead[["from"]].assign(visits=ahead["mean"]),
        "Of which known clients": ahead[["from"]].assign(visits=[k.mean for k in weeks["known"]]),
    }
    drawn = pd.concat([each.assign(line=name) for name, each in lines.items() if len(each)])
    dated = pd.api.types.is_datetime64_any_dtype(weeks["from"])
    x = alt.X("from:T" if dated else "from:Q", title="Week from" if dated else "Week from day")
    colours = alt.Scale(domain=list(lines), range=[charts.TODAY, charts.PLAN, charts.SKY])
    band = alt.Chart(ahead).mark_area(color=charts.PLAN, opacity=0.18)
    return band.encode(x, alt.Y("low:Q", title="Visits a week"), y2="high:Q") + (
        alt.Chart(drawn)
        .mark_line()
        .encode(x, alt.Y("visits:Q"), alt.Color("line:N", title=None, scale=colours))
    )
