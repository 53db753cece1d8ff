"""The funder's report."""

from typing import Any

import pandas as pd

from careops.evaluate.exchange.review import BEFORE, LAST_YEAR, PEOPLE, THIS, ProgramReview
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import HIDDEN, SMALL_COUNT
from careops.workflows.exchange.review import MEASURES

_MOST_COLUMNS = 6  # of figures, so that a table fits a printed page
_MOST_MONTHS = 36
_MEANINGS = (
    "A visit is one client on one day, or one row with no ID. People are those with an ID, and new "
    "people made their first recorded visit in the period; they came back if they made another by "
    "its end. Someone may count at several sites and in several months."
)


@describe.register
def _(review: ProgramReview, small_count: int = SMALL_COUNT) -> Document:
    review = review.hiding(small_count)
    totals, splits = review.totals, review.splits
    periods = " ".join(f"{name.capitalize()}: {each}." for name, each in review.periods.items())
    supplies = [name for name, kind in review.items.items() if kind == "supply"]
    blocks: list[Block] = [_headline(totals[["visits", "clients", "new_clients", *supplies[:2]]])]
    if len(months := splits["month"].tail(_MOST_MONTHS).dropna(subset="visits")) > 1:
        blocks.append(Chart(lambda: month_chart(months["visits"]), "Visits in each month."))
    blocks += [Heading("Totals"), _grid(_beside(totals), "", periods), Text(_MEANINGS)]
    for name, table in splits.items():
        blocks.append(Heading(f"By {name}"))
        people = [key for key in PEOPLE if key in table]
        parts = (
            [list(table)]
            if table.shape[1] <= _MOST_COLUMNS
            else [people, *_in_parts(list(review.items))]
        )
        blocks += [
            _grid(table[part].rename(columns=MEASURES), name[:1].upper() + name[1:])
            for part in parts
        ]
    if any(each.isna().any(axis=None) for each in (totals, *splits.values())):
        blocks.append(
            Text(
                f"Counts from 1 to {small_count} are hidden, with figures that would give one away."
            )
        )
    decision = "Approve these figures for the funder."
    title = f"The exchange program, {review.periods[THIS]}"
    return Document(title, _answer(review), blocks, _changes(totals), decision)


def month_chart(visits: pd.Series) -> Any:
    import altair as alt

    return (
        alt.Chart(visits.rename_axis("month").reset_index())
        .mark_bar(color=charts.PLAN)
        .encode(
            alt.X("month:O", title=None, axis=alt.Axis(labelAngle=-45 * (len(visits) > 6))),
            alt.Y("visits:Q", title="Visits"),
        )
        .properties(height=220)
    )


def _answer(review: ProgramReview) -> str:
    period = review.periods[THIS]
    visits, people = review.totals.loc[THIS, ["visits", "clients"]]
    if pd.isna(visits) or pd.isna(people):
        return f"From {period}, too few people came for figures to be shared."
    return f"The program had {visits:,.0f} visits and saw {people:,.0f} people from {period}."


def _changes(totals: pd.DataFrame) -> str:
    this, said = totals.loc[THIS], []
    changes = [
        (this["visits"] / totals.loc[name, "visits"] - 1, name)
        for name in (BEFORE, LAST_YEAR)
        if name in totals.index and totals.loc[name, "visits"] > 0 and this["visits"] > 0
    ]
    ways = [
        f"{'up' if by > 0 else 'down'} {abs(by):.0%} on {name}"
        if abs(by) >= 0.005
        else f"level with {name}"
        for by, name in changes
    ]
    said += [f"Visits were {', and '.join(ways)}."] * bool(ways)
    if this["new_clients"] > 0 and pd.notna(this["came_back"]):
        share = this["came_back"] / this["new_clients"]
        said.append(
            f"Of {this['new_clients']:,.0f} new people, {share:.0%} had come back by the end."
        )
    return " ".join(said)


def _headline(totals: pd.DataFrame) -> Block:
    if len(totals) == 1:
        return Figures({MEASURES.get(str(n), str(n)): _text(v) for n, v in totals.iloc[0].items()})
    return _grid(_beside(totals), "", headline=True)


def _beside(totals: pd.DataFrame) -> pd.DataFrame:
    """A column for each period, the earliest first."""
    return totals[::-1].T.rename(MEASURES).rename(columns=str.capitalize)


def _in_parts(names: list[str]) -> list[list[str]]:
    return [names[at : at + _MOST_COLUMNS] for at in range(0, len(names), _MOST_COLUMNS)]


def _grid(table: pd.DataFrame, label: str, caption: str = "", headline: bool = False) -> Grid:
    label += " " * (label in table)
    frame = table.map(_text).rename_axis(label).reset_index()
    return Grid(frame, dict.fromkeys(map(str, table), ""), caption, headline=headline)


def _text(figure: float) -> str:
    return HIDDEN if pd.isna(figure) else f"{figure:,.0f}" if figure % 1 == 0 else f"{figure:,.1f}"
