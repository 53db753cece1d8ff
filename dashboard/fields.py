"""Widgets that keep their value on the desk, under the path that a settings file gives it.

A default that nobody has touched is not stored, so that settings stay short and mean the same as
the commands' own defaults. The desk leads: when its value or the default changes, so does the box.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from careops.dashboard.desk import Desk, Place

WIDTH = 222  # pixels: four to a row on a laptop, and three on a tablet


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def number(
    desk: Desk,
    path: Place,
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    step: float = 1,
    help: str | None = None,
    hint: str | None = None,
    scale: int = 1,
) -> Any:
    """Whole if `step` is. With no default it may be left blank, and `hint` says what that means."""
    stored = desk.get(path, default)
    stored = stored if isinstance(stored, int | float) else default
    start = None if stored is None else round(stored * scale, 6)
    kind: Any = int if isinstance(step, int) and float(start or 0).is_integer() else float
    low, high = bounds if start is None else (min(bounds[0], start), max(bounds[1], start))
    key = _key(desk, path, default, None if start is None else kind(start))
    blank: Any = None if default is None else "min"
    shown: dict[str, Any] = {"format": "%g" if kind is float else None, "placeholder": hint}
    value = st.number_input(
        label, kind(low), kind(high), blank, kind(step), key=key, help=help, width=WIDTH, **shown
    )
    if value is not None and scale != 1:
        value = round(value / scale, 8)
    return _keep(desk, path, value, default)


def percent(
    desk: Desk,
    path: str,
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    help: str | None = None,
    hint: str | None = None,
) -> Any:
    """Typed as a percentage, and stored as a share."""
    return number(desk, path, f"{label} (%)", default, bounds, 1.0, help, hint, scale=100)


def choice(
    desk: Desk,
    path: str,
    label: str,
    options: Mapping[Any, str],
    default: Any = None,
    help: str | None = None,
) -> Any:
    """`options` has the words for each value."""
    stored = desk.get(path, default)
    values = {words: value for value, words in options.items()}
    shown = next((words for words, value in values.items() if value == stored), str(stored))
    values.setdefault(shown, stored)
    key = _key(desk, path, default, shown)
    words = st.selectbox(label, list(values), key=key, help=help, width=WIDTH)
    return _keep(desk, path, values[words], default)


def several(
    desk: Desk,
    path: str,
    label: str,
    options: Sequence[str],
    default: Sequence[str] = (),
    help: str | None = None,
) -> list[str]:
    usual = list(default)
    key = _key(desk, path, usual, [each for each in desk.get(path, usual) if each in options])
    return _keep(desk, path, st.multiselect(label, options, key=key, help=help), usual)


def text(
    desk: Desk, path: str, label: str, default: str = "", help: str | None = None, hint: str = ""
) -> str:
    key = _key(desk, path, default, str(desk.get(path, default)))
    value = st.text_input(label, key=key, help=help, placeholder=hint or default, width=WIDTH)
    return _keep(desk, path, value.strip() or default, default)


def tick(desk: Desk, path: str, label: str, default: bool, opposite: bool = False) -> bool:
    """With `opposite`, a tick stands for False."""
    key = _key(desk, path, default, bool(desk.get(path, default)) != opposite)
    return _keep(desk, path, st.checkbox(label, key=key) != opposite, default)


def _key(desk: Desk, path: Place, default: Any, start: Any) -> str:
    """The box's key. A box that is new, or that the desk has moved on from, is set to `start`."""
    key = desk.key(str(path))
    if key not in st.session_state or desk.kept.get(key) != desk.get(path, default):
        st.session_state[key] = start
    return key


def _keep(desk: Desk, path: Place, value: Any, default: Any) -> Any:
    if value != default or desk.get(path) is not None:
        desk.set(path, None if value == "" else value)
    desk.kept[desk.key(str(path))] = desk.get(path, default)
    return value
