"""What every page has: a title, the answer first, and the same numbered steps."""

from dataclasses import dataclass
from itertools import count
from typing import Any

import streamlit as st

from careops.dashboard.answers import Answer
from careops.dashboard.desk import Desk, clear_desk
from careops.dashboard.drawing import draw_blocks, first_chart, plain


@dataclass
class Frame:
    """The top of a page is filled in last, once the steps below it have an answer."""

    desk: Desk
    title: str

    def __post_init__(self) -> None:
        st.title(self.title, anchor=False)
        self._banner: Any = st.empty()
        self._answer: Any = st.container(key="answer").empty()
        self._picture: Any = st.empty()
        self._steps = count(1)

    def step(self, name: str) -> None:
        st.subheader(f"{next(self._steps)}. {name}", anchor=False, divider="gray")

    def banner(self, synthetic: bool, what: str = "This is a synthetic example.") -> None:
        with self._banner.container(horizontal=True, vertical_alignment="center"):
            if synthetic:
                st.markdown(f":orange-badge[Synthetic] {what} Upload your own records in step 1.")
            if self.desk.uploaded:
                st.button(
                    "Clear my files and start again", on_click=clear_desk, args=[self.desk.page]
                )

    def answer(self, found: Answer | None, otherwise: str, picture: bool = True) -> None:
        """`otherwise` says what to do while there is no answer."""
        if not found:
            self._answer.warning(otherwise)
            return
        with self._picture.container():
            draw_blocks(first_chart(found.document) if picture else [])
        if found.stale:
            self._answer.warning(
                f"Stale, since an input has changed. {plain(found.result.summary)}"
            )
        else:
            self._answer.info(plain(found.result.summary))
