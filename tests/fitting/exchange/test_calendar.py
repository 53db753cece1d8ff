from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from careops.data.exchange.program import Program
from careops.fitting.exchange.activity import Activity
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_calendar import ReturnCalendar
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.rhythm import Rhythm
from careops.fitting.exchange.timing import log_likelihoods
from careops.sim.exchange.program import run_program
from tests.seasonal_logs import seasonal_log

QUICK = {"phases": 2, "classes": 1, "pace": True, "calendar": True}
RHYTHM = Rhythm(share=0.4, first_week=[0.1] * 6 + [6.4], later_weeks=[0.5] * 6 + [4])
BUSY = Activity(weekdays=[2, 1.5, 1, 1, 1, 0.5, 0], seasons=[(0.3, -0.2)])
CALENDAR = ReturnCalendar(dated=False, returning=BUSY, rhythm=RHYTHM)


@pytest.fixture(scope="module")
def seasonal():
    log = seasonal_log(0, years=4, peak=1)
    earlier = log[log["date"] <= "2024-05-31"]
    return log, earlier, ReturnModel.fit(earlier, **QUICK)


@pytest.mark.parametrize("rates", [(0.3, 0.02), (0.2, 0.2)], ids=["apart", "equal"])
def test_the_likelihood_is_the_coxians_in_the_time_of_each_day(rates):
    model = ReturnModel.of([0.7, 0.3], rates, 0.1).replace(calendar=CALENDAR)
    days, end, generator = [1, 2, 8, 15, 39], 60, model.classes[0].generator
    chances = []
    for weekly in (False, True):

        def away(start, stop, weekly=weekly):
            each = np.arange(start + 1, stop + 1)
            own = np.resize(RHYTHM.later_weeks, len(each))
            own[:7] = RHYTHM.first_week[: len(each)]
            speeds = BUSY.slow(each) * own if weekly else BUSY.daily(each)
            return (np.array([0.7, 0.3]) @ expm(generator * speeds.sum())).sum()

        gaps = [0.9 * (away(a, b - 1) - away(a, b)) for a, b in pairwise(days)]
        chances.append(np.prod(gaps) * (0.1 + 0.9 * away(days[-1], end)))
    histories = Histories.of_visits(pd.DataFrame({"client": 0, "day": days}), end)
    assert log_likelihoods(model, histories) == pytest.approx(np.log(np.dot([0.6, 0.4], chances)))


def test_the_clock_finds_the_same_day_for_one_client_as_for_many():
    clock, random = CALENDAR.clock(-5, 400), np.random.default_rng(0)
    start, time = random.integers(-5, 100, 500), random.exponential(12, 500)
    weekly = random.random(500) < 0.5
    days = clock.day_after(start, time, weekly)
    assert (clock.elapsed(start, days, weekly) >= time).all()
    assert (clock.elapsed(start, days - 1, weekly) < time).all()
    each = zip(start.tolist(), start.tolist(), time, weekly, strict=True)
    assert [clock.one_day_after(*one) for one in each] == days.tolist()


def test_a_summer_peak_is_forecast_and_simulated(seasonal):
    log, earlier, model = seasonal
    came = log["date"].between("2024-06-01", "2024-08-30").sum()
    found = model.outlook(earlier, days=91)
    assert found.total.mean == pytest.approx(came, rel=0.1)
    assert sum(week.mean for week in found.weeks["all"]) == pytest.approx(found.total.mean)
    assert model.calendar.closed_weekdays == (6,)
    assert model.calendar.holidays == ("25 December",)
    assert (
        ReturnModel.fit(earlier, method="yang").outlook(earlier, days=91).total.mean < 0.85 * came
    )
    runs = run_program(Program(start="today", days=91, runs=5), model, history=earlier)
    assert 91 * runs.visits_per_day.mean == pytest.approx(found.total.mean, rel=0.04)
    assert 6 not in set(runs.visits["date"].dt.weekday)
    shut = model.outlook(earlier, days=91, closed=["2024-06-08 to 2024-06-14"])
    assert shut.weeks["all"][1].mean == 0


def test_a_closure_makes_nobody_overdue(seasonal):
    _, earlier, model = seasonal
    before, after = (model.absences(earlier, end=end) for end in ("2024-05-31", "2024-06-28"))
    assert set(after.overdue["client"]) == set(before.overdue["client"])
    plain = model.replace(calendar=None).absences(earlier, end="2024-06-28")
    assert len(set(plain.overdue["client"]) - set(before.overdue["client"])) > 50


def test_a_log_with_no_seasons_shows_none():
    calendar = ReturnModel.fit(seasonal_log(1, years=3, peak=0, closed=()), **QUICK).calendar
    for activity in (calendar.returning, calendar.new):
        assert (activity.seasons, activity.trend, set(activity.weekdays)) == ((), 0, {1})
    assert calendar.rhythm is None


def test_clients_of_a_weekly_van_are_found_and_simulated():
    log = seasonal_log(2, years=2, peak=0, weekly=0.3)
    model = ReturnModel.fit(log, **QUICK)
    assert model.calendar.rhythm.share == pytest.approx(0.3, abs=0.07)
    assert not model.poor_fit
    runs = run_program(Program(start="today", days=182, runs=4), model, history=log)
    expected = model.outlook(log, days=182).total.mean
    assert 182 * runs.visits_per_day.mean == pytest.approx(expected, rel=0.05)
