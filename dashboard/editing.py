"""Small tables that are edited in place: a template, a list of cases, a plan."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard.desk import Desk
from careops.dashboard.uploads import cells_of, choose_columns, is_new, look, upload
from careops.data import limits
from careops.data.reading.roles import Role
from careops.data.sheets import csv_bytes
from careops.data.source import Upload

_MOST_SHOWN = 9  # rows, before the table scrolls


def edit(
    desk: Desk, slot: str, original: pd.DataFrame, fixed: Sequence[str] = ()
) -> pd.DataFrame | None:
    """The table as the user has changed it; None while it is still the original.

    With `fixed` columns, which cannot be edited, no row can be added or removed.
    """
    digest = hashlib.sha256(csv_bytes(original)).hexdigest()[:16]
    key, kept = desk.key(f"edit {slot} {digest}"), f"edit {slot}"
    first, base, latest = desk.kept.get(kept, (None, None, None))
    if first != digest:
        base = original
    elif key not in st.session_state:
        base = latest  # the editor holds only changes, and loses them on a change of page
    height = 38 + 35 * min(len(base) + 1, _MOST_SHOWN)
    rows: Any = "fixed" if fixed else "dynamic"
    latest = st.data_editor(
        base, key=key, num_rows=rows, disabled=fixed, hide_index=True, height=height
    )
    latest = latest.fillna("").reset_index(drop=True)
    desk.kept[kept] = (digest, base, latest)
    latest = latest[(latest != "").any(axis=1)]
    return None if latest.equals(original) else latest


@dataclass(frozen=True)
class Listed:
    """An input table that may be uploaded and edited. `offered` are the roles to confirm.

    A `private` one may name patients, so its rows never go into a settings file.
    """

    slot: str
    label: str
    roles: Sequence[Role]
    offered: Sequence[str]
    private: bool = False

    def ask(self, desk: Desk, usual: str | pd.DataFrame | None) -> Any:
        """The table as an option of a run. `usual` stands in until the user gives their own."""
        name = next(iter(upload(desk, self.slot, self.label)), None)
        if is_new(desk, self.slot):
            desk.kept.pop(f"headers {self.slot}", None)
        if name is None and isinstance(loaded := desk.get(self.slot), list):
            usual = pd.DataFrame(loaded).fillna("").astype(str)
        elif name is None and isinstance(usual, str):
            name = usual
        if name is None and usual is None:
            return None
        renamed: dict[str, str] = {}
        if name is None:
            original = pd.DataFrame(usual)
        elif found := self._confirmed(desk, name):
            original, renamed = found
        else:
            return name
        edited = edit(desk, self.slot, original)
        desk.hold(f"_edited {self.slot}", [])
        if edited is None and name and not renamed:
            return name
        table = (original if edited is None else edited).rename(columns=renamed)
        if not self.private:
            return table.to_dict("records")
        copy = Upload(f"{self.slot}-edited.csv", csv_bytes(table))
        return desk.hold(f"_edited {self.slot}", [copy])[0]

    def _confirmed(self, desk: Desk, name: str) -> tuple[pd.DataFrame, dict[str, str]] | None:
        """The file's cells, and the new headers that make it read as the user has chosen."""
        chosen = desk.kept.setdefault(f"headers {self.slot}", {})
        shared = {k: v for k, v in desk.get("read", {}).items() if k in ("sheet", "encoding")}
        found = look(desk, name, self.roles, shared | {"columns": dict(chosen)}, limits.CASES + 1)
        if found is None or found.rows > limits.CASES:
            return None
        if desk.first(self.slot) and (changed := choose_columns(desk, name, found, self.offered)):
            chosen.update(changed)
            st.rerun()
        unused = [header for header in found.headers if header not in found.columns.values()]
        renamed = {header: f"unused {at}" for at, header in enumerate(unused)}
        renamed |= {header: role for role, header in found.columns.items()}
        return cells_of(found), renamed if chosen else {}
