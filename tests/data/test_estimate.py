import pytest
from scipy import stats
from statsmodels.stats.proportion import proportion_confint

from careops.data.estimate import Estimate


def test_a_mean_has_students_interval():
    values = [3, 1, 4, 1, 5, 9]
    estimate = Estimate.of(values)
    expected = stats.ttest_1samp(values, 0).confidence_interval()
    assert (estimate.low, estimate.high) == pytest.approx(tuple(expected))


@pytest.mark.parametrize("count", [0, 3, 20])
def test_a_share_has_wilsons_interval(count):
    estimate = Estimate.share(count, 20)
    expected = proportion_confint(count, 20, method="wilson")
    assert (estimate.low, estimate.high) == pytest.approx(expected, abs=1e-12)


def test_one_value_claims_no_interval():
    assert f"{Estimate.of([2.0]):.1f}" == "2.0"
