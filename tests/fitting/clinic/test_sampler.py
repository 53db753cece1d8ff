from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.clinic.sampler import DayStress
from careops.fitting.durations import DurationModel, DurationSummary
from tests.clinic_logs import TYPED, make_log, sampler_of

TYPES = ["new", "return"] * 4
HALF_HOUR = DurationModel(overall=DurationSummary(rows=9, mean=30, sd=3, low=27, high=33))


def mean_correlation(durations):
    matrix = np.corrcoef(durations.T)
    return matrix[np.triu_indices_from(matrix, 1)].mean()


def test_a_typed_figure_beats_a_model_which_beats_the_history():
    log = make_log()
    sampler = sampler_of(log, HALF_HOUR, types={"New": {"mean": 45}})
    assert (sampler.of("new").mean, sampler.of("new").sd) == (45, 3)
    assert sampler.of("return").mean == 30
    assert sampler.of("return").show == pytest.approx((log["attended"] == "yes").mean(), abs=0.03)
    assert sampler_of(log, NoShowModel(rows=9, rate=0.5)).of("new").show == 0.5


def test_each_type_gets_the_mean_of_its_own_rows():
    log = make_log()
    for name, mean in log.groupby("type")["duration"].mean().items():
        assert sampler_of(log).of(name).mean == pytest.approx(mean)


def test_a_log_without_types_describes_every_type():
    log = make_log().drop(columns="type")
    sampler = sampler_of(log)
    assert (
        sampler.of("new").mean == sampler.of("return").mean == pytest.approx(log["duration"].mean())
    )
    assert not sampler.notes


def test_a_type_that_the_log_lacks_is_named_with_the_nearest_one():
    assert "Did you mean 'return'?" in sampler_of(make_log(), patients=["retrun"]).notes[0]


def test_everyone_comes_when_nothing_gives_a_show_rate():
    sampler = sampler_of(model=HALF_HOUR)
    assert sampler.draw(TYPES, 50, 0).shows.all()
    assert "everyone is taken to come" in sampler.notes[0]


def test_a_range_stands_in_for_a_missing_sd():
    sampler = sampler_of(patients=["a"], types={"a": {"mean": 20, "low": 11.58, "high": 28.42}})
    assert sampler.of("a").sd == pytest.approx(10, rel=0.01)
    assert any("no sd" in note for note in sampler.notes)


def test_a_typed_range_must_hold_the_mean_of_the_history():
    with pytest.raises(InputError, match="outside its range of 1 to 5"):
        sampler_of(make_log(), types={"new": {"low": 1, "high": 5}})


def test_a_typed_mean_and_sd_are_lognormal_and_not_cut_by_the_range():
    figures = {"mean": 20, "sd": 8, "low": 18, "high": 22, "show": 0.7}
    days = sampler_of(patients=["a"], types={"a": figures}).draw(["a"] * 8, 5000, 0)
    assert (days.durations.mean(), days.durations.std()) == pytest.approx((20, 8), rel=0.02)
    assert np.median(days.durations) == pytest.approx(20 / np.sqrt(1 + 0.4**2), rel=0.01)
    assert days.shows.mean() == pytest.approx(0.7, abs=0.01)


@pytest.mark.parametrize("correlation", [-0.1, 0.0, 0.5])
@pytest.mark.parametrize("source", [{"types": TYPED}, {"history": make_log(150, day_spread=0.3)}])
def test_a_typed_correlation_is_that_of_the_drawn_durations(correlation, source):
    days = sampler_of(correlation=correlation, **source).draw(TYPES, 6000, 0)
    assert mean_correlation(days.durations) == pytest.approx(correlation, abs=0.04)


@pytest.mark.parametrize("day_spread", [0.0, 0.4])
def test_drawn_days_vary_as_much_as_the_real_ones(day_spread):
    log = make_log(300, show=1, day_spread=day_spread)
    real = log.groupby("date")["duration"].sum()
    drawn = sampler_of(log).draw(TYPES, 3000, 0).work.sum(axis=1)
    assert (drawn.mean(), drawn.std()) == pytest.approx((real.mean(), real.std()), rel=0.03)


def test_days_of_two_visits_do_not_make_a_whole_clinic_alike():
    days = sampler_of(make_log(400, each_day=2, show=1)).draw(TYPES * 2, 3000, 0)
    assert mean_correlation(days.durations) < 0.1


def test_days_on_which_few_came_are_drawn_as_such():
    log = make_log(show=1)
    snowed = log["date"].dt.weekday == 0
    log = log.assign(attended=np.where(snowed, "no", "yes"), duration=log["duration"].mask(snowed))
    came = (
        sampler_of(log.drop(columns="duration"), HALF_HOUR).draw(TYPES, 2000, 0).shows.sum(axis=1)
    )
    assert (came == 0).mean() == pytest.approx(0.2, abs=0.02)
    assert (came == 8).mean() == pytest.approx(0.8, abs=0.02)


def test_durations_and_show_rates_may_come_from_different_logs():
    times = make_log(show=1).drop(columns="attended")
    visits = make_log(20, 50, show=0.6, seed=1).drop(columns="duration")
    days = sampler_of([times, visits]).draw(TYPES, 4000, 0)
    assert days.shows.mean() == pytest.approx((visits["attended"] == "yes").mean(), abs=0.01)
    assert days.durations.mean() == pytest.approx(times["duration"].mean(), rel=0.01)
    assert [len(np.unique(column)) for column in days.origins.T] == [40, 20]


def test_stress_changes_only_what_it_names():
    sampler = sampler_of(make_log(200))
    usual = sampler.draw(TYPES, 3000, 0)
    longer, fuller, linked = (
        replace(sampler, stress=stress).draw(TYPES, 3000, 0)
        for stress in (DayStress(longer=1.2), DayStress(missing=0.5), DayStress(shared=0.3))
    )
    assert longer.durations == pytest.approx(1.2 * usual.durations)
    assert (fuller.shows >= usual.shows).all()
    assert (~fuller.shows).mean() == pytest.approx((~usual.shows).mean() / 2, rel=0.1)
    assert mean_correlation(linked.durations) > mean_correlation(usual.durations) + 0.2
    assert linked.durations.mean() == pytest.approx(usual.durations.mean(), rel=0.01)


def test_equal_durations_stay_equal():
    log = pd.DataFrame({"duration": [12.0] * 50})
    assert sampler_of(log, correlation=0.3).draw(TYPES, 20, 0).durations == pytest.approx(12)
