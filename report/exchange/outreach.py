"""The report of an outreach list. The list is shown on screen, and never saved in a report."""

from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.fitting.exchange.overdue import OVERDUE, STATUSES, ClientAbsences
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Text, describe
from careops.report.privacy import HIDDEN, hidden_note, small_rows

_SHOWN = 15
_EDGES = [-1, 30, 90, 180, 365, 730, float("inf")]
_SPANS = ["Up to 30", "31 to 90", "91 to 180", "181 to 365", "366 to 730", "Over 730"]


@describe.register
def _(result: ClientAbsences, small_count: int) -> Document:
    counts = result.counts.to_frame()
    hidden = small_rows(counts, small_count)
    figures = {
        f"Clients {status}": HIDDEN if hidden[status] else f"{count:,}"
        for status, count in result.counts.items()
    }
    blocks: list[Block] = [Figures(figures)]
    spans = pd.cut(result.clients["days_away"], _EDGES, labels=_SPANS)
    bars = result.clients.groupby([spans, "status"], observed=True).size().to_frame("clients")
    if len(drawn := bars[~small_rows(bars, small_count)].reset_index()):
        caption = f"Clients, by how long they have been away. {hidden_note(bars, small_count)}"
        blocks.append(Chart(lambda: absence_chart(drawn), caption.strip()))
    if len(result.overdue):
        blocks += [_first_clients(result), Text(_reading(result))]
    if note := hidden_note(counts, small_count):
        blocks.append(Text(note))
    title, listed = "Who has gone quiet", len(result.overdue)
    if not result.counts[OVERDUE]:
        answer = f"As of {result.as_of}, nobody is both overdue and likely still to be a client."
        return Document(title, answer, blocks, decision="None: nobody needs to be contacted.")
    few = bool(hidden[OVERDUE])
    whom = "the clients" if few else f"the {listed:,} client{'s' * (listed != 1)}"
    answer = f"Contact {whom} on the list, who are overdue as of {result.as_of}."
    decision = f"Approve the staff time to contact {whom} on the list."
    return Document(
        title, answer, blocks, "" if few or not listed else _left_alone(result), decision
    )


def _left_alone(result: ClientAbsences) -> str:
    chance, still = result.overdue["chance_of_visit"], 1 - result.overdue["gone"]
    away = (still - chance).clip(0, 1)
    reach = 1.96 * (away * (1 - away)).sum() ** 0.5
    missed = Estimate(away.sum(), max(away.sum() - reach, 0), min(away.sum() + reach, len(away)))
    return (
        f"Left alone, about {chance.mean():.0%} of them will come in the next {result.days:,} "
        f"days. About {missed:,.0f} are still clients and will not, so a contact could help them."
    )


def absence_chart(bars: pd.DataFrame) -> Any:
    import altair as alt

    colours = alt.Scale(domain=list(STATUSES), range=[charts.PLAN, charts.TODAY, charts.OTHER])
    return (
        alt.Chart(bars.astype({"days_away": str}))
        .mark_bar()
        .encode(
            alt.X("clients:Q", title="Clients"),
            alt.Y("days_away:N", title="Days away", sort=_SPANS),
            alt.Color("status:N", title=None, scale=colours, legend=alt.Legend(orient="top")),
        )
        .properties(height=220)
    )


def _first_clients(result: ClientAbsences) -> Grid:
    first = result.overdue.head(_SHOWN)
    chances = {
        "Still a client": 1 - first["gone"],
        f"Comes in {result.days:,} days": first["chance_of_visit"],
    }
    frame = {
        "Client": first["client"],
        "Visits": first["visits"],
        "Usual gap": first["usual_gap"],
        "Days away": first["days_away"],
        "Overdue from": first["overdue_from"],
    }
    caption = (
        "Whom to contact first. The spreadsheet holds the whole list, with the reason for "
        "each in words."
    )
    return Grid(pd.DataFrame(frame | chances), dict.fromkeys(chances, ".0%"), caption, private=True)


def _reading(result: ClientAbsences) -> str:
    return (
        "A client is overdue once away for longer than is usual for them. The list starts with "
        f"those likeliest to be still a client and yet to stay away for {result.days:,} more days."
    )
