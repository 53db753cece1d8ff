"""Run a workflow for a page, keep its answer, and say when the inputs have moved on from it."""

import threading
import time
from collections import OrderedDict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from careops.dashboard.drawing import (
    draw_basis,
    draw_blocks,
    draw_top,
    plain,
    spec_of,
)
from careops.dashboard.state import PageState
from careops.dashboard.wording import for_the_page
from careops.data.errors import CareopsError, unforeseen
from careops.data.progress import Progress, silent
from careops.report.document import Chart, Document, document_of
from careops.report.privacy import SMALL_COUNT
from careops.workflows.runs import Run

_MOST_SHARED, _MOST_RECENT = 96, 12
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
    uploads: tuple[str, ...] = ()  # the digests of the visitor's files when it was made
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


def answer(state: PageState, slot: str, run: Run, doing: str, button: str = "") -> Answer:
    """The run's answer. With a `button`, work waits for a press, and an older answer is stale."""
    try:
        fingerprint, on_examples = state.fingerprint(run)
    except CareopsError as error:
        return Answer(run, "", error=error.note)
    kept, recent = state.kept.get(slot), state.workspace.answers
    if not (kept and kept.fingerprint == fingerprint):
        # An answer from other files says nothing about these, not even as a stale one.
        kept = kept if kept and kept.uploads == state.uploads else None
        if known := recent.get(fingerprint) or _shared.get(fingerprint):
            kept = replace(known, uploads=state.uploads)
    fresh = kept is not None and kept.fingerprint == fingerprint
    kind: Any = "secondary" if fresh else "primary"
    wanted = st.button(button, key=state.key(f"run {slot}"), type=kind) if button else True
    place = st.empty()  # on every run, or all that follows would move and be drawn afresh
    if wanted and not fresh:
        with st.spinner(doing, show_time=True):
            kept = replace(_work(state, run, fingerprint, _bar(place)), uploads=state.uploads)
        place.empty()
        if on_examples and kept:
            _share(kept)
        elif kept:  # for undo, and for the service's other pages
            recent[fingerprint] = kept
            for old in list(recent)[:-_MOST_RECENT]:
                del recent[old]
    if kept is None:
        state.kept.pop(slot, None)
        return Answer(run, fingerprint)
    state.kept[slot] = kept
    return kept if kept.fingerprint == fingerprint else replace(kept, stale=True, error="")


def work_ahead(state: PageState, run: Run) -> Answer:
    """Have an example's answer and its charts ready for whoever asks. It needs no page."""
    fingerprint, _ = state.fingerprint(run)
    if found := _shared.get(fingerprint) or _work(state, run, fingerprint, silent):
        for block in found.document_hiding(SMALL_COUNT).blocks:
            if isinstance(block, Chart):
                spec_of(block)
        _share(found)
    return found


def show(found: Answer, *, main: bool = False) -> None:
    """The answer, its tables and charts, and its details folded away.

    The `main` one of a page has its sentence, its figures and its chart at the top instead.
    """
    show_state(found)
    if not found:
        return
    document, result = found.document, found.result
    if not main:
        st.markdown(f"**{plain(for_the_page(document.answer))}**")
        draw_top(document, result.warnings)
    draw_blocks(document.rest(detail=False))
    if document.rest(detail=True) or result.readings or result.notes:
        with st.expander("Details, and what this rests on"):
            draw_blocks(document.rest(detail=True))
            draw_basis(result)


def show_fits(fits: Iterable[Answer], picture: bool = False) -> None:
    """Each in a sentence, and perhaps its chart, with the rest folded away."""
    for found in fits:
        document = found.document
        st.markdown(plain(for_the_page(document.answer)))
        draw_blocks(above := [document.picture] if picture and document.picture else [])
        with st.expander(plain(document.title)):
            draw_top(document, found.result.warnings, picture=not above)
            draw_blocks([*document.rest(detail=False), *document.rest(detail=True)])
            draw_basis(found.result)


def show_state(found: Answer) -> None:
    if found.error:
        show_error(found.error)
    elif found and found.stale:
        message = "This is out of date, since an input has changed. Press the button again."
        st.warning(message, icon=":material/history:")


def show_error(message: object) -> None:
    st.error(plain(for_the_page(message)), icon=":material/error:")


def _work(state: PageState, run: Run, fingerprint: str, progress: Progress) -> Answer:
    try:
        result = run.call(run.arguments(state.find), jobs=1, progress=progress)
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
