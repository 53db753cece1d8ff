"""The report of whom to call."""

from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.evaluate.clinic.reminders import CallList, CallTest
from careops.report import charts
from careops.report.document import Block, Chart, Document, Grid, Heading, Text, describe, versus
from careops.report.privacy import is_small

_MOST_SHOWN = 200
_HEADERS = {"client": "Patient", "missed_before": "Missed before", "kept_before": "Kept before"}


@describe.register
def _(result: CallList, small_count: int) -> Document:
    test, calls = result.test, len(result.bookings)
    rates = test.at_random.mean, test.by_risk.mean
    reached = test.share * rates[1] / rates[0] if rates[0] else test.share
    rows = {
        "Would miss, of 100 patients called": tuple(f"{100 * rate:.0f}" for rate in rates),
        "Share of a day's bookings that are called": (f"{test.share:.0%}",) * 2,
        "Share of a day's no-shows that are reached": (f"{test.share:.0%}", f"{reached:.0%}"),
    }
    if result.effect is not None:
        saved = tuple(f"{100 * rate * result.effect:.1f}" for rate in rates)
        rows["Visits saved by 100 calls, at your figure"] = saved
    blocks: list[Block] = [versus(rows, "At random", "By risk")]  # type: ignore[arg-type]
    if not is_small(missed := test.reach["no_shows"].max(), small_count) and missed:
        caption = "The log's last dates, with each day's riskiest bookings called first."
        blocks.append(Chart(lambda: reach_chart(test.reach), caption))
    used = listing(["each patient's earlier attendance", *result.predictors], 12)
    blocks += [
        Heading("Whom to call"),
        _list(getattr(result, "listed", result.bookings)),
        Text(
            f"The model is {result.method}, on {used}. On the last {test.rows:,} bookings that "
            f"could have been called, its AUC is {test.auc:.3f}, and its Brier score "
            f"{test.brier:.4f} against {test.plain_brier:.4f} for the overall rate.",
            detail=True,
        ),
    ]
    answer = (
        f"Call down the list of {calls:,} bookings, which has the likeliest to be missed first."
    )
    if calls < result.booked:
        least = result.bookings["risk"].min()
        answer = (
            f"Remind the {calls:,} riskiest of the {result.booked:,} bookings, down to a risk of "
            f"{least:.0%}."
        )
    decision = "How many calls to make each day, and who makes them."
    return Document("Whom to remind", answer, blocks, _gain(test, result.effect), decision)


def _gain(test: CallTest, effect: float | None) -> str:
    ours, theirs = test.by_risk, test.at_random.mean
    text = (
        f"On the log's last {test.days:,} days, {ours.mean:.0%} of those picked for a call "
        f"missed (between {ours.low:.0%} and {ours.high:.0%}), against {theirs:.0%} at random."
    )
    if test.share < 1 and not ours.low > theirs:
        text += " That is no clear gain on calling at random."
    return text + " The log cannot say how many of them a call would bring in." * (effect is None)


def _list(listed: pd.DataFrame) -> Grid:
    own = ["date", "time", "type", "provider", "risk"]
    shown = listed.head(_MOST_SHOWN).rename(columns={h: h.capitalize() for h in own} | _HEADERS)
    more = f" The first {_MOST_SHOWN} are shown; an export has all." * (len(listed) > _MOST_SHOWN)
    caption = f"Risk is the chance of missing. Nobody's time is changed.{more}"
    return Grid(shown, {"Risk": ".0%"}, caption, private=True)


def reach_chart(reach: pd.DataFrame) -> Any:
    import altair as alt

    shares = {"By risk": reach["no_shows"] / reach["no_shows"].max(), "At random": reach["called"]}
    frame = pd.DataFrame({"called": reach["called"], **shares}).round(2).melt("called")
    scale = alt.Scale(domain=list(shares), range=[charts.PLAN, charts.TODAY])
    percent = alt.Axis(format="%")
    return (
        alt.Chart(frame, height=240)
        .mark_line()
        .encode(
            alt.X("called:Q", title="Bookings called", axis=percent),
            alt.Y("value:Q", title="No-shows reached", axis=percent),
            alt.Color("variable:N", title=None, scale=scale, legend=alt.Legend(orient="top")),
        )
    )
