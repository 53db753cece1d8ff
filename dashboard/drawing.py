"""Draws a result's report on the page. Whatever came from a user's file stays plain text."""

import html
import re
from collections import Counter
from collections.abc import Iterable
from copy import deepcopy
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from careops.dashboard.wording import for_the_page
from careops.data.notes import is_warning
from careops.data.result import Result
from careops.data.sheets import csv_bytes
from careops.report.document import Block, Chart, Document, Figures, Grid, Heading, Text

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Escapes do not stop Streamlit making links, icons and arrows of these; an invisible joiner does.
_LIVE = re.compile(
    r"(?<=:)(?=//|[a-z_+-][\w/+-]*[:\[])|(?<=www)(?=\.)|(?<=\w@)|(?<=[<-])(?=[->])", re.I
)
_MOST_UNSCROLLED = 24
_specs: WeakKeyDictionary[Chart, dict[str, Any]] = WeakKeyDictionary()

STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 70rem; padding: 4.5rem 2.5rem 3rem; }
[data-testid="stMainBlockContainer"] h1 { font-size: 2.1rem; padding: .5rem 0; }
[data-testid="stCaptionContainer"] { opacity: .85; }
[data-testid="stMetricValue"] { font-size: 1.45rem; }
[data-testid="stMetricValue"] *, [data-testid="stMetricLabel"] * { white-space: normal; }
[data-testid="stPageLink"] a { padding-left: 0; }
[data-testid="stPageLink"] p { font-size: 1.2rem; white-space: normal; }
.st-key-answer p { font-size: 1.15rem; }
.grid { overflow-x: auto; }
.grid table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums; }
.grid th, .grid td { padding: .25rem .7rem; text-align: left; border-bottom: 1px solid #8a8f9840; }
.grid th { vertical-align: bottom; border-color: #8a8f98; }
.grid td.text:first-child { min-width: 8em; }
.grid .number { text-align: right; }
.grid td.number { white-space: nowrap; }
.grid .marked { background: #56b4e930; font-weight: 600; }
.grid.headline table { font-size: 1.02rem; }
.grid.headline td:last-child { font-weight: 600; }
.st-key-preload { position: absolute; visibility: hidden; pointer-events: none; }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding: 4rem 1rem 2rem; }
  [data-testid="stMainBlockContainer"] h1 { font-size: 1.6rem; }
}
</style>"""


def plain(text: object) -> str:
    """Markdown that shows exactly this text."""
    joined = _LIVE.sub("\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(lambda mark: "\\" + mark[0], joined)


def draw_blocks(blocks: Iterable[Block]) -> None:
    for block in blocks:
        match block:
            case Heading():
                st.markdown(f"##### {plain(block.text)}")
            case Text():
                (st.warning if block.warning else st.markdown)(plain(for_the_page(block.text)))
            case Figures():
                with st.container(horizontal=True, gap="medium"):
                    for label, value in block.values.items():
                        st.metric(plain(label), plain(value), width="content")
            case Grid():
                _draw_grid(block)
            case Chart():
                st.vega_lite_chart(deepcopy(spec_of(block)), width="stretch")
        if isinstance(block, Grid | Chart) and block.caption:
            st.caption(plain(for_the_page(block.caption)))
        if isinstance(block, Grid) and not block.headline:
            st.download_button(
                "Download this table",
                partial(_table_file, block),
                "table.csv",
                key=_unique("table"),
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def draw_top(document: Document, warnings: Iterable[str], picture: bool = True) -> None:
    """What stands under the answer: warnings, today against the plan, the gain, and one chart."""
    # Each has a place of its own, so that the chart stays where it is when a warning comes or goes.
    with st.container():
        for warning in warnings:
            st.warning(plain(for_the_page(warning)), icon=":material/warning:")
    with st.container(key=_unique("headline")):
        draw_blocks(document.headline)
        if document.gain:
            st.markdown(plain(for_the_page(document.gain)))
    with st.container():
        draw_blocks([document.picture] if picture and document.picture else [])


def start_drawing() -> None:
    st.session_state["drawn"] = Counter()


def _unique(name: str) -> str:
    drawn = st.session_state.setdefault("drawn", Counter())
    drawn[name] += 1
    return f"{name}-{drawn[name]}"


def draw_notes(lines: Iterable[str]) -> None:
    if text := "\n".join(f"- {plain(for_the_page(line))}" for line in lines):
        st.caption(text)


def draw_basis(result: Result) -> None:
    """The notes that do not change the decision, and what was read."""
    lines = [*result.notes, *(line for reading in result.readings for line in reading.lines())]
    draw_notes(line for line in lines if not is_warning(line))


def spec_of(chart: Chart) -> dict[str, Any]:
    """Kept for as long as the chart is, since every click draws the whole page again."""
    if chart not in _specs:
        # A chart's height is that of its plot, as in the report, not of its axes too.
        spec: dict[str, Any] = chart.spec() | {"autosize": {"type": "fit-x", "contains": "padding"}}
        # Streamlit's theme would push the first label of an axis off its row.
        spec.setdefault("config", {}).setdefault("axisY", {})["labelFlush"] = False
        _specs[chart] = spec
    return _specs[chart]


def _table_file(grid: Grid) -> bytes:
    return csv_bytes(grid.sheet())


def _draw_grid(grid: Grid) -> None:
    if len(grid.frame) > _MOST_UNSCROLLED:
        st.dataframe(grid.cells(), hide_index=True)
        return
    cells = grid.cells()
    kinds = ["number" if numeric else "text" for numeric in grid.numeric()]

    def row(tag: str, texts: Iterable[object], marked: bool = False) -> str:
        each = zip(kinds, texts, strict=True)
        inside = "".join(f'<{tag} class="{k}">{html.escape(str(text))}</{tag}>' for k, text in each)
        return f'<tr class="{"marked" * marked}">{inside}</tr>'

    body = "".join(row("td", texts, at == grid.marked) for at, texts in enumerate(cells.to_numpy()))
    style = "grid headline" if grid.headline else "grid"
    st.html(f'<div class="{style}"><table>{row("th", cells.columns)}{body}</table></div>')
