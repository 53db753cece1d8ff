import numpy as np
import pytest
from scipy import stats

from careops.fitting.exchange.fit_check import check_fit, kaplan_meier
from careops.fitting.exchange.gap_regression import CoxianRival, GapRegression, fit_regression
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from tests.fitting.exchange import programs


def test_a_weibull_of_shape_one_scores_and_forecasts_as_the_exponential():
    histories = programs.histories(programs.TWO_PHASES, 50)
    weibull = GapRegression("weibull", 3.0, np.zeros(0), 1.0)
    exponential = CoxianRival(ReturnModel.of([1], [np.exp(-3)], 0))
    assert weibull.log_likelihoods(histories) == pytest.approx(
        exponential.log_likelihoods(histories)
    )
    assert np.allclose(weibull.forecast(histories, 40), exponential.forecast(histories, 40))


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_lifelines_parameters_are_read_correctly(family):
    matrix = np.arange(2_000)[:, None] % 2.0
    form = stats.weibull_min(2) if family == "weibull" else stats.lognorm(0.5)
    scales = np.exp(3 + 0.4 * matrix[:, 0])
    gaps = scales * form.rvs(2_000, random_state=0)
    histories = Histories(np.arange(2_000), gaps, np.ones(2_000, bool), matrix, exact=True)
    found = fit_regression(family, histories)
    assert (found.intercept, *found.slopes, found.spread) == pytest.approx((3, 0.4, 0.5), abs=0.05)
    truth = form.logpdf(gaps / scales) - np.log(scales)
    assert found.log_likelihoods(histories).mean() == pytest.approx(truth.mean(), abs=0.005)


def test_kaplan_meier_agrees_with_lifelines():
    from lifelines import KaplanMeierFitter

    histories, days = programs.histories(programs.TWO_PHASES, 200), np.array([0, 1, 7, 30.5, 400])
    theirs = KaplanMeierFitter().fit(histories.length, histories.ended).predict(days)
    assert kaplan_meier(histories.length, histories.ended, days) == pytest.approx(theirs.to_numpy())


def test_the_check_passes_the_true_model_and_fails_a_wrong_one():
    histories = programs.histories(programs.PACED, 1_000)
    assert not check_fit(programs.PACED, histories, True, 0).problems
    assert "fits badly" in check_fit(ReturnModel.of([1], [0.02], 0.1), histories, True, 0).verdict
