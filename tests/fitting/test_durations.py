import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from careops.fitting.durations import DurationSummary, fit_duration_model, lognormal_quantile

STEPS = (np.arange(100_000) + 0.5) / 100_000


def test_the_lognormal_is_scipys_with_that_mean_and_sd():
    law = stats.lognorm(0.6, scale=12)
    assert lognormal_quantile(law.mean(), law.std(), [0.1, 0.9]) == pytest.approx(
        law.ppf([0.1, 0.9])
    )


@pytest.mark.parametrize("rows", [10, 60, 5000])
def test_draws_from_a_summary_have_its_mean_and_sd(rows):
    minutes = np.random.default_rng(rows).lognormal(2.5, 0.5, rows)
    drawn = DurationSummary.of(minutes).quantile(STEPS)
    assert drawn.mean() == pytest.approx(minutes.mean(), rel=1e-3)
    assert drawn.std() == pytest.approx(minutes.std(ddof=1), rel=0.02)


def test_a_summary_keeps_a_shape_that_is_not_lognormal():
    minutes = np.random.default_rng(0).normal(np.repeat([10, 40], 1000), 1)
    assert stats.ks_2samp(DurationSummary.of(minutes).quantile(STEPS), minutes).statistic < 0.02


@given(st.lists(st.floats(0.5, 500), min_size=1, max_size=50))
def test_the_range_reaches_a_quarter_of_an_sd_each_side_of_the_mean(minutes):
    summary = DurationSummary.of(minutes)
    assert summary.low <= max(summary.mean - summary.sd / 4, 0)
    assert summary.high >= summary.mean + summary.sd / 4


@pytest.mark.parametrize("truth", [0, 0.3])
def test_the_correlation_within_a_day_is_recovered_apart_from_the_types(truth):
    random = np.random.default_rng(1)
    day = np.repeat(np.arange(2000), 8)
    noise = np.sqrt(truth) * random.normal(size=2000)[day]
    noise += np.sqrt(1 - truth) * random.normal(size=day.size)
    new = day % 2 == 0  # whole days of one type would pass for a correlation
    frame = pd.DataFrame({"day": day, "duration": 20 + 20 * new + 3 * noise})
    model = fit_duration_model(frame, pd.Series(np.where(new, "New", "Return")), "type")
    assert model.correlation == pytest.approx(truth, abs=0.02)
    assert model.of("new ").correlation == pytest.approx(truth, abs=0.03)


def test_a_group_of_one_or_two_is_not_saved():
    frame = pd.DataFrame({"duration": [10.0, 12, 14, 77]})
    assert list(fit_duration_model(frame, pd.Series(list("aaab")), "type").groups) == ["a"]
