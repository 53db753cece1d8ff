"""The report of a replay: simulated against recorded waiting, and what might explain a gap."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from careops.data.notes import Note, Parameter, Setting
from careops.evaluate.clinic.replay import ReplayedLog
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Text, describe
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, small_rows

_HEADERS = {
    "hour": "Booked from",
    "patients": "Patients",
    "simulated": "Simulated wait (min)",
    "recorded": "Recorded wait (min)",
}
_MOST_POINTS = 1_000
_CLINIC = Parameter("clinic")


@describe.register
def _(result: ReplayedLog, small_count: int = SMALL_COUNT) -> Document:
    figures = {"Simulated wait": f"{result.simulated.mean:.1f} min"}
    if result.recorded and result.difference:
        figures["Recorded wait"] = f"{result.recorded.mean:.1f} min"
        figures["Difference"] = f"{result.difference:+z.1f} min"
        figures["Patients matched within 5 min"] = f"{result.within_five:.0%}"
    counts = result.by_hour[["patients"]]
    hours = hide_small_counts(result.by_hour, counts, ["hour"], small_count)
    caption = f"The average wait, by hour. {hidden_note(counts, small_count)}".strip()
    blocks: list[Block] = [Figures(figures), *map(Text, _explanations(result))]
    blocks.append(Grid(hours.rename(columns=_HEADERS), caption=caption))
    days = result.by_day[~small_rows(result.by_day[["patients"]], small_count)]
    if len(days) and result.recorded:
        caption = "Each point is a day's average wait. On the line, simulator and log agree."
        if len(days) < len(result.by_day):
            caption += f" Days with up to {small_count} patients are not shown."
        blocks.append(Chart(partial(agreement_chart, days), caption))
    decision = "Whether to trust plans that are tested in this simulator."
    return Document("The log, replayed", _answer(result), blocks, _gap(result), decision)


def _answer(result: ReplayedLog) -> str:
    if result.difference is None:
        return "The log does not say when visits started, so the simulator cannot be checked."
    if result.close:
        return "The simulator and the log agree closely on how long patients wait."
    side = "understates" if result.difference.mean < 0 else "overstates"
    return f"The simulator {side} the waiting that the log records."


def _gap(result: ReplayedLog) -> str:
    days = len(result.by_day)
    recorded = f", and the log records {result.recorded:.1f}" if result.recorded else ""
    return (
        f"Replaying {days:,} day{'s' * (days > 1)} as booked, the simulator has patients wait "
        f"{result.simulated.mean:.1f} minutes on average{recorded}."
    )


def _explanations(result: ReplayedLog) -> Iterator[str]:
    if result.close is not False:
        return
    late, pause = result.late_start or 0, result.pause or 0
    if late >= 2:
        yield Note(
            f"The first visit began {late:.0f} minutes later than simulated, on average. "
            "Add that to ",
            Setting("providers.late"),
            " in ",
            _CLINIC,
            ".",
        )
    if pause >= 0.5:
        yield Note(
            f"While patients were waiting, {pause:.1f} minutes passed between one visit and "
            "the next, on average. If that is breaks, add ",
            Setting("breaks"),
            " to ",
            _CLINIC,
            ". If it is notes or cleaning, add it to each type's mean before making a schedule.",
        )
    if pause <= -0.5:
        yield Note(
            "Visits overlap in the log, so several people may have been seeing patients. Name who "
            "saw each with ",
            Parameter("columns", {"provider": "HEADER"}),
            ". Or list the ",
            Setting("providers"),
            " in ",
            _CLINIC,
            ".",
        )
    if late < 2 and abs(pause) < 0.5:
        yield Note("Check the providers, breaks, intake and rule for walk-ins in ", _CLINIC, ".")


def agreement_chart(days: pd.DataFrame) -> Any:
    import altair as alt

    points = days[["recorded", "simulated"]].iloc[:: len(days) // _MOST_POINTS + 1].round(1)
    top = max(float(points.max().max()), 1.0)
    x = alt.X("recorded:Q", title="Recorded wait (min)")
    y = alt.Y("simulated:Q", title="Simulated wait (min)")
    line = alt.Chart(pd.DataFrame({"recorded": [0, top], "simulated": [0, top]}))
    dots = alt.Chart(points).mark_circle(color=charts.PLAN, size=45, opacity=0.6)
    return alt.layer(
        line.mark_line(color=charts.GREY, strokeDash=[4, 3]).encode(x, y),
        dots.encode(x, y, tooltip=["recorded:Q", "simulated:Q"]),
    ).properties(height=300)
