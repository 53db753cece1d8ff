"""Take a user's file, and let them confirm how it is read, beside its first rows."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import show_error
from careops.dashboard.drawing import draw_notes, plain
from careops.dashboard.examples import is_example
from careops.dashboard.state import LOGS, PageState
from careops.dashboard.wording import MORE_CHOICES, role_label
from careops.data.errors import CareopsError
from careops.data.reading.options import MEANINGS, ReadOptions
from careops.data.reading.preview import Preview, preview
from careops.data.reading.table import Reading
from careops.data.sheets import csv_bytes
from careops.data.source import Upload

_NO_COLUMN = "(none)"
_FORMATS = {"unit", "day_first", "decimal", "encoding", "time_zone", "max_duration"}
_ROLE_HELP = {
    "day": "Any label that tells one day or session from the next. A log with dates needs none.",
    "status": "Words such as attended, no-show or cancelled. One column of outcomes is enough.",
    "duration": "How long it really took. A start and an end time do as well.",
    "gap": "For a file of gaps that are already worked out, in place of dates.",
    "at_risk": "How many of the area's clients the van should reach above all.",
}


def upload(
    state: PageState, slot: str, label: str, help: str = "", many: bool = False
) -> list[str]:
    """The names of the user's files in this slot. They stay until they are replaced or removed.

    A change of page empties the box. What it held is then carried, and listed beneath it.
    """
    key, carried = state.key(f"upload {slot}"), f"carried {slot}"
    state.name_box(slot, label)
    if key not in st.session_state:
        state.kept[carried] = [state.find(name) for name in state.slots.get(slot, [])]

    def take(keep: bool) -> None:
        given = st.session_state[key] or []
        files = given if isinstance(given, list) else [given]
        # A corrected file replaces the earlier one of its name.
        fresh = [*{each.name: Upload(each.name, each.getvalue()) for each in files}.values()]
        names = {each.name for each in fresh}
        state.kept[carried] = [old for old in state.kept[carried] if keep and old.name not in names]
        _replace(state, slot, state.kept[carried] + fresh)

    st.file_uploader(
        label, accept_multiple_files=many, key=key, on_change=take, args=[many], help=help or None
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        boxed = [each.name for each in st.session_state[key] or []] if many else []
        if twice := ", ".join(sorted({name for name in boxed if boxed.count(name) > 1})):
            st.caption(plain(f"The later {twice} replaces the earlier."), width="content")
        if names := ", ".join(each.name for each in state.kept[carried]):
            st.caption(plain(f"Using {names}."), width="content")
            st.button("Remove", key=f"{key} remove", on_click=take, args=[False])
    return state.slots.get(slot, [])


def _replace(state: PageState, slot: str, files: list[Upload]) -> None:
    before = set(state.slots.get(slot, []))
    after = state.hold(slot, files)
    awaited = not before and state.kept.get("loaded")
    named = set(state.named(slot))
    if slot in LOGS and named.isdisjoint(before) and named.intersection(after):
        state.set("read", deepcopy(state.kept["loaded read"]))  # a wrong file may have come first
        state.renew()
    elif slot in LOGS and not awaited and (read := state.get("read")):
        # One log's unit would silently misread the next, even if both were here for a while.
        if before.isdisjoint(after):
            state.set("read", None)
            state.renew()
        elif before - set(after) and read.keys() & _FORMATS:
            state.set("read", {key: read[key] for key in read if key not in _FORMATS})
            state.renew()
    state.kept.setdefault("new", set()).add(slot)


def is_new(state: PageState, slot: str) -> bool:
    """True once after each change of the files in this slot."""
    new = slot in state.kept.get("new", ())
    state.kept.get("new", set()).discard(slot)
    return new


def look(
    state: PageState, name: str, kind: Any, read: dict[str, Any], rows: int = 6
) -> Preview | None:
    """A file's preview, kept until it or the options change. A fault is shown here."""
    wanted = (state.digest(name), repr(read), rows)
    if state.kept.get(f"preview {name}", [None])[0] != wanted:
        try:
            found: Preview | str = preview(
                state.find(name), kind, ReadOptions.parse(read), rows=rows
            )
        except CareopsError as error:
            found = error.note
        state.kept[f"preview {name}"] = (wanted, found)
    if isinstance(found := state.kept[f"preview {name}"][1], str):
        show_error(found)
        return None
    return found


def confirm(state: PageState, name: str, kind: Any, roles: Sequence[str]) -> Preview | None:
    """A choice of column for each of these roles, over the file's first rows."""
    read = state.get("read", {})
    found = look(state, name, kind, {key: read[key] for key in read if key != "where"})
    if found is None:
        return None
    st.markdown(f"**Columns** of {plain(found.name)}, {found.rows:,} rows")
    known = [each.name for each in found.roles]
    # Any column that was guessed can be switched off.
    offered = [role for role in dict.fromkeys([*roles, *found.columns]) if role in known]
    changed = choose_columns(state, name, found, offered)
    if others := [role for role in known if role not in offered]:
        with st.popover("Other columns"):
            changed |= choose_columns(state, name, found, others)
    if changed:
        state.set("read.columns", state.get("read.columns", {}) | changed)
        st.rerun()
    st.dataframe(found.first_rows)
    return found


