"""A seeded random walk over a page's controls. After each step, all that it shows must agree."""

import io
import random
import re

import pandas as pd

from careops.dashboard.wording import with_boxes
from careops.report.export import export

KINDS = ("number_input", "selectbox", "checkbox", "radio", "toggle", "multiselect", "button")
# A flag, a keyword in backticks, a TOML table, or a dotted or underscored key.
JARGON = re.compile(
    r"(?<![\w-])--[a-z]|`|\[[a-z_.]+\]|'[a-z_]+\.[a-z_]+'|ReadOptions|\b[a-z]+_[a-z]+\b"
)


def check(page):
    """No crash and no jargon; the headline and the downloads are those of the one plan."""
    said = [page.text(kind) for kind in ("markdown", "caption", "info", "warning", "error")]
    lines = [line for text in said for line in text.splitlines() if "careops repeat" not in line]
    assert [line for line in lines if JARGON.search(line) or "fault of its own" in line] == []
    state = page.state
    if not state.plan:
        assert page.text("warning") or page.text("error"), "a page with no plan must say why"
        assert not [label for label in state.downloads if label.endswith("(Excel)")]
        return
    answer = " ".join(with_boxes(state.plan.document.answer, state.boxes).split())
    assert answer in page.text("info").replace("\u2060", "")
    assert page.download("(CSV)") == export(state.plan.result, ".csv")


def downloaded(page, label="(CSV)"):
    return pd.read_csv(io.BytesIO(page.download(label)), dtype=str, keep_default_na=False)


def walk(page, seed, steps, also=lambda page: None, skip=()):
    """`also` checks the page's own table against its download. `skip` are labels left alone."""
    dice, taken = random.Random(seed), []
    for _ in range(steps):
        widgets = [
            (kind, each)
            for kind in KINDS
            for each in getattr(page.app, kind)
            if not each.disabled
            and not each.label.startswith(("Clear my files", *skip))
            # The boxes for columns are many, and have tests of their own.
            and "-column " not in (each.key or "")
        ]
        kind, widget = dice.choice(widgets)
        taken.append((widget.label, _use(kind, widget, dice)))
        try:
            check(page.run())
            if page.state.plan:
                also(page)
        except AssertionError as error:
            error.add_note(f"After: {taken}")
            raise
    return taken


def _use(kind, widget, dice):
    if kind == "button":
        widget.click()
    elif kind in ("checkbox", "toggle"):
        widget.set_value(not widget.value)
    elif kind == "number_input":
        value = (widget.value or max(widget.min, 0)) + widget.step * dice.choice([-3, -1, 1, 2, 5])
        value = min(max(value, widget.min), widget.max)
        widget.set_value(int(value) if widget.proto.data_type == widget.proto.INT else float(value))
    elif widget.options:
        choice = dice.choice(widget.options)
        widget.set_value([choice] if kind == "multiselect" else choice)
    return widget.value
