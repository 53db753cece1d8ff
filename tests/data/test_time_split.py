import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as some

from careops.data import InputError
from careops.evaluate import time_split


@given(
    some.lists(some.integers(0, 40), min_size=2).filter(lambda days: len(set(days)) > 1),
    some.floats(0.01, 0.99),
    some.sampled_from(["days", "rows", "span"]),
)
def test_every_row_is_kept_and_no_day_is_in_both_parts(days, test, of):
    hours = pd.to_timedelta(np.arange(len(days)) % 24, "h")
    log = pd.DataFrame({"date": pd.Timestamp("2025-01-01") + pd.to_timedelta(days, "D") + hours})
    earlier, later = time_split(log, test, of=of)
    assert sorted([*earlier.index, *later.index]) == list(log.index)
    assert earlier["date"].max().normalize() < later["date"].min().normalize()


@pytest.mark.parametrize(("of", "first"), [("days", 3), ("rows", 2), ("span", 100)])
def test_the_share_is_of_days_rows_or_span(of, first):
    assert (
        time_split(pd.DataFrame({"date": [1, 1, 1, 2, 3, 100]}), 0.5, of=of)[1].date.min() == first
    )


@pytest.mark.parametrize("odd", [None, "03/04/2025"])
def test_a_date_that_is_blank_or_unclear_is_refused(odd):
    with pytest.raises(InputError) as caught:
        time_split(pd.DataFrame({"date": ["2025-01-01", odd, "2025-01-03"]}))
    assert (caught.value.column, caught.value.rows) == ("date", (1,))