def choose_columns(
    state: PageState, name: str, found: Preview, roles: Sequence[str]
) -> dict[str, str]:
    """The roles whose column the user has just changed; an empty header for none."""
    changed, options = {}, [_NO_COLUMN, *found.headers]
    with fields.row():
        for role in roles:
            header = found.columns.get(role, _NO_COLUMN)
            label = role_label(role)
            state.boxes |= {"columns": "Columns", f"columns.{role}": label}
            # Keyed by what is in force, so that the choice always shows how the file is read.
            turn = state.kept.get("column choices", 0)
            key = state.key(f"column {role} {name} {state.digest(name)} {header} {turn}")
            at, help = options.index(header), _ROLE_HELP.get(role)
            chosen = st.selectbox(label, options, at, key=key, help=help, width=160)
            if chosen != header:
                changed[role] = "" if chosen == _NO_COLUMN else chosen
    state.kept["column choices"] = state.kept.get("column choices", 0) + bool(changed)
    return changed


def formats(state: PageState, previews: Sequence[Preview], log: bool) -> None:
    """What settles a file that could be read in two ways."""
    before = repr(state.get("read", {}))
    with fields.row():
        auto = {None: "Work it out"}
        if log:
            units = auto | {each: each for each in ("seconds", "minutes", "hours", "days")}
            fields.choice(state, "read.unit", "Durations are in", units, help="In every log here.")
        orders = auto | {True: "day first", False: "month first"}
        fields.choice(state, "read.day_first", "Dates are", orders, help="How to read 03/04/2025.")
        marks = auto | {"point": "point, 12.5", "comma": "comma, 12,5"}
        fields.choice(state, "read.decimal", "Decimal mark", marks)
        sheets = [title for each in previews if len(each.sheets) > 1 for title in each.sheets]
        if sheets or state.get("read.sheet"):
            fields.choice(state, "read.sheet", "Sheet", auto | {title: title for title in sheets})
        with st.popover(MORE_CHOICES):
            _where(state, [header for each in previews for header in each.headers])
            _statuses(state)
            fields.text(state, "read.encoding", "Text encoding", hint="Work it out; or cp1250, say")
            fields.text(state, "read.time_zone", "Time zone", hint="For UTC: Australia/Sydney, say")
            if log:
                label = "Longest duration to keep (minutes)"
                fields.number(
                    state, "read.max_duration", label, None, (1, 10**7), hint="Work it out"
                )
            else:
                label = "IDs that differ only in case are one client"
                fields.tick(state, "read.ignore_case", label, False)
            for name in (
                "encoding",
                "time_zone",
                "max_duration",
                "ignore_case",
                "where",
                "statuses",
            ):
                if name in state.boxes:
                    state.boxes[name] = f"{MORE_CHOICES} › {state.boxes[name]}"
    if repr(state.get("read", {})) != before:
        st.rerun()


def options_for(state: PageState, previews: Sequence[Preview], *without: str) -> dict[str, Any]:
    """The page's reading options, less those meant for its other files."""
    headers = {"", *(header for each in previews for header in each.headers)}
    roles = {role.name for each in previews for role in each.roles}
    read = {key: value for key, value in state.get("read", {}).items() if key not in without}
    if "unit" in without:
        read.pop("max_duration", None)
    columns = read.get("columns", {})
    read["columns"] = {
        r: header for r, header in columns.items() if header in headers and r in roles
    }
    read["where"] = {h: value for h, value in read.get("where", {}).items() if h in headers}
    if not any(read.get("sheet") in each.sheets for each in previews):
        read.pop("sheet", None)
    return {key: value for key, value in read.items() if value != {}}


def show_reading(state: PageState, reading: Reading, use: str, name: str) -> None:
    """How many rows were used, and those left out, with the reasons."""
    draw_notes(f"{use}, " + line for line in reading.lines())
    if reading.reasons and not is_example(name):
        st.download_button(
            f"Rows left out ({use.lower()})",
            lambda: csv_bytes(reading.left_out),
            "left-out.csv",
            key=state.key(f"left out {use} {name}"),
            on_click="ignore",
        )


def _where(state: PageState, headers: list[str]) -> None:
    header, value = next(iter(state.get("read.where", {}).items()), (None, ""))
    at = headers.index(header) if header in headers else None
    waiting = header is not None and at is None  # for the log that has this column
    label, key = "Keep only the rows where", state.key(f"where header {waiting}")
    state.name_box("where", label)
    header = st.selectbox(label, headers, at, key=key, placeholder="Choose a column")
    value = st.text_input("has the value", value, key=state.key("where value"))
    several = len(state.get("read.where", {})) > 1  # which only a settings file can give
    if not several and (header or not waiting):
        state.set("read.where", {header: value} if header and value else None)


def _statuses(state: PageState) -> None:
    st.markdown("Words for the outcome, if careops does not know them")
    state.name_box("statuses", "Words that mean…")
    known = state.get("read.statuses", {})
    words: dict[str, str] = {}
    for meaning in MEANINGS:
        stored = ", ".join(word for word, its in known.items() if its == meaning)
        typed = st.text_input(f"Words that mean {meaning}", stored, key=state.key(meaning))
        words |= {word.strip(): meaning for word in typed.split(",") if word.strip()}
    state.set("read.statuses", words or None)


def cells_of(found: Preview) -> pd.DataFrame:
    return found.first_rows.reset_index(drop=True).fillna("").astype(str)
