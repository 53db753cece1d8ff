"""Draws a result's report on the page. Whatever came from a user's file stays plain text."""

import html
import re
from collections.abc import Iterable
from copy import deepcopy
from typing import Any
from weakref import WeakKeyDictionary

import streamlit as st

from careops.dashboard.wording import for_the_page
from careops.data.notes import is_warning
from careops.data.result import Result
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
.grid .number { text-align: right; }
.grid td.number { white-space: nowrap; }
.grid .marked { background: #56b4e930; font-weight: 600; }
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


def first_chart(document: Document) -> list[Chart]:
    return [block for block in document.blocks if isinstance(block, Chart)][:1]


def draw_notes(lines: Iterable[str]) -> None:
    if text := "\n".join(f"- {plain(for_the_page(line))}" for line in lines):
        st.caption(text)


def draw_remarks(result: Result) -> None:
    """The warnings, which may change the decision, and then the other notes."""
    for warning in result.warnings:
        st.warning(plain(for_the_page(warning)), icon=":material/warning:")
    draw_notes(note for note in result.notes if not is_warning(note))


def draw_basis(result: Result) -> None:
    """What was read."""
    if result.readings:
        st.markdown("##### What this rests on")
        draw_notes(line for reading in result.readings for line in reading.lines())


def spec_of(chart: Chart) -> dict[str, Any]:
    """Kept for as long as the chart is, since every click draws the whole page again."""
    if chart not in _specs:
        # A chart's height is that of its plot, as in the report, not of its axes too.
        spec: dict[str, Any] = chart.spec() | {"autosize": {"type": "fit-x", "contains": "padding"}}
        # Streamlit's theme would push the first label of an axis off its row.
        spec.setdefault("config", {}).setdefault("axisY", {})["labelFlush"] = False
        _specs[chart] = spec
    return _specs[chart]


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
    st.html(f'<div class="grid"><table>{row("th", cells.columns)}{body}</table></div>')
