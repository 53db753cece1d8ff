"""Small tables that are edited in place: a template, a list of cases, a plan."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.state import PageState
from careops.dashboard.uploads import cells_of, choose_columns, is_new, look, upload
from careops.dashboard.wording import role_label
from careops.data import limits
from careops.data.reading.headers import header_unit
from careops.data.reading.preview import Preview
from careops.data.reading.roles import Role
from careops.data.sheets import csv_bytes
from careops.data.source import Upload

Choices = Mapping[str, Sequence[str]] | None
_UNITS = {1: " (seconds)", 3600: " (hours)"}  # by the seconds in each
_MOST_SHOWN = 9  # rows, before the table scrolls


def edit(
    state: PageState,
    slot: str,
    original: pd.DataFrame,
    fixed: Sequence[str] = (),
    choices: Choices = None,
) -> pd.DataFrame | None:
    """The table as the user has changed it; None while it is still the original.

    With `fixed` columns, which cannot be edited, no row can be added or removed. A column
    with `choices` takes only those.
    """
    digest = hashlib.sha256(csv_bytes(original)).hexdigest()[:16]
    key, kept = state.key(f"edit {slot} {digest}"), f"edit {slot}"
    first, base, latest = state.kept.get(kept, (None, None, None))
    if first != digest:
        base = original
    elif key not in st.session_state:
        base = latest  # the editor holds only changes, and loses them on a change of page
    height = 38 + 35 * min(len(base) + (not fixed), _MOST_SHOWN)
    rows: Any = "fixed" if fixed else "dynamic"
    lists = {
        header: st.column_config.SelectboxColumn(options=list(allowed))
        for header, allowed in (choices or {}).items()
    }
    latest = st.data_editor(
        base,
        key=key,
        num_rows=rows,
        disabled=fixed,
        hide_index=True,
        height=height,
        column_config=lists,
    )
    latest = latest.fillna("").reset_index(drop=True)
    state.kept[kept] = (digest, base, latest)
    latest = latest[(latest != "").any(axis=1)]
    changed = state.kept[f"changed {slot}"] = not latest.equals(original)
    return latest if changed else None


def forget_edits(state: PageState) -> None:
    for key in [key for key in state.kept if key.startswith(("edit ", "changed ", "stand-in "))]:
        del state.kept[key]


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

    def ask(
        self,
        state: PageState,
        usual: str | pd.DataFrame | None,
        shared: Mapping[str, str] | None = None,
    ) -> Any:
        """The table as an option of a run. `usual` stands in until the user gives their own.

        `shared` are the columns chosen for the log, if the run applies them to this table too.
        """
        name = next(iter(upload(state, self.slot, self.label)), None)
        if is_new(state, self.slot):
            state.kept.pop(f"headers {self.slot}", None)
            state.set(f"sheets.{self.slot}", None)
        state.hold(f"_edited {self.slot}", [])
        if name is None and isinstance(loaded := state.get(self.slot), list):
            usual = pd.DataFrame(loaded).fillna("").astype(str)
        elif name is None and isinstance(usual, str):
            name = usual
        begun = state.kept.pop(f"stand-in {self.slot}", None)
        if name is None and usual is None:
            return None
        if name is None:
            table = pd.DataFrame(usual) if begun is None else begun
            if (edited := edit(state, self.slot, table)) is not None:
                state.kept[f"stand-in {self.slot}"] = table  # a fresh guess would wipe the edits
            return self._option(state, table if edited is None else edited)
        if (found := self._confirmed(state, name, shared or {})) is None:
            return name
        edited = edit(state, self.slot, table := cells_of(found))
        chosen = state.kept[f"headers {self.slot}"]
        if edited is None and len(found.sheets) < 2 and not chosen:
            return name
        table = table if edited is None else edited
        return self._option(state, table if found.missing else _in_use(table, found, chosen))

    def untouched(self, state: PageState) -> bool:
        """Whether the table that was last asked for is still the usual one."""
        if state.first(self.slot) or isinstance(state.get(self.slot), list):
            return False
        return not state.kept.get(f"changed {self.slot}")

    def _option(self, state: PageState, table: pd.DataFrame) -> Any:
        if len(table) and not self.private:
            return table.to_dict("records")
        copy = Upload(f"{self.slot}-edited.csv", csv_bytes(table))
        return state.hold(f"_edited {self.slot}", [copy])[0]

    def _confirmed(self, state: PageState, name: str, shared: Mapping[str, str]) -> Preview | None:
        """The whole file, read as the user has chosen; None if it cannot be shown."""
        chosen, path = state.kept.setdefault(f"headers {self.slot}", {}), f"sheets.{self.slot}"
        sheet = state.get(path)
        roles = {role.name for role in self.roles}
        columns = {role: header for role, header in shared.items() if header and role in roles}
        read = {"encoding": state.get("read.encoding"), "sheet": sheet, "columns": columns | chosen}
        found = look(state, name, self.roles, read, limits.CASES + 1)
        if found is None or found.rows > limits.CASES:
            return None
        if len(found.sheets) > 1:
            titles = {title: title for title in found.sheets}
            if fields.choice(state, path, "Sheet", titles, found.sheet) != found.sheet:
                chosen.clear()
                st.rerun()
        if state.first(self.slot) and (changed := choose_columns(state, name, found, self.offered)):
            chosen.update(changed)
            st.rerun()
        for role in found.columns:
            if shared.get(role) == "":
                label = role_label(role)
                st.warning(f"“{label}” is (none) in step 1, so it is not used here either.")
        return found


def _in_use(table: pd.DataFrame, found: Preview, chosen: Mapping[str, str]) -> pd.DataFrame:
    """Only the columns that have a role, since others might name patients.

    One that the user chose is named after its role, and keeps the unit that its header gave.
    """
    columns = {}
    for role, header in found.columns.items():
        unit = _UNITS.get(round((header_unit(header) or 0) * 60), "")
        columns[role + unit if role in chosen else header] = table[header]
    return pd.DataFrame(columns)
