import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.report.document import Chart, document_of
from careops.report.privacy import hide_small_counts, small_rows
from careops.workflows import forecast, outreach, stock
from tests.fitting.exchange.programs import TWO_PHASES


def test_one_small_group_takes_the_next_smallest_with_it():
    frame = pd.DataFrame({"group": list("abcd"), "rows": [500, 3, 40, 0]})
    shown = hide_small_counts(frame, frame[["rows"]], ["group"])
    assert shown["rows"].tolist() == [500, "hidden", "hidden", 0]


def test_the_threshold_is_a_setting():
    assert not small_rows(pd.DataFrame({"rows": [500, 3]}), small_count=0).any()


@given(st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), min_size=2, max_size=8))
def test_no_small_count_is_shown_or_follows_by_subtraction(rows):
    counts = pd.DataFrame(rows)
    hidden = small_rows(counts)
    assert not counts[~hidden].isin(range(1, 11)).any(axis=None)
    if counts[~hidden].any(axis=None):
        assert hidden.sum() != 1
        assert not counts[hidden].sum().isin(range(1, 11)).any()


@pytest.mark.parametrize(
    "job",
    [
        lambda visits: outreach(visits, model=TWO_PHASES),
        lambda visits: forecast(visits, model=TWO_PHASES, days=28),
        lambda visits: stock(visits, period=7),
    ],
    ids=["outreach", "forecast", "stock"],
)
def test_a_chart_says_when_it_leaves_small_counts_out(job):
    days = [day for day in range(700) if not 650 <= day < 680]
    rows = [(f"P{client}", day) for client in range(30) for day in days]
    rows += [(f"Q{client}", 665) for client in range(3)] + [(f"R{n}", 1) for n in range(12)]
    result = job(pd.DataFrame(rows, columns=["client", "day"]).assign(quantity=5))

    def captions(small_count):
        blocks = document_of(result, small_count).blocks
        return " ".join(block.caption for block in blocks if isinstance(block, Chart))

    assert "1 to 10" in captions(10)
    assert "1 to" not in captions(0)
