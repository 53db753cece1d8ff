import numpy as np
import pandas as pd
import pytest

from careops.fitting.exchange.new_clients import NewClients, fit_new_clients
from careops.fitting.exchange.sampling import draw_visits
from tests.fitting.exchange.programs import TWO_PHASES


def one_time_visitors(counts):
    days = np.repeat(np.arange(len(counts)), counts)
    return pd.DataFrame({"client": np.arange(len(days)), "day": days})


def test_the_negative_binomial_is_recovered_after_old_clients_are_skipped():
    random = np.random.default_rng(0)
    first = np.repeat(np.arange(-2_000, 3_000), NewClients(mean=2, size=3).draw(5_000, random))
    visits = draw_visits(
        TWO_PHASES.draw_traits(np.zeros((len(first), 0)), random), first, 2_999, random
    )
    fit = fit_new_clients(visits[visits["day"] >= 0], 2_999)
    assert fit.distribution.mean == pytest.approx(2, rel=0.05)
    assert fit.distribution.size == pytest.approx(3, rel=0.2)
    assert fit.poisson_p < 1e-6 < 0.01 < fit.negative_binomial_p


def test_closed_days_are_left_out_and_poisson_is_not_rejected_when_true():
    counts = np.random.default_rng(0).poisson(3, 1_400) * (np.arange(1_400) % 7 < 5)
    fit = fit_new_clients(one_time_visitors(counts), 1_399)
    assert fit.distribution.open_share == pytest.approx(5 / 7, abs=0.01)
    assert fit.distribution.mean == pytest.approx(3, rel=0.05)
    assert fit.poisson_p > 0.01


def test_draws_have_the_stated_mean_and_variance():
    arrivals = NewClients(mean=4, size=2, open_share=0.7)
    draws = arrivals.draw(100_000, np.random.default_rng(0))
    stated = arrivals.daily_mean, arrivals.daily_variance
    assert (draws.mean(), draws.var()) == pytest.approx(stated, rel=0.03)
