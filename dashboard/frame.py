"""What every page has: a title, the answer first, and the same numbered steps."""

from typing import Self

import streamlit as st

from careops.dashboard.answers import OPENINGS, Answer
from careops.dashboard.desk import Desk, clear_desk
from careops.dashboard.drawing import draw_blocks, draw_remarks, first_chart, plain
from careops.dashboard.wording import for_the_page
from careops.data.errors import listing

UNSETTLED = "Something in the records needs settling first. See the end of [step 1](#step-1)."
_SYNTHETIC = "This uses synthetic example data, which describes no real person or service."


class Frame:
    """The top of a page is filled in last, once the steps below it have an answer.

    Until then it keeps what it had, so that the page does not jump while a plan is made. An
    answer for other files is taken down at once, and a first visit starts with the example's.
    """

    def __init__(self, desk: Desk, title: str) -> None:
        st.title(title, anchor=False)
        self.desk = desk
        self.synthetic = False
        self._links, self._banner = st.container(), st.container()
        self._answer = st.container(key="answer")
        self._files = desk.uploads
        unchanged = desk.kept.get("answered for", ()) == self._files
        opening = None if desk.kept or desk.slots else OPENINGS.get(desk.page)
        if unchanged and not opening:
            self._picture = st.container()
        else:
            self._answer, self._picture = self._answer.empty(), st.empty()
        self._steps: list[str] = []
        self._stand_ins: list[str] = []
        if opening:
            self.answer(opening)
        elif not unchanged:
            self._answer.info("Reading your files. The steps below show the progress.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: object, *_: object) -> None:
        if fault is None:
            links = (f"[{at}\\. {name}](#step-{at})" for at, name in enumerate(self._steps, 1))
            self._links.caption(" &emsp;".join(link.replace(" ", "&nbsp;") for link in links))

    @property
    def caveat(self) -> str:
        """What a reader of the report must know of its inputs."""
        return " ".join([_SYNTHETIC] * self.synthetic + self._stand_ins)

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
            if self.desk.uploads:
                st.button(
                    "Clear my files and start again", on_click=clear_desk, args=[self.desk.page]
                )

    def awaits(self, *slots: str) -> bool:
        """Whether loaded settings still need their records. The example must not stand in."""
        if names := self.desk.awaited(*slots):
            self.banner(False)
            needs = plain(f"These settings were made for {listing(names)}.")
            self.answer(None, f"{needs} Upload your records in [step 1](#step-1).")
        return bool(names)

    def stand_in(self, sentence: str) -> None:
        """Say beside the answer that one of its inputs is not yet the user's own."""
        self._stand_ins.append(sentence)

    def answer(self, found: Answer | None, otherwise: str = "", picture: bool = True) -> None:
        """With no answer, say `otherwise`, or else why there is none."""
        self.desk.kept["answered for"] = self._files
        if not found:
            reason = plain(for_the_page(found.error)) if found is not None else ""
            self._answer.warning(otherwise or f"There is no answer yet. {reason}")
            return
        self._answer.info(plain(for_the_page(found.result.summary)))
        with self._picture.container():
            if self._stand_ins:
                st.markdown(
                    f":orange-badge[Not yours yet] {plain(' '.join(self._stand_ins))} "
                    "Give your own in [step 3](#step-3)."
                )
            draw_remarks(found.result)
            draw_blocks(first_chart(found.document) if picture else [])
