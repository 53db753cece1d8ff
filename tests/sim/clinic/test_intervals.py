import numpy as np
import pandas as pd
import pytest
from scipy import stats

from careops.data.clinic.draws import Draws
from careops.data.estimate import Estimate
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.sim.clinic import intervals
from careops.sim.clinic.fast import play_plain
from careops.sim.clinic.plan import AppointmentPlan
from careops.sim.clinic.run import run_clinic
from tests.clinic_logs import make_clinic

CLINIC = make_clinic(patients=8, minutes=100)
TIMES = {"equal": np.arange(8) * 12.5, "early": np.r_[0, np.arange(7) * 10.0]}


def test_copies_of_a_few_days_give_the_interval_of_those_days():
    real = np.array([3.0, 9, 4, 7, 12])
    origins = np.repeat(np.arange(5), 200)[:, None]
    found = intervals.estimate(real[origins[:, 0]], origins)
    assert (found.low, found.high) == pytest.approx(
        stats.ttest_1samp(real, 0).confidence_interval()
    )


def test_simulated_days_count_one_each():
    values, none = np.random.default_rng(0).normal(size=500), np.empty((500, 0), int)
    assert vars(intervals.estimate(values, none)) == pytest.approx(vars(Estimate.of(values)))


def test_never_late_on_ten_real_days_does_not_mean_never():
    origins = np.repeat(np.arange(10), 100)[:, None]
    assert intervals.chance(np.zeros(1000), origins).high > 0.25


def test_one_real_day_gives_no_interval():
    values, origins = np.arange(50.0), np.zeros((50, 1), int)
    for figure in (intervals.amount, intervals.bad_day):
        assert np.isnan(figure(values, origins).low)


def true_days(count, random):
    logs = random.normal(0, 0.4, (count, 8)) + random.normal(0, 0.15, (count, 1))
    return Draws(random.random((count, 8)) < 0.8, 12 * np.exp(logs))


def logs_of(days, apart):
    log = pd.DataFrame(
        {"day": np.arange(days.shows.size) // 8, "attended": days.shows.ravel() * 1.0}
    )
    if apart:
        return [log, log[["day"]].assign(duration=days.durations.ravel())]
    return [log.assign(duration=np.where(days.shows, days.durations, np.nan).ravel())]


@pytest.mark.parametrize("apart", [False, True], ids=["one log", "two logs"])
def test_intervals_of_paired_differences_cover_the_truth_with_twelve_real_days(apart):
    random, rounds = np.random.default_rng(0), 60
    truth = true_days(200_000, random)
    equal, early = (play_plain(times, 100, truth).cost(CLINIC.costs) for times in TIMES.values())
    plans = [AppointmentPlan(CLINIC, times) for times in TIMES.values()]
    covered = naive = 0
    for seed in range(rounds):
        model = ClinicModel().refit(VisitRecords.of(logs_of(true_days(12, random), apart)))
        first, second = (run_clinic(plan, model, days=600, seed=seed) for plan in plans)
        gaps = first.costs - second.costs
        ours, theirs = intervals.estimate(gaps, first.origins), Estimate.of(gaps)
        covered += ours.low <= (equal - early).mean() <= ours.high
        naive += theirs.low <= (equal - early).mean() <= theirs.high
    assert covered / rounds >= 0.88
    assert naive / rounds < 0.6
