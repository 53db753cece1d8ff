"""Widgets that keep their value on the desk, under the path that a settings file gives it.

A default that nobody has touched is not stored, so that settings stay short and mean the same as
the commands' own defaults.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from careops.dashboard.desk import Desk


def number(
    desk: Desk,
    path: str,
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    step: float = 1,
    help: str | None = None,
) -> Any:
    """Whole if `step` is. It may be left blank if there is no default."""
    stored = desk.get(path, default)
    stored = stored if isinstance(stored, int | float) else default
    kind: Any = int if isinstance(step, int) and float(stored or 0).is_integer() else float
    low, high = min(bounds[0], stored or bounds[0]), max(bounds[1], stored or bounds[1])
    start = None if stored is None else kind(stored)
    key = desk.key(path)
    if key not in st.session_state:
        st.session_state[key] = start
    shown: dict[str, Any] = {"format": "%g"} if kind is float else {}
    blank: Any = None if default is None else "min"
    value = st.number_input(
        label, kind(low), kind(high), blank, kind(step), key=key, help=help, **shown
    )
    return _keep(desk, path, value, default)


def percent(
    desk: Desk,
    path: str,
    label: str,
    default: float | None,
    bounds: tuple[float, float],
    help: str | None = None,
) -> Any:
    """Typed as a percentage, and stored as a share."""
    share, typed = desk.get(path, default), Desk(desk.page, generation=desk.generation)
    if isinstance(share, int | float):
        typed.set(path, round(share * 100, 6))
    usual = None if default is None else default * 100
    value = number(typed, path, f"{label} (%)", usual, bounds, 1.0, help)
    return _keep(desk, path, None if value is None else round(value / 100, 8), default)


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
    values = list(options) + [stored] * (stored not in options)
    at = st.selectbox(
        label,
        [options.get(each, str(each)) for each in values],
        values.index(stored),
        key=desk.key(path),
        help=help,
    )
    chosen = next(each for each in values if options.get(each, str(each)) == at)
    return _keep(desk, path, chosen, default)


def several(
    desk: Desk, path: str, label: str, options: Sequence[str], help: str | None = None
) -> list[str]:
    stored = [each for each in desk.get(path, []) if each in options]
    value = st.multiselect(label, options, stored, key=desk.key(path), help=help)
    return _keep(desk, path, value, [])


def text(
    desk: Desk, path: str, label: str, default: str = "", help: str | None = None, hint: str = ""
) -> str:
    stored = str(desk.get(path, default))
    value = st.text_input(label, stored, key=desk.key(path), help=help, placeholder=hint)
    return _keep(desk, path, value.strip() or default, default)


def _keep(desk: Desk, path: str, value: Any, default: Any) -> Any:
    if value != default or desk.get(path) is not None:
        desk.set(path, value if value not in ("", []) else None)
    return value
