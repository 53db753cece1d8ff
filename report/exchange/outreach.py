"""The report of an outreach list. The list is shown on screen, and never saved in a report."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.exchange.contacts import HELD_BACK
from careops.fitting.exchange.overdue import OVERDUE, STATUSES, ClientAbsences
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import HIDDEN, hidden_note, is_small, small_rows
from careops.workflows.exchange.outreach import Outreach

_SHOWN = 15
_DETAILS = {"usual_site": "Usual site", "usual_weekday": "Usual day"}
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
    if isinstance(result, Outreach):
        blocks += _contacts(result, small_count)
    if note := hidden_note(counts, small_count):
        blocks.append(Text(note))
    title, listed = "Who has gone quiet", len(result.overdue)
    if not result.counts[OVERDUE]:
        answer = f"As of {result.as_of}, nobody is both overdue and likely still to be a client."
        return Document(title, answer, blocks, decision="None: nobody needs to be contacted.")
    if not listed:
        answer = f"As of {result.as_of}, every overdue client has been passed over."
        return Document(title, answer, blocks, decision="None: nobody needs to be contacted.")
    others = result.counts[OVERDUE] - listed
    few = hidden[OVERDUE] or (
        isinstance(result, Outreach)
        and len(result.passed_over) > 0
        and is_small(min(listed, others), small_count)
    )
    whom = "the clients" if few else f"the {listed:,} client{'s' * (listed != 1)}"
    answer = f"Contact {whom} on the list, who are overdue as of {result.as_of}."
    decision = f"Approve the staff time to contact {whom} on the list."
    return Document(title, answer, blocks, "" if few else _left_alone(result), decision)


def _contacts(result: Outreach, small_count: int) -> Iterator[Block]:
    if len(counts := result.passed_over["why"].value_counts().to_frame()):
        few = small_rows(counts, small_count)
        each = (f"{'some' if few[why] else f'{n:,}'} {why}" for why, n in counts["count"].items())
        yield Text(f"Left off the list: {listing(each)}.")
        if HELD_BACK in counts.index:
            yield Text(
                "Add the rows of the workbook's sheet 'Contacts' to your log of contacts. They "
                "record who was held back, which is how careops can tell what contacts add."
            )
    if effect := result.effect:
        yield Heading("What contacts have added")
        came = effect.listed_came, effect.held_back_came
        if not any(is_small(count, small_count) for count in came):
            yield Text(
                f"Within {effect.days:,} days, {came[0] / effect.listed:.0%} of {effect.listed:,} "
                f"listed clients came, against {came[1] / effect.held_back:.0%} of "
                f"{effect.held_back:,} who were held back."
            )
        added = Estimate(*(100 * each for each in vars(effect.added).values()))
        unsure = " That may be chance, so keep holding some back." * (added.low <= 0 <= added.high)
        yield Text(f"For every 100 clients listed, {added:z,.0f} more came.{unsure}")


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
    }
    details = first.loc[:, "chance_of_visit":].iloc[:, 1:].drop(columns="reason", errors="ignore")
    frame |= {_DETAILS.get(str(name), str(name)): own for name, own in details.items()}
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
