"""Take a user's file, and let them confirm how it is read, beside its first rows."""

from collections.abc import Sequence
from copy import deepcopy
from typing import Any

import pandas as pd
import streamlit as st

from careops.dashboard import fields
from careops.dashboard.answers import show_error
from careops.dashboard.desk import Desk
from careops.dashboard.drawing import draw_notes, plain
from careops.dashboard.examples import is_example
from careops.dashboard.wording import MORE_CHOICES, role_label
from careops.data.errors import CareopsError
from careops.data.reading.options import MEANINGS, ReadOptions
from careops.data.reading.preview import Preview, preview
from careops.data.reading.table import Reading
from careops.data.sheets import csv_bytes
from careops.data.source import Upload

_NO_COLUMN = "(none)"
LOGS = ("history", "visits")
_FORMATS = {"unit", "day_first", "decimal", "encoding"}
_ROLE_HELP = {
    "day": "Any label that tells one day or session from the next. A log with dates needs none.",
    "status": "Words such as attended, no-show or cancelled. One column of outcomes is enough.",
    "duration": "How long it really took. A start and an end time do as well.",
    "gap": "For a file of gaps that are already worked out, in place of dates.",
    "at_risk": "How many of the area's clients the van should reach above all.",
}


def upload(desk: Desk, slot: str, label: str, help: str = "", many: bool = False) -> list[str]:
    """The names of the user's files in this slot. They stay until they are replaced or removed.

    A change of page empties the box. What it held is then carried, and listed beneath it.
    """
    key, carried = desk.key(f"upload {slot}"), f"carried {slot}"
    if key not in st.session_state:
        desk.kept[carried] = [desk.find(name) for name in desk.slots.get(slot, [])]

    def take(keep: bool) -> None:
        given = st.session_state[key] or []
        files = given if isinstance(given, list) else [given]
        fresh = [Upload(each.name, each.getvalue()) for each in files]
        names = {each.name for each in fresh}
        desk.kept[carried] = [old for old in desk.kept[carried] if keep and old.name not in names]
        _replace(desk, slot, desk.kept[carried] + fresh)

    st.file_uploader(
        label, accept_multiple_files=many, key=key, on_change=take, args=[many], help=help or None
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if names := ", ".join(each.name for each in desk.kept[carried]):
            st.caption(plain(f"Using {names}."), width="content")
            st.button("Remove", key=f"{key} remove", on_click=take, args=[False])
    return desk.slots.get(slot, [])


def _replace(desk: Desk, slot: str, files: list[Upload]) -> None:
    before = set(desk.slots.get(slot, []))
    after = desk.hold(slot, files)
    awaited = not before and desk.kept.get("loaded")
    named = set(desk.named(slot))
    if slot in LOGS and named.isdisjoint(before) and named.intersection(after):
        desk.set("read", deepcopy(desk.kept["loaded read"]))  # a wrong file may have come first
        desk.renew()
    elif slot in LOGS and not awaited and (read := desk.get("read")):
        # One log's unit would silently misread the next, even if both were here for a while.
        if before.isdisjoint(after):
            desk.set("read", None)
            desk.renew()
        elif before - set(after) and read.keys() & _FORMATS:
            desk.set("read", {key: read[key] for key in read if key not in _FORMATS})
            desk.renew()
    desk.kept.setdefault("new", set()).add(slot)


def is_new(desk: Desk, slot: str) -> bool:
    """True once after each change of the files in this slot."""
    new = slot in desk.kept.get("new", ())
    desk.kept.get("new", set()).discard(slot)
    return new


def look(desk: Desk, name: str, kind: Any, read: dict[str, Any], rows: int = 6) -> Preview | None:
    """A file's preview, kept until it or the options change. A fault is shown here."""
    wanted = (desk.digest(name), repr(read), rows)
    if desk.kept.get(f"preview {name}", [None])[0] != wanted:
        try:
            found: Preview | str = preview(
                desk.find(name), kind, ReadOptions.parse(read), rows=rows
            )
        except CareopsError as error:
            found = str(error)
        desk.kept[f"preview {name}"] = (wanted, found)
    if isinstance(found := desk.kept[f"preview {name}"][1], str):
        show_error(found)
        return None
    return found


def confirm(desk: Desk, name: str, kind: str, roles: Sequence[str]) -> Preview | None:
    """A choice of column for each of these roles, over the file's first rows."""
    read = desk.get("read", {})
    found = look(desk, name, kind, {key: read[key] for key in read if key != "where"})
    if found is None:
        return None
    st.markdown(f"**Columns** of {plain(found.name)}, {found.rows:,} rows")
    offered = [role for role in roles if role in {each.name for each in found.roles}]
    if changed := choose_columns(desk, name, found, offered):
        desk.set("read.columns", desk.get("read.columns", {}) | changed)
        st.rerun()
    st.dataframe(found.first_rows)
    return found


def choose_columns(desk: Desk, name: str, found: Preview, roles: Sequence[str]) -> dict[str, str]:
    """The roles whose column the user has just changed; an empty header for none."""
    changed, options = {}, [_NO_COLUMN, *found.headers]
    with fields.row():
        for role in roles:
            header = found.columns.get(role, _NO_COLUMN)
            label = role_label(role)
            # Keyed by what is in force, so that the choice always shows how the file is read.
            turn = desk.kept.get("column choices", 0)
            key = desk.key(f"column {role} {name} {desk.digest(name)} {header} {turn}")
            at, help = options.index(header), _ROLE_HELP.get(role)
            chosen = st.selectbox(label, options, at, key=key, help=help, width=160)
            if chosen != header:
                changed[role] = "" if chosen == _NO_COLUMN else chosen
    desk.kept["column choices"] = desk.kept.get("column choices", 0) + bool(changed)
    return changed


def formats(desk: Desk, previews: Sequence[Preview], log: bool) -> None:
    """What settles a file that could be read in two ways."""
    before = repr(desk.get("read", {}))
    with fields.row():
        auto = {None: "Work it out"}
        if log:
            units = auto | {each: each for each in ("seconds", "minutes", "hours")}
            fields.choice(desk, "read.unit", "Durations are in", units, help="In every log here.")
        orders = auto | {True: "day first", False: "month first"}
        fields.choice(desk, "read.day_first", "Dates are", orders, help="How to read 03/04/2025.")
        marks = auto | {"point": "point, 12.5", "comma": "comma, 12,5"}
        fields.choice(desk, "read.decimal", "Decimal mark", marks)
        sheets = [title for each in previews if len(each.sheets) > 1 for title in each.sheets]
        if sheets or desk.get("read.sheet"):
            fields.choice(desk, "read.sheet", "Sheet", auto | {title: title for title in sheets})
        with st.popover(MORE_CHOICES):
            _where(desk, [header for each in previews for header in each.headers])
            if log:
                _statuses(desk)
            fields.text(desk, "read.encoding", "Text encoding", hint="Work it out; or cp1250, say")
    if repr(desk.get("read", {})) != before:
        st.rerun()


def options_for(desk: Desk, previews: Sequence[Preview], *without: str) -> dict[str, Any]:
    """The page's reading options, less those meant for its other files."""
    headers = {"", *(header for each in previews for header in each.headers)}
    roles = {role.name for each in previews for role in each.roles}
    read = {key: value for key, value in desk.get("read", {}).items() if key not in without}
    columns = read.get("columns", {})
    read["columns"] = {
        r: header for r, header in columns.items() if header in headers and r in roles
    }
    read["where"] = {h: value for h, value in read.get("where", {}).items() if h in headers}
    if not any(read.get("sheet") in each.sheets for each in previews):
        read.pop("sheet", None)
    return {key: value for key, value in read.items() if value != {}}


def show_reading(desk: Desk, reading: Reading, use: str, name: str) -> None:
    """How many rows were used, and those left out, with the reasons."""
    draw_notes(f"{use}, {line}" for line in reading.lines())
    if reading.reasons and not is_example(name):
        st.download_button(
            f"Rows left out ({use.lower()})",
            lambda: csv_bytes(reading.left_out),
            "left-out.csv",
            key=desk.key(f"left out {use} {name}"),
            on_click="ignore",
        )


def _where(desk: Desk, headers: list[str]) -> None:
    header, value = next(iter(desk.get("read.where", {}).items()), (None, ""))
    at = headers.index(header) if header in headers else None
    waiting = header is not None and at is None  # for the log that has this column
    label, key = "Keep only the rows where", desk.key(f"where header {waiting}")
    header = st.selectbox(label, headers, at, key=key, placeholder="Choose a column")
    value = st.text_input("has the value", value, key=desk.key("where value"))
    several = len(desk.get("read.where", {})) > 1  # which only a settings file can give
    if not several and (header or not waiting):
        desk.set("read.where", {header: value} if header and value else None)


def _statuses(desk: Desk) -> None:
    st.markdown("Words for the outcome, if careops does not know them")
    known = desk.get("read.statuses", {})
    words: dict[str, str] = {}
    for meaning in MEANINGS:
        stored = ", ".join(word for word, its in known.items() if its == meaning)
        typed = st.text_input(f"Words that mean {meaning}", stored, key=desk.key(meaning))
        words |= {word.strip(): meaning for word in typed.split(",") if word.strip()}
    desk.set("read.statuses", words or None)


def cells_of(found: Preview) -> pd.DataFrame:
    return found.first_rows.reset_index(drop=True).fillna("").astype(str)
