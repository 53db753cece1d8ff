"""Widgets that keep their value in the page's state, under the path that a settings file gives it.

A default that nobody has touched is not stored, so that settings stay short and mean the same as
the commands' own defaults. The state leads: when its value or the default changes, so does the box.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from careops.dashboard.state import PageState, Place

WIDTH = 222  # pixels: four to a row on a laptop, and three on a tablet


def row() -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom")


def number(
    state: PageState,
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
    stored = state.get(path, default)
    stored = stored if isinstance(stored, int | float) else default
    start = None if stored is None else round(stored * scale, 6)
    kind: Any = int if isinstance(step, int) and float(start or 0).is_integer() else float
    low, high = bounds if start is None else (min(bounds[0], start), max(bounds[1], start))
    key = _key(state, path, label, default, None if start is None else kind(start))
    blank: Any = None if default is None else "min"
    shown: dict[str, Any] = {"format": "%g" if kind is float else None, "placeholder": hint}
    value = st.number_input(
        label, kind(low), kind(high), blank, kind(step), key=key, help=help, width=WIDTH, **shown
    )
    if value is not None and scale != 1:
        value = round(value / scale, 8)
    return _keep(state, path, value, default)


def percent(
    state: PageState,
    path: str,
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    help: str | None = None,
    hint: str | None = None,
) -> Any:
    """Typed as a percentage, and stored as a share."""
    return number(state, path, f"{label} (%)", default, bounds, 1.0, help, hint, scale=100)


def choice(
    state: PageState,
    path: str,
    label: str,
    options: Mapping[Any, str],
    default: Any = None,
    help: str | None = None,
) -> Any:
    """`options` has the words for each value."""
    stored = state.get(path, default)
    values = {words: value for value, words in options.items()}
    shown = next((words for words, value in values.items() if value == stored), str(stored))
    values.setdefault(shown, stored)
    key = _key(state, path, label, default, shown)
    words = st.selectbox(label, list(values), key=key, help=help, width=WIDTH)
    return _keep(state, path, values[words], default)


def several(
    state: PageState,
    path: Place,
    label: str,
    options: Sequence[str],
    default: Sequence[str] = (),
    help: str | None = None,
) -> list[str]:
    usual = list(default)
    key = _key(
        state, path, label, usual, [each for each in state.get(path, usual) if each in options]
    )
    return _keep(state, path, st.multiselect(label, options, key=key, help=help), usual)


def text(
    state: PageState,
    path: str,
    label: str,
    default: str = "",
    help: str | None = None,
    hint: str = "",
) -> str:
    key = _key(state, path, label, default, str(state.get(path, default)))
    value = st.text_input(label, key=key, help=help, placeholder=hint or default, width=WIDTH)
    return _keep(state, path, value.strip() or default, default)


def date(state: PageState, path: str, label: str, help: str | None = None) -> str | None:
    """As text such as "2025-03-31", or None while it is blank."""
    try:
        start = dt.date.fromisoformat(str(state.get(path)))
    except ValueError:
        start = None
    key, first, last = (
        _key(state, path, label, None, start),
        dt.date(1950, 1, 1),
        dt.date(2100, 1, 1),
    )
    day = st.date_input(label, None, first, last, key, help, format="YYYY-MM-DD", width=WIDTH)
    return _keep(state, path, day and day.isoformat(), None)


def tick(state: PageState, path: str, label: str, default: bool, opposite: bool = False) -> bool:
    """With `opposite`, a tick stands for False."""
    key = _key(state, path, label, default, bool(state.get(path, default)) != opposite)
    return _keep(state, path, st.checkbox(label, key=key) != opposite, default)


def _key(state: PageState, path: Place, label: str, default: Any, start: Any) -> str:
    """The box's key. A box that is new, or that the state has moved on from, is set to `start`."""
    key = state.key(str(path))
    state.name_box(path, label)
    if key not in st.session_state or state.kept.get(key) != state.get(path, default):
        st.session_state[key] = start
    return key


def _keep(state: PageState, path: Place, value: Any, default: Any) -> Any:
    if value != default or state.get(path) is not None:
        state.set(path, None if value == "" else value)
    state.kept[state.key(str(path))] = state.get(path, default)
    return value
