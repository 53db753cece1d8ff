"""What every page has: a title, the answer first, and the same numbered steps."""

from typing import Self

import streamlit as st

from careops.dashboard import warm_up
from careops.dashboard.answers import OPENINGS, Answer
from careops.dashboard.drawing import draw_top, plain, start_drawing
from careops.dashboard.plan_edits import PlanEdits
from careops.dashboard.state import LOGS, PageState, clear_workspace
from careops.dashboard.wording import for_the_page
from careops.data.errors import listing

UNSETTLED = "Something in the records needs settling first. See the end of [step 1](#step-1)."
_SYNTHETIC = "This uses synthetic example data, which describes no real person or service."


class Frame:
    """The top of a page is filled in last, once the steps below it have an answer.

    Until then it keeps what it had, so that the page does not jump while a plan is made. An
    answer for other files is taken down at once, and a first visit starts with the example's.
    """

    def __init__(self, state: PageState, title: str) -> None:
        start_drawing()
        st.title(title, anchor=False)
        self.state = state
        self.synthetic = False
        self._links, self._banner = st.container(), st.container()
        self._answer = st.container(key="answer")
        self._files = state.uploads
        unchanged = state.kept.get("answered for", ()) == self._files
        opening = None if state.kept or state.slots else OPENINGS.get(state.page)
        own = any(map(state.first, LOGS))
        if own and not state.kept.get("own records"):
            state.leave_example()
        state.kept["own records"], state.downloads = own, {}
        if unchanged and not opening:
            self._edits, self._top = st.container(), st.container()
        else:
            self._answer, self._edits, self._top = self._answer.empty(), st.container(), st.empty()
        self._steps: list[str] = []
        self._stand_ins: dict[str, bool] = {}  # whether each can be confirmed
        self._turn = warm_up.turn()
        if opening:
            self.answer(opening)
        elif not unchanged:
            self._answer.info("Reading your files. The steps below show the progress.")

    def __enter__(self) -> Self:
        self._turn.__enter__()  # only now, so that a page's opening never waits for the warm-up
        return self

    def __exit__(self, fault: object, *_: object) -> None:
        self._turn.__exit__(None, None, None)
        if fault is None:
            links = (f"[{at}\\. {name}](#step-{at})" for at, name in enumerate(self._steps, 1))
            self._links.caption(" &emsp;".join(link.replace(" ", "&nbsp;") for link in links))

    @property
    def caveat(self) -> str:
        """What a reader of the report must know of its inputs."""
        return " ".join([_SYNTHETIC] * self.synthetic + list(self._stand_ins))

    def step(self, name: str, more: str = "") -> None:
        self._steps.append(name)
        at = len(self._steps)
        st.subheader(f"{at}. {name}{more}", anchor=f"step-{at}", divider="gray")

    def banner(self, synthetic: bool, what: str = "This is a synthetic example.") -> None:
        self.synthetic = synthetic
        with self._banner.container(horizontal=True, vertical_alignment="center"):
            if synthetic:
                st.markdown(
                    f":orange-badge[Synthetic] {what} Upload your own in [step 1](#step-1)."
                )
            if self.state.uploads:
                st.button(
                    "Clear my files and start again",
                    on_click=clear_workspace,
                    args=[self.state.page],
                )

    def awaits(self, *slots: str) -> bool:
        """Whether loaded settings still need their records. The example must not stand in."""
        if names := self.state.awaited(*slots):
            self.banner(False)
            needs = plain(f"These settings were made for {listing(names)}.")
            self.answer(None, f"{needs} Upload your records in [step 1](#step-1).")
        return bool(names)

    def stand_in(self, sentence: str) -> None:
        """Say beside the answer that one of its inputs is not yet the user's own."""
        self._stand_ins[sentence] = False

    def guess(self, name: str, sentence: str, value: object) -> None:
        """Mark an input as a guess, until the user confirms this `value` of it."""
        guesses = self.state.kept.setdefault("guesses", {})
        guesses[name] = repr(value)
        if self.state.kept.get("confirmed", {}).get(name) != guesses[name]:
            self._stand_ins[sentence] = True

    def answer(
        self,
        found: Answer | None,
        otherwise: str = "",
        picture: bool = True,
        edits: PlanEdits | None = None,
    ) -> None:
        """Make this the page's one plan. With none, say `otherwise`, or else why there is none."""
        self.state.kept["answered for"], self.state.plan = self._files, found
        if edits is not None:
            with self._edits:
                edits.controls()
        if not found:
            reason = plain(for_the_page(found.error)) if found is not None else ""
            self._answer.warning(otherwise or f"There is no answer yet. {reason}")
            self._top.empty()
            return
        self._answer.info(plain(for_the_page(found.document.answer)))
        with self._top.container():
            with st.container(horizontal=True, vertical_alignment="center"):
                self._show_stand_ins()
            draw_top(found.document, found.result.warnings, picture)

    def _show_stand_ins(self) -> None:
        kept = self.state.kept
        if self._stand_ins:
            said = plain(" ".join(self._stand_ins))
            st.markdown(f":orange-badge[Not confirmed] {said} Change what is wrong below.")
        if any(self._stand_ins.values()):
            st.button(
                "These guesses are right",
                key=self.state.key("confirm guesses"),
                on_click=lambda: kept.update(confirmed=dict(kept["guesses"])),
            )
