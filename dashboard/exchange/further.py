"""An answer further down a page, with files of its own."""

from functools import partial

import streamlit as st

from careops.dashboard.answers import Answer, show, show_state, small_count
from careops.dashboard.downloads import offer
from careops.dashboard.frame import Frame
from careops.dashboard.wording import box_or_name
from careops.report.export import export
from careops.report.html import html_brief


def show_further(frame: Frame, found: Answer, what: str) -> None:
    """One that is out of date is taken down, since it may be about another plan."""
    if not found or found.stale:
        show_state(found)
        return
    show(found)
    state, stem, hidden = frame.state, what.lower().replace(" ", "-"), small_count()
    wording = partial(box_or_name, boxes=dict(state.boxes))
    brief = partial(
        html_brief, found.result, banner=frame.caveat, small_count=hidden, wording=wording
    )
    with st.container(horizontal=True):
        workbook = partial(export, found.result, ".xlsx", hidden)
        offer(state, f"{what}: workbook", f"{stem}.xlsx", workbook)
        offer(state, f"{what}: brief", f"{stem}-brief.html", lambda: brief().encode())
