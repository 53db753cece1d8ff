"""A report as plain blocks, which the terminal, the HTML file and the dashboard each draw.

Blocks hold plain text, never markup: whoever draws them escapes it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import singledispatch
from importlib import import_module
from typing import Any

import pandas as pd

from careops.data.estimate import Estimate
from careops.data.loading import load_all
from careops.report.privacy import SMALL_COUNT
from careops.workflows.jobs import JOBS


@dataclass(frozen=True, eq=False)
class Block:
    """`detail` marks what only an analyst wants: the terminal shows it only on request."""

    detail: bool = field(default=False, kw_only=True)


@dataclass(frozen=True, eq=False)
class Heading(Block):
    text: str


@dataclass(frozen=True, eq=False)
class Text(Block):
    text: str
    warning: bool = False


@dataclass(frozen=True, eq=False)
class Figures(Block):
    """A few headline figures: {"Average wait": "12 min"}."""

    values: Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Grid(Block):
    """A table. Headers are for people; `formats` maps them to format specs such as ".0%".

    Cells may be Estimates. `marked` is the position of a row to stress. A `private` table lists
    clients, so it is shown on the user's screen but left out of saved reports.
    """

    frame: pd.DataFrame
    formats: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""
    marked: int | None = None
    private: bool = False
    headline: bool = False

    def sheet(self) -> pd.DataFrame:
        """The table as shown, for a spreadsheet: a cell that is only a figure becomes a number."""
        cells = self.cells()
        for header, numeric in zip(cells, self.numeric(), strict=True):
            if numeric:
                cells[header] = pd.Series(map(_number, cells[header]), dtype=object)
        return cells

    def cells(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                header: [_cell(value, self.formats.get(header)) for value in values]
                for header, values in self.frame.items()
            },
            dtype=object,
        )

    def numeric(self) -> list[bool]:
        """Which columns hold figures, and so align right."""
        return [
            header in self.formats or not all(isinstance(v, str) for v in values.dropna())
            for header, values in self.frame.items()
        ]


def versus(
    rows: Mapping[str, tuple[str, str]], today: str = "Today", plan: str = "Proposed"
) -> Grid:
    """Three or four figures side by side: {"Average wait for a patient": ("21 min", "12 min")}."""
    frame = pd.DataFrame([(name, *pair) for name, pair in rows.items()], columns=["", today, plan])
    return Grid(frame, {today: "", plan: ""}, headline=True)


@dataclass(frozen=True, eq=False)
class Chart(Block):
    """`draw` returns an Altair chart. It is called only where charts are shown."""

    draw: Callable[[], Any]
    caption: str = ""

    def spec(self) -> dict[str, Any]:
        """As Vega-Lite, without Altair's default size: the page that shows it sets that."""
        import altair as alt

        with alt.data_transformers.disable_max_rows():
            spec = self.draw().to_dict(validate=False)
        spec.get("config", {}).pop("view", None)
        return spec


@dataclass(frozen=True, eq=False)
class Document:
    """The answer comes first: what to do, in one short sentence.

    Then come the `headline` figures, the `gain` with its range, and one `picture`. With the
    `decision` that someone has to take, those make the one-page brief.
    """

    title: str
    answer: str
    blocks: Sequence[Block] = ()
    gain: str = ""
    decision: str = ""

    @property
    def headline(self) -> list[Block]:
        """Today against the plan, from `versus`; failing that, the first `Figures`."""
        beside = [each for each in self.blocks if isinstance(each, Grid) and each.headline]
        figures = [each for each in self.blocks if isinstance(each, Figures) and not each.detail]
        return [*beside, *figures][:1]

    @property
    def picture(self) -> Chart | None:
        charts = (each for each in self.blocks if isinstance(each, Chart) and not each.detail)
        return next(charts, None)

    def rest(self, detail: bool) -> list[Block]:
        """What follows the headline and the picture, without a heading that heads nothing."""
        above = [*self.headline, self.picture]
        blocks = [each for each in self.blocks if each.detail == detail and each not in above]
        return [
            block
            for block, following in zip(blocks, [*blocks[1:], Heading("")], strict=False)
            if not (isinstance(block, Heading) and isinstance(following, Heading))
        ]


@singledispatch
def describe(shown: object, small_count: int = SMALL_COUNT) -> Document:
    """Each report registers here the type that it describes: a result, a model or a plan."""
    raise TypeError(f"{type(shown).__name__} has no report")


def document_of(shown: object, small_count: int = SMALL_COUNT) -> Document:
    """A job's result loads only the report that its declaration names, since that is quicker."""
    for job in JOBS.values():
        if job.report and job.workflow.partition(":")[0] == type(shown).__module__:
            import_module(job.report)
    if describe.dispatch(type(shown)) is describe.dispatch(object):
        load_all("careops.report")
    return describe(shown, small_count)


def _number(text: str) -> object:
    if not re.fullmatch(r"-?[\d,]+(?:\.\d+)?", text):
        return text
    return (float if "." in text else int)(text.replace(",", ""))


def _cell(value: Any, spec: str | None) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value.mean if isinstance(value, Estimate) else value):
        return "–"
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_integer(value):
        return format(value, spec or ",")
    return format(value, spec or "z,.1f")
