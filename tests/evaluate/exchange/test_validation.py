import numpy as np
import pandas as pd
import pytest

from careops.evaluate.exchange.validation import validate
from careops.fitting.exchange.comeback import Comeback, estimate_comeback
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import ProgramCalendar
from tests.exchange_programs import MODEL, drawn_log


def checks_of(model, visits, seed=0, groups=None):
    clients = visits["client"].max() + 1
    groups = pd.Series(np.arange(clients) % 3, name="kind") if groups is None else groups
    sequence = np.random.SeedSequence(seed)
    return validate(
        model, visits, np.zeros((clients, 0)), groups, ProgramCalendar(400), seed=sequence
    )


def test_p_values_are_about_uniform_when_the_model_is_true():
    from scipy.stats import kstest

    logs = (drawn_log(clients=300, seed=seed) for seed in range(25))
    checks = [checks_of(MODEL, log, seed) for seed, log in enumerate(logs)]
    for kind in zip(*checks, strict=True):
        assert kstest([check.p_value for check in kind], "uniform").pvalue > 0.01


def test_exponential_gaps_with_the_right_mean_are_rejected():
    poisson = ReturnModel.of([1.0], [1 / MODEL.classes[0].mean], 0.15)
    gaps, _, _ = checks_of(poisson, drawn_log())
    assert not gaps.fits
    assert gaps.difference > 0.2


def test_a_wrong_chance_of_leaving_shows_in_the_time_in_the_program():
    _, stays, _ = checks_of(ReturnModel.of([0.8, 0.2], [0.2, 0.02], 0.3), drawn_log())
    assert not stays.fits


def test_a_difference_between_groups_that_the_model_lacks_is_found():
    visits = drawn_log()
    regulars = (visits.groupby("client").size() > 4).rename("regular")
    gaps, stays, groups = checks_of(MODEL, visits, groups=regulars)
    assert (gaps.fits, stays.fits, groups.fits) == (True, True, False)
    assert groups.cells["observed"].sum() == len(visits)


def test_a_handful_of_clients_is_not_tested():
    assert not any(check.tested for check in checks_of(MODEL, drawn_log(clients=4)))


def test_the_papers_counts_give_its_share_who_come_back():
    assert Comeback(552, 1354, 4281).share.mean == pytest.approx(0.24, abs=0.001)


def test_long_absences_are_counted_by_whether_they_ended():
    length = np.repeat([10.0, 500, 5, 300], [1950, 50, 20, 150])
    ended = np.arange(len(length)) < 2000
    client = np.where(ended, 0, np.arange(len(length)) - 2000)
    assert estimate_comeback(Histories(client, length, ended, np.zeros((170, 0)))) == Comeback(
        10, 50, 150
    )


def test_a_log_of_one_time_visitors_says_nothing_about_coming_back():
    visits = pd.DataFrame({"client": range(100), "day": range(100)})
    assert estimate_comeback(Histories.of_visits(visits, 400)) is None
