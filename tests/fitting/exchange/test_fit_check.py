import pandas as pd
import pytest

from careops.fitting.exchange.fit_check import ReturnFitCheck


@pytest.mark.parametrize(("distance", "words"), [(0.01, "matches the gaps"), (0.3, "too few gaps")])
def test_a_wide_miss_that_may_be_chance_is_not_called_a_match(distance, words):
    assert words in ReturnFitCheck(pd.DataFrame(), pd.DataFrame(), distance, ()).verdict
