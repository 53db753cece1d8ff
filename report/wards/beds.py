"""The report of a forecast of beds."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.data.wards.admissions import ONE_WARD, as_date
from careops.evaluate.wards.beds import AS_IT_WAS
from careops.fitting.wards.beds import BedForecast, BedModel
from careops.fitting.wards.stays import StayModel
from careops.report import charts
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text, describe
from careops.report.privacy import hidden_note, hide_small_counts
from careops.sim.wards.beds import WardRun
from careops.workflows.wards.beds import BedOutlook

_PAST_NIGHTS = 56  # in the chart
_LIKELY = 0.1  # a chance of running out that calls for action


@describe.register
def _outlook(result: BedOutlook, small_count: int) -> Document:
    forecast, there = result.forecast, result.beds.get(ONE_WARD)
    whole = result.changes[result.changes["ward"] == ONE_WARD].set_index("change")
    busiest, share = result.days.loc[result.days["mean"].idxmax()], f"{100 * result.enough:g}%"
    tonight = _day(as_date(forecast.past.index[-1]))
    figures = {
        f"Beds filled on {tonight}": f"{forecast.past.iloc[-1].sum():,}",
        "On the busiest coming night": f"{Estimate(*busiest[['mean', 'low', 'high']]):,.0f}",
        f"Enough on {share} of past nights": f"{whole.loc[AS_IT_WAS, 'enough']:,.0f}",
    }
    if there:
        figures[f"Highest chance of passing {there:,} beds"] = _chance(
            result.days["chance_over"].max()
        )
    blocks: list[Block] = [
        Figures(figures),
        _chart(forecast, there),
        Text(_accuracy(forecast)),
        Heading("Each night"),
        _nights(result.days, bool(there)),
        *_wards(result, small_count),
        Heading("What would have freed beds"),
        _changes(whole, share, len(forecast.past)),
    ]
    return Document(
        "Beds on the coming nights",
        _answer(forecast) + _fullest(result),
        blocks,
        _gain(whole, share),
        _decision(result),
    )


@describe.register
def _forecast(forecast: BedForecast, small_count: int) -> Document:
    blocks = [_chart(forecast, None), _nights(forecast.total, False), Text(_accuracy(forecast))]
    return Document("Beds on the coming nights", _answer(forecast), blocks)


@describe.register
def _model(model: BedModel, small_count: int) -> Document:
    rows = [(each.group, each.level, model.stays.mean(each.group)) for each in model.streams]
    table = pd.DataFrame(rows, columns=["Admissions", "A day, lately", "Mean nights"])
    answer = f"Lately, {table['A day, lately'].sum():,.1f} patients a day have been admitted."
    return Document(
        "Admissions and stays", answer, [Grid(table), *_stays(model.stays, 0).blocks[1:]]
    )


@describe.register
def _stays(model: StayModel, small_count: int) -> Document:
    means = [("All", model.mean()), *((name, model.mean(name)) for name in model.groups)]
    blocks = [
        Grid(pd.DataFrame(means, columns=["Group", "Mean nights"])),
        Chart(lambda: _curve(model)),
    ]
    return Document("Stays", f"Patients stay {model.mean():.1f} nights on average.", blocks)


@describe.register
def _run(run: WardRun, small_count: int) -> Document:
    table = run.wards.reset_index().rename(columns=str.capitalize)
    lost = (run.patients["outcome"] == "turned away").mean()
    grid = Grid(table, dict.fromkeys(table.columns[1:-1], ".1%"))
    return Document("Simulated wards", f"{lost:.1%} of patients were turned away.", [grid])


def _day(date: pd.Timestamp) -> str:
    return f"{date:%A} {date.day} {date:%B}"


def _chance(share: float) -> str:
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.995 else f"{share:.0%}"


def _answer(forecast: BedForecast) -> str:
    night = forecast.total.loc[forecast.total["mean"].idxmax()]
    return (
        f"Expect about {night['mean']:,.0f} beds to be filled on the busiest coming night, "
        f"{_day(night['date'])}."
    )


def _fullest(result: BedOutlook) -> str:
    """Free beds elsewhere may be of no use to a full ward."""
    chances = result.wards.groupby("ward")["chance_over"].max()
    if len(chances) < 2 or not chances.max() >= _LIKELY:
        return ""
    return (
        f" {chances.idxmax()} is likeliest to run out, with a chance of {_chance(chances.max())}."
    )


def _gain(whole: pd.DataFrame, share: str) -> str:
    freed = (whole.loc[AS_IT_WAS, "enough"] - whole["enough"]).drop(AS_IT_WAS).astype(int).tolist()
    beds = [f"{n:,} fewer" if n > 0 else "no fewer" for n in freed]
    said = (
        f"With a night off each stay, {beds[0]} beds would have been enough on {share} of nights."
    )
    if beds[1:]:
        said += f" With planned admissions moved within their week, {beds[1]} would."
    return said


def _decision(result: BedOutlook) -> str:
    if not result.beds:
        return (
            f"Decide whether the wards can open up to {result.days['high'].max():,.0f} beds, "
            "the top of the range."
        )
    tight = result.days[result.days["chance_over"] >= _LIKELY]
    if len(tight):
        nights = f"{len(tight)} nights from" if len(tight) > 1 else "the night of"
        return (
            f"Decide whether to open more beds or move planned admissions: on {nights} "
            f"{_day(tight['date'].iloc[0])}, the chance of running out is at least one in ten."
        )
    wards = result.wards.loc[result.wards["chance_over"] >= _LIKELY, "ward"].unique()
    if len(wards):
        return (
            "No more beds are needed in all. Decide where patients go if a ward is full: "
            f"{', '.join(wards)} may be."
        )
    return "None: on every night, the chance of running out of beds is under one in ten."


def _accuracy(forecast: BedForecast) -> str:
    ours, plain = forecast.total[["error", "plain_error"]].mean()
    said = (
        f"From the log's earlier nights, this way of forecasting missed by {ours:,.1f} beds on "
        f'average, and "the same as tonight" by {plain:,.1f}.'
    )
    return said + " So that simple rule did as well." * bool(plain <= ours)


def _nights(days: pd.DataFrame, with_beds: bool) -> Grid:
    table = pd.DataFrame({"Night": days["date"].map(_day)})
    table["Beds filled"] = [Estimate(*row) for row in days[["mean", "low", "high"]].to_numpy()]
    if with_beds:
        table["Chance of running out"] = days["chance_over"].map(_chance)
    return Grid(table, {"Beds filled": ",.0f"}, "All wards together, with 95% ranges.")


def _wards(result: BedOutlook, small_count: int) -> Iterator[Block]:
    if result.wards["ward"].nunique() < 2:
        return
    past = result.changes[result.changes["change"] == AS_IT_WAS].set_index("ward")
    nights = result.wards.loc[result.wards.groupby("ward")["mean"].idxmax()].set_index("ward")
    past, names = past.reindex(nights.index), nights.index
    table = {
        "Ward": names,
        "Past average": past["mean"],
        f"Enough on {100 * result.enough:g}% of nights": past["enough"].astype("Int64"),
        "Busiest coming night": nights["date"].map(_day),
        "Beds filled then": [Estimate(*row) for row in nights[["mean", "low", "high"]].to_numpy()],
    }
    if nights["chance_over"].notna().all():
        table |= {"Beds there are": names.map(result.beds)}
        table |= {"Chance of running out": nights["chance_over"].map(_chance)}
    counts = result.admissions[names].to_frame()
    shown = hide_small_counts(pd.DataFrame(table), counts, ["Ward"], small_count)
    yield Heading("Each ward")
    yield Grid(shown, {"Beds filled then": ",.0f"}, hidden_note(counts, small_count))


def _changes(whole: pd.DataFrame, share: str, nights: int) -> Grid:
    headers = {
        "mean": "Average beds filled",
        "enough": f"Beds enough on {share} of nights",
        "elsewhere": "Patients sent to another ward",
        "turned_away": "Patients turned away",
    }
    table = whole.filter(list(headers)).rename(columns=headers, index=str.capitalize)
    formats = dict(zip(headers.values(), [",.1f", ",.0f", ".1%", ".1%"], strict=True))
    caption = (
        f"The log's own patients over {nights:,} nights. It holds only those who got a "
        "bed, so wards "
        "that were often full need more than this shows."
    )
    return Grid(table.rename_axis("Change").reset_index(), formats, caption)


def _chart(forecast: BedForecast, there: int | None) -> Chart:
    def draw() -> Any:
        import altair as alt

        filled = forecast.past.sum(axis=1).tail(_PAST_NIGHTS)
        past = pd.DataFrame(
            {"date": as_date(filled.index), "mean": filled.to_numpy(), "is": "Filled"}
        )
        coming = forecast.total[["date", "mean", "low", "high"]].assign(**{"is": "Forecast"})
        lines, colours = [past, coming], {"Filled": charts.TODAY, "Forecast": charts.PLAN}
        if there:
            ends = [past["date"].iloc[0], coming["date"].iloc[-1]]
            lines.append(pd.DataFrame({"date": ends, "mean": there, "is": "Beds there are"}))
            colours["Beds there are"] = charts.LIMIT
        scale = alt.Scale(domain=list(colours), range=list(colours.values()))
        x = alt.X("date:T", title=None, axis=alt.Axis(format="%-d %b", tickCount=6))
        y = alt.Y("mean:Q", title="Beds at midnight", scale=alt.Scale(zero=False))
        band = alt.Chart(coming).mark_area(color=charts.PLAN, opacity=0.2)
        colour = alt.Color("is:N", title=None, scale=scale, legend=alt.Legend(orient="top"))
        line = alt.Chart(pd.concat(lines)).mark_line().encode(x, y, colour)
        return band.encode(x, alt.Y("low:Q", title="Beds at midnight"), y2="high:Q") + line

    return Chart(draw, "All wards together. The band is the 95% range for each night.")


def _curve(model: StayModel) -> Any:
    import altair as alt

    curve = model.survival()
    points = pd.DataFrame({"nights": range(len(curve)), "share": curve})[
        : (curve > 0.005).sum() + 1
    ]
    return (
        alt.Chart(points)
        .mark_line(color=charts.PLAN, interpolate="step-after")
        .encode(
            alt.X("nights:Q", title="Nights since admission"),
            alt.Y("share:Q", title="Share still in", axis=alt.Axis(format="%")),
        )
    )
