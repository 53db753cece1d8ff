"""A waiting list's model and its simulated runs, and the words that its reports share."""

from functools import partial

import pandas as pd

from careops.fitting.waiting.model import WaitingModel
from careops.report import charts
from careops.report.document import Chart, Document, Grid, describe
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, is_small
from careops.report.waiting.charts import fan_chart, from_today
from careops.sim.waiting.run import WaitingRuns

_HEADERS = {
    "specialty": "List",
    "waiting": "Waiting",
    "referrals": "Referrals a week",
    "capacity": "Slots a week",
    "load": "Load",
    "target_size": "Target size",
    "relief_capacity": "Slots to get there",
    "steady_capacity": "Slots to stay there",
}


@describe.register
def _model(model: WaitingModel, small_count: int = SMALL_COUNT) -> Document:
    total = model.figures().iloc[-1]
    answer = (
        f"The list has {people(model, total['waiting'], small_count)} patients, and a target of "
        f"{model.setup.target_weeks:g} weeks allows {total['target_size']:,.0f}."
    )
    return Document("Waiting list", answer, [figures_grid(model, small_count)])


@describe.register
def _runs(runs: WaitingRuns, small_count: int = SMALL_COUNT) -> Document:
    last, today = runs.weeks.iloc[-1], sum(one.waiting for one in runs.model.lists)
    answer = (
        f"In {last['week']:.0f} weeks the list has {last['size']:,.0f} patients "
        f"({last['size_low']:,.0f} to {last['size_high']:,.0f})."
    )
    lines = {"Simulated": (from_today(runs.weeks, today), charts.PLAN)}
    return Document("Simulated waiting list", answer, [Chart(partial(fan_chart, lines))])


def figures_grid(model: WaitingModel, small_count: int) -> Grid:
    table = model.figures().reset_index()[list(_HEADERS)].rename(columns=_HEADERS)
    formats = dict.fromkeys(table.columns[1:], ",.1f")
    formats |= {"Waiting": ",.0f", "Target size": ",.0f", "Load": ".2f"}
    counts, lists = small_lists(model), len(model.lists)
    shown = hide_small_counts(table[:lists], counts, ["List"], small_count)
    caption = "By the standard formulas. A load over 1 means more referrals than slots. "
    if lists > 1 and not is_small(counts["waiting"].sum(), small_count):
        shown = pd.concat([shown, table[lists:].astype(object)])
    return Grid(shown, formats, (caption + hidden_note(counts, small_count)).strip())


def small_lists(model: WaitingModel) -> pd.DataFrame:
    """Each list's count, if it came from records."""
    return pd.DataFrame({"waiting": [one.waiting * bool(model.as_of) for one in model.lists]})


def people(model: WaitingModel, count: float, small_count: int) -> str:
    hidden = model.as_of and is_small(count, small_count)
    return f"{small_count} or fewer" if hidden else f"{count:,.0f}"


def when(model: WaitingModel, week: float, month: str = "%B") -> str:
    day = model.date_of(week)
    return f"{day.day} {day:{month} %Y}" if day else f"week {week:.0f}"


def at_end(model: WaitingModel) -> str:
    return f"{'on' if model.as_of else 'in'} {when(model, model.setup.weeks)}"


def counts_from(model: WaitingModel) -> str:
    """A sentence to end the opening with, or nothing if the figures were typed."""
    return f" This counts from the list on {when(model, 0)}." if model.as_of else ""


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (round(count) != 1)}"
