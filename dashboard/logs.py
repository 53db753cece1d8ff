"""A service's log: uploaded, and its columns confirmed, once for all of that service's pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from careops.dashboard.examples import is_example
from careops.dashboard.state import PageState
from careops.dashboard.uploads import confirm, formats, options_for, upload
from careops.data.reading.preview import Preview


@dataclass(frozen=True, eq=False)
class ConfirmedLog:
    """`names` and `read` are options of a run. `place` is beside the columns, for more to say."""

    names: list[str]
    previews: dict[str, Preview]
    read: dict[str, Any]
    place: Any

    @property
    def synthetic(self) -> bool:
        return bool(self.names) and all(map(is_example, self.names))

    @property
    def sound(self) -> bool:
        return len(self.previews) == len(self.names)


def ask_log(
    state: PageState,
    label: str,
    kind: Any,
    roles: Sequence[str],
    example: str | None,
    *,
    help: str = "",
    many: bool = False,
    slot: str = "history",
) -> ConfirmedLog:
    """`kind` is as for `preview`, and `roles` are those to offer. `example` stands in for a log."""
    names = upload(state, slot, label, help, many)
    if not names and example and not state.awaited(slot, "log"):
        names = [example]
    if not names:
        return ConfirmedLog([], {}, {}, st.container())
    with reading_box(state, names):
        seen = {name: confirm(state, name, kind, roles) for name in names}
        previews = {name: found for name, found in seen.items() if found}
        formats(state, list(previews.values()), log=kind == "log")
        place = st.container()
    return ConfirmedLog(names, previews, options_for(state, list(previews.values())), place)


def reading_box(state: PageState, names: Sequence[str]) -> Any:
    """Open on the page where the user's own log came in, and folded away on the others."""
    digests = tuple(map(state.digest, names))
    first_seen_on = state.workspace.confirmed.setdefault(digests, state.page)
    own = not all(map(is_example, names))
    return st.expander("How the records were read", expanded=own and first_seen_on == state.page)
