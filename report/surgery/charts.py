"""Charts of surgery plans. A case is shown by its procedure and row, never by its identifier."""

from typing import Any

import pandas as pd

from careops.data.clock import clock_text
from careops.report import charts
from careops.report.surgery.tables import chance, in_words

TIMELINE_CAPTION = (
    "Each block with its likely finish and its chance of overrunning, and its cases if each takes "
    "its average time. Grey is turnover and spare time."
)
CLOCK = "utcFormat(datum.value * 60000, '%H:%M')"
_ROW_HEIGHT = 20
# A long label breaks at the last space in its first 30 letters, so that a phone shows all of it.
_WRAP = "split(replace(datum.label, regexp('^(?=.{31})(.{1,30}) '), '$1\\n'), '\\n')"
_LETTER = 5.3  # pixels, at the size of a case's label
_TOO_RISKY = "Block too full for the allowed risk"


def timeline(cases: pd.DataFrame, blocks: pd.DataFrame) -> Any:
    """Each block's hours and cases. `blocks` may have a tested `risk`, and the one `promised`."""
    import altair as alt

    blocks = blocks.reindex(columns=list(dict.fromkeys([*blocks, "risk", "promised", "needed"])))
    names = dict(
        zip(
            blocks["block"],
            map(_label, _with_days(blocks).values(), blocks.itertuples()),
            strict=True,
        )
    )
    short = blocks["needed"] > blocks["minutes"] + 1e-3
    risky = blocks.loc[short | (blocks["risk"] > 2 * blocks["promised"]), "block"]
    kinds, colours = _kinds(cases, cases["block"].isin(risky))
    cases, blocks = (each.assign(block=each["block"].map(names)) for each in (cases, blocks))
    hours = blocks[["block", "start"]].assign(end=blocks["start"] + blocks["minutes"])
    opens, closes = hours["start"].min(), max(hours["end"].max(), cases["ends"].max())
    titles = cases["title"].where(cases["title"] != "", "row " + cases["row"].astype(str))
    lines = titles.map(_two_lines)
    bars = cases[["block", "begins", "ends"]].assign(
        procedure=titles,
        label=lines.str.join("\n"),
        # The width of chart at which the whole label fits in its bar.
        needs=(lines.map(lambda each: max(map(len, each))) * _LETTER + 4)
        * (closes - opens)
        / (cases["ends"] - cases["begins"]),
        expected=cases["begins"].map(clock_text) + " to " + cases["ends"].map(clock_text),
        kind=kinds,
    )
    time = clock_axis(opens, closes)
    axis = alt.Axis(
        labelExpr="split(datum.value, '\\n')", labelLimit=0, labelOffset=-6, ticks=False
    )
    block = alt.Y("block:N", sort=list(blocks["block"]), title=None, axis=axis)
    open_hours = alt.Chart(hours).mark_bar(color=charts.GREY, opacity=0.25)
    running = alt.Chart(bars).encode(alt.X("begins:Q", **time), block)
    legend = alt.Legend(title=None, orient="top", labelLimit=0, columns=2 + (len(colours) > 4))
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    shown: Any = alt.expr("datum.needs <= width ? 1 : 0")
    return alt.layer(
        open_hours.encode(alt.X("start:Q", **time), block, x2="end:Q"),
        running.mark_bar(stroke="white", strokeWidth=0.5).encode(
            alt.Color("kind:N", scale=scale, legend=legend if len(colours) > 1 else None),
            x2="ends:Q",
            tooltip=["procedure:N", "expected:N"],
        ),
        running.mark_text(
            align="left", dx=3, dy=-5, color="white", fontSize=10, lineBreak="\n", opacity=shown
        ).encode(text="label:N"),
    ).properties(height=alt.Step(34))


