"""The pages that work from the theatre log alone, which is uploaded once for all of them."""

import numpy as np
import pytest

from tests.cli.tiny_surgery import TABLES
from tests.dashboard.client import Page, table
from tests.dashboard.walk import check, downloaded, walk

LOG = table("log.csv", **TABLES["theatre.csv"]("", np.random.default_rng(0)))


def on_screen(page):
    return "".join(each.proto.body for each in page.app.get("html"))


def review_agrees(page):
    figures = downloaded(page).set_index("figure")["mean"].astype(float)
    assert f"{figures['late_start']:.1f}" in on_screen(page)


def estimate_agrees(page):
    assert f"Book {downloaded(page)['book_for'].astype(float).sum() / 60:,.1f} hours" in page.answer


def backtest_agrees(page):
    for row in downloaded(page).itertuples():
        assert f'>{int(row.cases):,}</td><td class="number">{row.deferred}<' in on_screen(page)


def timetable_agrees(page):
    changed = downloaded(page).query("specialty != today")
    assert all(f">{block}<" in on_screen(page) for block in changed["block"])
    assert (f"Change {len(changed)} block" if len(changed) else "Keep today's") in page.answer


@pytest.mark.parametrize(
    ("path", "also"),
    [
        ("theatre-review", review_agrees),
        ("booking-times", estimate_agrees),
        ("theatre-backtest", backtest_agrees),
        ("timetable", timetable_agrees),
    ],
)
def test_a_random_walk(path, also):
    page = Page("theatre-review").upload("An export", LOG)
    check(page.go(path))
    assert "Synthetic" not in page.text()
    also(page)
    walk(page, 0, 4, also, skip=("Remove", "Longest", "Durations are", "Dates are", "Decimal"))
