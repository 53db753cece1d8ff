"""Run a workflow for a page, keep its answer, and say when the inputs have moved on from it."""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from careops.dashboard.desk import Desk
from careops.dashboard.drawing import (
    draw_basis,
    draw_blocks,
    draw_remarks,
    first_chart,
    plain,
    spec_of,
)
from careops.dashboard.wording import for_the_page
from careops.data.errors import CareopsError, unforeseen
from careops.data.progress import Progress, silent
from careops.report.document import Chart, Document, document_of
from careops.report.privacy import SMALL_COUNT
from careops.workflows.runs import Run

_MOST_SHARED = 64
_shared: OrderedDict[str, "Answer"] = OrderedDict()  # only answers that use no visitor's file
_sharing = threading.Lock()
OPENINGS: dict[str, "Answer"] = {}  # by page, the answer at the top of its example


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    """A run with its result, or with the reason why there is none."""

    run: Run
    fingerprint: str
    result: Any = None
    error: str = ""
    stale: bool = False
    _documents: dict[int, Document] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.result is not None

    @property
    def document(self) -> Document:
        return self.document_hiding(small_count())

    def document_hiding(self, hidden: int) -> Document:
        if hidden not in self._documents:
            self._documents[hidden] = document_of(self.result, hidden)
        return self._documents[hidden]


def small_count() -> int:
    return st.session_state.get("small count", SMALL_COUNT)


def answer(desk: Desk, slot: str, run: Run, doing: str, button: str = "") -> Answer:
    """The run's answer. With a `button`, work waits for a press, and an older answer is stale."""
    try:
        fingerprint, on_examples = desk.fingerprint(run)
    except CareopsError as error:
        return Answer(run, "", error=error.note)
    kept = desk.kept.get(slot)
    if not (kept and kept.fingerprint == fingerprint) and fingerprint in _shared:
        kept = _shared.get(fingerprint)
    fresh = kept is not None and kept.fingerprint == fingerprint
    kind: Any = "secondary" if fresh else "primary"
    wanted = st.button(button, key=desk.key(f"run {slot}"), type=kind) if button else True
    place = st.empty()  # on every run, or all that follows would move and be drawn afresh
    if wanted and not fresh:
        with st.spinner(doing, show_time=True):
            kept = _work(desk, run, fingerprint, _bar(place))
        place.empty()
        if on_examples and kept:
            _share(kept)
    if kept is None:
        return Answer(run, fingerprint)
    desk.kept[slot] = kept
    return kept if kept.fingerprint == fingerprint else replace(kept, stale=True, error="")


def work_ahead(desk: Desk, run: Run) -> Answer:
    """Have an example's answer and its charts ready for whoever asks. It needs no page."""
    fingerprint, _ = desk.fingerprint(run)
    if found := _shared.get(fingerprint) or _work(desk, run, fingerprint, silent):
        for block in found.document_hiding(SMALL_COUNT).blocks:
            if isinstance(block, Chart):
                spec_of(block)
        _share(found)
    return found


def show(found: Answer, *, main: bool = False) -> None:
    """The answer, its tables and charts, and its details folded away.

    The `main` one of a page has its sentence, its notes and its first chart at the top instead.
    """
    show_state(found)
    if not found:
        return
    document = found.document
    if not main:
        st.markdown(f"**{plain(for_the_page(document.answer))}**")
        draw_remarks(found.result)
    above = first_chart(document) if main else []
    draw_blocks(block for block in document.blocks if not block.detail and block not in above)
    details = [block for block in document.blocks if block.detail]
    if details or found.result.readings:
        with st.expander("Details, and what this rests on"):
            draw_blocks(details)
            draw_basis(found.result)


def show_fits(fits: Iterable[Answer], picture: bool = False) -> None:
    """Each in a sentence, and perhaps its first chart, with the rest folded away."""
    for found in fits:
        document = found.document
        st.markdown(plain(document.answer))
        draw_remarks(found.result)
        draw_blocks(above := first_chart(document) if picture else [])
        with st.expander(plain(document.title)):
            draw_blocks(block for block in document.blocks if block not in above)
            draw_basis(found.result)


def show_state(found: Answer) -> None:
    if found.error:
        show_error(found.error)
    elif found and found.stale:
        message = "Stale: an input has changed since this was worked out. Press the button again."
        st.warning(message, icon=":material/history:")


def show_error(message: object) -> None:
    st.error(plain(for_the_page(message)), icon=":material/error:")


def _work(desk: Desk, run: Run, fingerprint: str, progress: Progress) -> Answer:
    try:
        result = run.call(run.arguments(desk.find), jobs=1, progress=progress)
    except CareopsError as error:
        return Answer(run, fingerprint, error=error.note)
    except Exception as error:
        return Answer(run, fingerprint, error=unforeseen(error))
    return Answer(run, fingerprint, result)


def _bar(place: Any) -> Progress:
    """Drawn twice a second at most, and not at all for quick work."""
    drawn = time.monotonic()

    def report(task: str, done: float, total: float) -> None:
        nonlocal drawn
        if time.monotonic() - drawn > 0.5:
            drawn = time.monotonic()
            place.progress(min(max(done / total, 0.0), 1.0) if total else 0.0, plain(task))

    return report


def _share(found: Answer) -> None:
    with _sharing:
        _shared[found.fingerprint] = found
        if len(_shared) > _MOST_SHARED:
            _shared.popitem(last=False)
