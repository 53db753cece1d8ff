import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import expm

from careops.data.errors import InputError
from careops.fitting.exchange import published
from careops.fitting.exchange.coxian import Coxian

MIXED = Coxian(start=(0.5, 0.2, 0.3), rates=(0.9, 0.1, 0.02))


@st.composite
def coxians(draw):
    rate = st.sampled_from([0.05, 0.05 + 1e-9, 0.5]) | st.floats(0.01, 3)
    rates = sorted(draw(st.lists(rate, min_size=1, max_size=6)), reverse=True)
    weights = np.array([draw(st.floats(0.01, 1)) for _ in rates])
    return Coxian(start=weights / weights.sum(), rates=rates)


@given(coxians(), st.floats(0, 60))
def test_it_matches_the_matrix_exponential(coxian, time):
    # SciPy's shortcut for triangular matrices divides by differences of rates, so hide the shape.
    order = np.roll(np.arange(coxian.phases), 1)
    padded = np.pad(coxian.generator[np.ix_(order, order)], (0, 2))
    padded[-1, -2] = padded[-2, -1] = 1e-3
    phases = (np.array(coxian.start)[order] @ expm(padded * time)[:-2, :-2])[np.argsort(order)]
    density = coxian.rates[0] * phases[0]
    assert coxian.survival(time) == pytest.approx(phases.sum(), rel=1e-8)
    assert coxian.cdf(time) == pytest.approx(1 - phases.sum(), abs=1e-10)
    assert coxian.density(time) == pytest.approx(density, rel=1e-8)
    assert coxian.hazard(time) == pytest.approx(density / phases.sum(), rel=1e-8)


def test_equal_rates_give_the_erlang_in_both_tails():
    coxian, erlang = Coxian(start=(0, 0, 0, 0, 1), rates=(2,) * 5), stats.gamma(5, scale=0.5)
    times = np.array([1e-8, 0.1, 3, 200, 1e7])
    assert coxian.log_density(times) == pytest.approx(erlang.logpdf(times), rel=1e-12)
    assert coxian.cdf(times) == pytest.approx(erlang.cdf(times), rel=1e-11, abs=0)
    levels = [1e-12, 0.5, 1 - 1e-12]
    assert coxian.quantile(levels) == pytest.approx(erlang.ppf(levels), rel=1e-9)


def test_the_far_tail_is_that_of_the_slowest_phase_reached():
    assert MIXED.hazard([1e6, np.inf]) == pytest.approx(0.02)
    assert Coxian(start=(1, 0), rates=(2, 0.001)).log_survival(1e6) == pytest.approx(-2e6)
    assert (MIXED.survival(-1), MIXED.density(-1), MIXED.survival(np.inf)) == (1, 0, 0)
    assert MIXED.quantile([0, 1]).tolist() == [0, np.inf]


def test_moments_follow_the_matrix_formula():
    inverse = np.linalg.inv(-MIXED.generator)
    third = 6 * (np.array(MIXED.start) @ np.linalg.matrix_power(inverse, 3)).sum()
    assert MIXED.moment(3) == pytest.approx(third)
    assert Coxian(start=(0, 1), rates=(2, 0.5)).variance == pytest.approx(1 / 4 + 4)


def test_samples_follow_the_distribution():
    assert stats.kstest(MIXED.sample(5_000, seed=1), MIXED.cdf).pvalue > 0.01


def test_the_series_form_converts_both_ways_whatever_its_order():
    rates, onward = np.array([0.1, 2.0, 0.5]), np.array([0.7, 0.4])
    series = np.diag(rates[:-1] * onward, 1) - np.diag(rates)
    coxian = Coxian.from_series(rates, onward)
    assert coxian.survival(7) == pytest.approx(expm(series * 7)[0].sum())
    assert Coxian.from_series(coxian.rates, coxian.onward).start == pytest.approx(coxian.start)


@pytest.mark.parametrize(
    ("start", "rates", "cause"),
    [((0.5, 0.4), (2, 1), "adds up"), ((0.5, 0.5), (1, 2), "fastest"), ((1,), (2, 1), "each")],
)
def test_impossible_parameters_are_named(start, rates, cause):
    with pytest.raises(InputError, match=cause):
        Coxian(start=start, rates=rates)


def test_the_published_coefficients_give_the_published_changes():
    assert published.published_model().classes[0].mean == pytest.approx(79.4, abs=0.05)
    for name, (gap, stay) in published.factor_changes().items():
        assert gap == pytest.approx(published.FACTORS[name].gap_change, abs=2)
        assert stay == pytest.approx(published.FACTORS[name].stay_change, abs=20)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_a_fit_recovers_censored_times_in_any_unit(unit):
    true = Coxian(start=[0.7, 0.3], rates=[0.2 / unit, 0.02 / unit])
    times = true.sample(6_000)
    seen, observed = np.minimum(times, 80 * unit), times < 80 * unit
    fitted = Coxian.fit(seen, observed=observed)
    assert fitted.start == pytest.approx(true.start, abs=0.03)
    assert np.divide(fitted.rates, true.rates) == pytest.approx([1, 1], rel=0.1)

    def likelihood(each):
        return np.where(observed, each.log_density(seen), each.log_survival(seen)).sum()

    assert likelihood(fitted) >= likelihood(true)


def test_a_fit_reaches_the_likelihood_that_mapfit_does(shared):
    times = np.loadtxt(shared / "data/weibull/wsample.csv", skiprows=1)
    assert Coxian.fit(times, phases=5).log_density(times).sum() >= -59.416058 - 1e-3


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([3, np.nan, -1, 0], {}, "positions 1, 2 and 3"),
        ([], {}, "no observed time"),
        (["long"], {}, "column of numbers"),
        ([3, 4], {"observed": [True]}, "observed"),
        ([3, 4], {"observed": [1, 2]}, "observed"),
        ([3, 4], {"phases": 0}, "phases"),
    ],
)
def test_times_that_cannot_be_fitted_are_refused(values, options, cause):
    with pytest.raises(InputError, match=cause):
        Coxian.fit(values, **options)
