import numpy as np
import pytest
from scipy import stats

from careops.fitting.exchange.gap_regression import GapRegression, fit_regression
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.outlook import CoxianPredictor
from careops.fitting.exchange.return_model import ReturnModel
from tests.fitting.exchange import programs


def test_a_weibull_of_shape_one_scores_and_forecasts_as_the_exponential():
    histories = programs.histories(programs.TWO_PHASES, 50)
    weibull = GapRegression("weibull", 3.0, np.zeros(0), 1.0)
    exponential = CoxianPredictor(ReturnModel.of([1], [np.exp(-3)], 0))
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