def clock_axis(opens: float, closes: float) -> dict[str, Any]:
    import altair as alt

    step = 60 * int((closes - opens) // 900 + 1)
    ticks = list(range(int(opens // 60 * 60), int(closes) + step, step))
    return {
        "title": "Time of day",
        "scale": alt.Scale(domain=[opens, closes], nice=False),
        "axis": alt.Axis(values=ticks, labelExpr=CLOCK, labelOverlap=True, labelSeparation=6),
    }


def _label(name: str, block: Any) -> str:
    if not block.cases:
        return f"{name}\nkept for emergencies"
    risk = "" if pd.isna(block.risk) else f", {chance(block.risk)} risk"
    return f"{name}\nends {clock_text(block.start + block.expected)}{risk}"


def _kinds(cases: pd.DataFrame, risky: pd.Series) -> tuple[pd.Series, dict[str, str]]:
    """Red for a block that is too full. Otherwise by specialty, if there are few enough."""
    palette = [charts.BLUE, charts.GREEN, "#A8558A", "#9A6A00", "#3C4F76", "#5F646D"]
    kinds = cases["specialty"].replace("", "No specialty")
    if not 1 < kinds.nunique() <= len(palette):
        kinds = pd.Series("Other blocks", cases.index)
    colours = dict(zip(sorted(kinds.unique()), palette, strict=False))
    return kinds.mask(risky, _TOO_RISKY), colours | (
        {_TOO_RISKY: charts.LIMIT} if risky.any() else {}
    )


def _two_lines(title: str) -> list[str]:
    words = title.split(" ")
    cuts = ([" ".join(words[:at]), " ".join(words[at:])] for at in range(len(words), 0, -1))
    return min(cuts, key=lambda lines: max(map(len, lines)))


def block_bars(blocks: pd.DataFrame) -> Any:
    """Each block's expected work and margin against its length, with its risk beside it."""
    import altair as alt

    frame = blocks[["block", "expected", "needed", "minutes"]].assign(
        risk=blocks["risk"].map(chance)
    )
    kinds = {"Expected work": charts.PLAN, "Safety margin": charts.SKY, "Free": "#8A8F9840"}
    edges = [frame["expected"] * 0, frame["expected"], frame["needed"], frame["minutes"]]
    parts = pd.concat(
        frame[["block"]].assign(part=kind, left=left, right=right)
        for kind, left, right in zip(kinds, edges, edges[1:], strict=False)
    )
    block = alt.Y("block:N", sort=list(blocks["block"]), title=None, axis=alt.Axis(labelLimit=0))
    colours = alt.Scale(domain=list(kinds), range=list(kinds.values()))
    scale = alt.Scale(domain=[0, frame["minutes"].max() * 1.1], nice=False)
    bars = alt.Chart(parts).mark_bar()
    labels = alt.Chart(frame).mark_text(align="left", dx=5, color=charts.GREY)
    return alt.layer(
        bars.encode(
            alt.X("left:Q", title="Minutes", scale=scale, axis=alt.Axis(tickCount=8)),
            block,
            alt.Color("part:N", scale=colours, legend=alt.Legend(title=None, orient="top")),
            x2="right:Q",
        ),
        labels.encode(alt.X("minutes:Q", title="Minutes"), block, text="risk:N"),
    ).properties(height=alt.Step(_ROW_HEIGHT))


def intervals(
    names: pd.Series,
    estimates: pd.Series,
    title: str,
    spec: str,
    marked: str | None = None,
    zero: bool = False,
) -> Any:
    """A point and its 95% interval for each name."""
    import altair as alt

    frame = pd.DataFrame(map(vars, estimates)).assign(name=list(names))
    colour = alt.condition(
        alt.datum.name == marked if marked else "true",
        alt.value(charts.PLAN),
        alt.value(charts.OTHER),
    )
    base = alt.Chart(frame).encode(_names(names), color=colour)
    axis = {"title": title, "axis": alt.Axis(format=spec, tickCount=6)}
    line = alt.Chart(pd.DataFrame({"mean": [0]})).mark_rule(color=charts.GREY)
    return alt.layer(
        *[line.encode(alt.X("mean:Q", **axis))] * zero,
        base.mark_rule(strokeWidth=2).encode(alt.X("low:Q", **axis), x2="high:Q"),
        base.mark_circle(size=80, opacity=1).encode(alt.X("mean:Q", **axis)),
    ).properties(height=alt.Step(_ROW_HEIGHT + 10))


def promised_and_achieved(plans: pd.DataFrame, marked: str) -> Any:
    import altair as alt

    names = in_words(plans)["name"] + plans["blocks"].map(": {:,} blocks".format)
    chosen = names[plans["name"] == marked].iloc[0]
    promises = pd.DataFrame({"name": names, "promised": plans["promised"]}).dropna()
    title = "Chance that a block overruns"
    ticks = alt.Chart(promises).mark_tick(color=charts.LIMIT, thickness=2, opacity=1)
    return intervals(names, plans["risk"], title, ".0%", chosen) + ticks.encode(
        alt.X("promised:Q", title=title), _names(names)
    )


def _names(names: pd.Series) -> Any:
    import altair as alt

    return alt.Y(
        "name:N", sort=list(names), title=None, axis=alt.Axis(labelLimit=0, labelExpr=_WRAP)
    )


def _with_days(blocks: pd.DataFrame) -> dict[str, str]:
    """Each block's name, after its day if there are several and the name does not say which."""
    several = blocks["day"].nunique() > 1
    return {
        block: f"{day}: {block}"
        if several and day.casefold() not in str(block).casefold()
        else str(block)
        for block, day in zip(blocks["block"], blocks["day"], strict=True)
    }
