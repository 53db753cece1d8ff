"""Known figures for the public data sets. Their collectors are credited in docs/measurements.md."""

import pandas as pd
import pytest

from careops.data.reading.options import ReadOptions
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.returns import fit_returns


def test_cdnow_reaches_the_known_maximum(shared):
    fit = fit_returns(shared / "data/cdnow/CDNOW_master.txt.gz", phases=2, classes=1)
    (found,) = fit.model.classes
    assert (fit.clients, fit.gaps, fit.converged) == (23_570, 44_021, True)
    assert fit.log_likelihood == pytest.approx(-268511.40, abs=0.01)
    known = (0.5317, 0.045778, 0.006980, 0.2928)
    assert (found.start[0], *found.rates, found.exit) == pytest.approx(known, rel=1e-3)


def test_retail_reaches_its_maximum_where_nobody_leaves(shared):
    fit = fit_returns(shared / "data/retail/invoices.csv", phases=2, classes=1)
    assert (fit.clients, fit.gaps, fit.converged) == (4_339, 12_427, True)
    assert fit.log_likelihood == pytest.approx(-65285.05, abs=0.01)
    assert fit.model.classes[0].exit < 1e-4


def test_readmissions_give_the_exponential_rate(shared):
    path = shared / "data/readmissions/readmission.csv"
    fit = fit_returns(path, phases=1, classes=1, exact_times=True, no_exit=True)
    assert (fit.gaps, fit.log_likelihood) == (458, pytest.approx(-3574.7074, abs=1e-3))
    assert fit.model.classes[0].rates == pytest.approx([0.00110818], rel=1e-4)


def test_five_phases_fit_the_weibull_sample_as_well_as_mapfit(shared):
    fit = fit_returns(shared / "data/weibull/wsample.csv", phases=5, exact_times=True, no_exit=True)
    assert fit.converged
    assert fit.log_likelihood > -59.416058 - 1e-3


def test_scheduled_treatment_visits_fit_badly_and_the_check_says_why(shared):
    folder = shared / "data/opioid-treatment"
    survey = {"clients": folder / "demographics.csv", "covariates": ["age", "race", "job"]}
    read = ReadOptions(where={"what": "visit"})
    fit = fit_returns(folder / "visit.csv", **survey, phases=2, classes=1, read=read)
    assert (fit.clients, fit.gaps, fit.converged) == (3_123, 37_620, True)
    assert fit.log_likelihood > -123_826  # another maximum lies 5,000 lower
    assert "badly" in fit.summary
    assert "45% of the gaps are whole weeks" in fit.check.summary


def test_the_default_forecast_of_retail_beats_the_known_error_of_bg_nbd(shared):
    path, end = shared / "data/retail/invoices.csv", "2011-06-05"
    ahead = forecast(path, model=fit_returns(path, end=end).model, end=end, days=187)
    rows = pd.read_csv(path, dtype=str).dropna()
    days = rows["InvoiceDate"].str[:10]
    later = days[days > end].groupby(rows["CustomerID"]).nunique()
    actual = later.reindex(ahead.clients["client"], fill_value=0).to_numpy()
    assert ahead.known.mean == pytest.approx(6_989, rel=0.15)
    assert ((ahead.clients["expected_visits"] - actual) ** 2).mean() ** 0.5 < 2.71
