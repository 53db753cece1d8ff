import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from careops.report.privacy import hide_small_counts, small_rows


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
