"""The report of a forecast of supplies."""

from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.fitting.exchange.supply_forecast import SupplyOutlook
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, describe, versus
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, small_rows

_HEADERS = {
    "item": "Item",
    "site": "Site",
    "quantity": "Forecast",
    "recent": "At the last quarter's rate",
}


@describe.register
def supplies_document(found: SupplyOutlook, small_count: int = SMALL_COUNT) -> Document:
    totals, span = found.item_totals, f"in the {found.days:,} days after {found.as_of}"
    if totals.empty:
        return Document("Supplies to expect", "The log has no column of supplies.")
    rows = {
        f"{r['item']} in {found.days:,} days": (f"{r['recent']:,.0f}", f"{r['quantity'].mean:,.0f}")
        for r in totals.head(4).to_dict("records")
    }
    amounts = [
        (in_words(item), each)
        for item, each in zip(totals["item"], totals["quantity"], strict=True)
    ]
    answer = f"Expect to give out {listing(f'{q.mean:,.0f} {item}' for item, q in amounts)} {span}."
    ranges = listing(f"{q.low:,.0f} to {q.high:,.0f} {item}" for item, q in amounts)
    gain = f"The likely range is {ranges}."
    blocks = [versus(rows, _HEADERS["recent"], "Forecast"), *supply_blocks(found, small_count)]
    return Document(
        "Supplies to expect", answer, blocks, gain, "Approve a budget for these supplies."
    )


def in_words(item: str) -> str:
    """For after a number. A column that is headed only "Quantity" names no item."""
    return "supplies" if item.casefold() in ("quantity", "qty") else item


def supply_blocks(found: SupplyOutlook, small_count: int) -> list[Block]:
    if found.item_totals.empty:
        return []
    formats, shown, note = dict.fromkeys(list(_HEADERS.values())[2:], ",.0f"), [], ""
    for _, rows in found.items.groupby("item", sort=False):
        counts = rows[["recent_people"]]
        shown.append(hide_small_counts(rows[list(_HEADERS)], counts, ["item", "site"], small_count))
        note = note or hidden_note(counts, small_count)
    totals = found.item_totals.filter(list(_HEADERS)).rename(columns=_HEADERS)
    blocks: list[Block] = [Heading("Supplies"), Grid(totals, formats, "With 95% ranges.")]
    if found.items["site"].nunique() > 1:
        blocks.append(
            Grid(pd.concat(shown).rename(columns=_HEADERS), formats, f"By site. {note}".strip())
        )
    item = found.item_totals["item"].iloc[0]
    first = found.items[found.items["item"] == item]
    if len(first := first[~small_rows(first[["recent_people"]], small_count)]):
        blocks.append(Chart(lambda: site_chart(first), f"{item} at each site, with 95% ranges."))
    return blocks


def site_chart(rows: pd.DataFrame) -> Any:
    import altair as alt

    frame = pd.DataFrame([vars(each) for each in rows["quantity"]]).assign(site=list(rows["site"]))
    base = alt.Chart(frame).encode(alt.Y("site:N", title=None, axis=alt.Axis(labelLimit=300)))
    bars = base.mark_bar(color=charts.PLAN).encode(alt.X("mean:Q", title="Forecast"))
    ranges = base.mark_rule(color=charts.GREY, strokeWidth=3).encode(x="low:Q", x2="high:Q")
    return (bars + ranges).properties(height=max(60, 28 * len(frame)))
