"""Changes by hand to a page's one plan, with undo.

An edit is only a change to some of the page's values, such as its pins or an adopted target. The
page passes those to the run that makes its plan. So edits outlast other changes, and the headline,
charts and downloads cannot disagree.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard.drawing import plain
from careops.dashboard.state import PageState

_MOST_SHOWN = 12  # rows, before the table scrolls


@dataclass(frozen=True)
class PlanEdits:
    """`keys` are the values that hold the edits. One that starts with "_" is never saved."""

    state: PageState
    keys: Sequence[str]

    def __post_init__(self) -> None:
        self.state.edit_keys = tuple(self.keys)

    def __bool__(self) -> bool:
        return any(self.state.get(key) not in (None, [], {}) for key in self.keys)

    def change(self, what: str, values: Mapping[str, Any]) -> None:
        """Call it from a widget's callback. `what` finishes the sentence "You ...". None clears."""
        before = {key: deepcopy(self.state.get(key)) for key in (*self.keys, *values)}
        self._history.append((what, before))
        self._put(values)

    def button(self, label: str, what: str, values: Mapping[str, Any], key: str = "") -> None:
        """A button that makes one change, such as adopting a suggestion."""
        key = self.state.key(f"adopt {key or label}")
        st.button(label, key=key, on_click=self.change, args=[what, values])

    def table(
        self,
        shown: pd.DataFrame,
        editable: Mapping[str, Sequence[str] | None],
        on_edit: Callable[[int, str, Any], None],
    ) -> None:
        """The plan itself, as a table. `on_edit(row, header, value)` makes each change.

        `editable` has the choices for each header that can be changed, or None for any value.
        """
        digest = hashlib.sha256(shown.to_csv().encode()).hexdigest()[:16]
        key = self.state.key(f"plan {digest} {self.state.kept.get('edits made', 0)}")

        def take() -> None:
            self.state.kept["edits made"] = self.state.kept.get("edits made", 0) + 1
            for row, cells in st.session_state[key]["edited_rows"].items():
                for header, value in cells.items():
                    on_edit(int(row), header, value)

        st.data_editor(
            shown,
            key=key,
            on_change=take,
            hide_index=True,
            height=38 + 35 * min(len(shown), _MOST_SHOWN),
            disabled=[header for header in shown if header not in editable],
            column_config={
                header: st.column_config.SelectboxColumn(options=list(choices), required=True)
                for header, choices in editable.items()
                if choices
            },
        )

    def controls(self) -> None:
        """What was last changed, with the two ways back."""
        if not (self or self._history):
            return
        with st.container(horizontal=True, vertical_alignment="center"):
            last = plain(f"You {self._history[-1][0]}.") if self._history else ""
            st.markdown(f"{':blue-badge[Changed by you] ' * bool(self)}{last}", width="content")
            if self._history:
                st.button("Undo", key=self.state.key("undo"), on_click=self._undo)
            if self:
                back = dict.fromkeys(self.keys)
                self.button("Back to the proposed plan", "went back to the proposed plan", back)

    @property
    def _history(self) -> list[tuple[str, dict[str, Any]]]:
        return self.state.kept.setdefault("undo", [])

    def _undo(self) -> None:
        if self._history:
            self._put(self._history.pop()[1])

    def _put(self, values: Mapping[str, Any]) -> None:
        for key, value in values.items():
            self.state.set(key, deepcopy(value))
