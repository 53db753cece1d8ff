import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.data import limits
from careops.data.errors import InputError
from careops.fitting.exchange.coxian import Coxian
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import Pace, ReturnModel
from careops.sim.exchange.calendar import ProgramCalendar, day_number
from careops.sim.exchange.events import simulate
from careops.sim.exchange.population import Population, replayed
from careops.sim.exchange.van import MessageRule, VanRound, personal_thresholds
from careops.sim.exchange.weeks import SimulatedWeeks, TypedWeeks, clients_by_week
from tests.exchange_programs import MODEL

YEAR = ProgramCalendar(365)
MONDAYS_AND_FRIDAYS = VanRound([frozenset([0, 4]), frozenset()], np.array([3, 1]), np.array([3, 1]))


def cohort_of(seed=0, model=MODEL, calendar=YEAR, mean=1.0):
    return Population(model, NewClients(mean=mean)).draw(calendar, np.random.SeedSequence(seed))


def with_van(cohort, success, calendar=YEAR, can_return=0.5, after=12, **limit):
    near = MONDAYS_AND_FRIDAYS.days_near(cohort, calendar, np.random.SeedSequence(0))
    outreach = MessageRule(near, [after] * len(cohort), success, can_return, **limit)
    return simulate(cohort, calendar, 1, outreach)


def test_gaps_are_the_coxian_rounded_up():
    from scipy.stats import chisquare

    times = Coxian(start=[0.5, 0.3, 0.2], rates=[0.5, 0.1, 0.1])
    model = ReturnModel.of(times.start, times.rates, 0.2)
    gaps = simulate(cohort_of(model=model, mean=10), YEAR).visits["gap"]
    edges = np.array([0, 1, 2, 4, 8, 16, 32, 1e6])
    chances = np.append(0.2, -0.8 * np.diff(times.survival(edges)))
    assert chisquare(np.bincount(np.searchsorted(edges, gaps)), chances * len(gaps)).pvalue > 0.01


def test_clients_leave_after_their_first_visit_with_a_chance_of_its_own():
    model = ReturnModel.of([1.0], [0.5], 0.5).replace(pace=Pace(spread=0, first_visit=-np.log(9)))
    visits = simulate(cohort_of(model=model, mean=10), YEAR).visits
    left, later = visits["gap"] == 0, visits["client"].duplicated()
    assert (left[~later].mean(), left[later].mean()) == pytest.approx((0.1, 0.5), abs=0.02)


@given(st.integers(0, 1000), st.booleans())
def test_a_van_that_never_succeeds_changes_nothing_visit_for_visit(seed, reset):
    cohort = cohort_of(seed, mean=0.3)
    run = with_van(cohort, 0.0, reset_on_visit=reset)
    assert len(run.messages)
    pd.testing.assert_frame_equal(run.visits, simulate(cohort, YEAR).visits)


def test_clients_who_never_answer_keep_their_own_visits():
    cohort = cohort_of()
    run = with_van(cohort, 0.3)
    answered = run.messages.query("answered")["client"]
    with_it, without = (
        each[~each["client"].isin(answered)].reset_index(drop=True)
        for each in (run.visits, simulate(cohort, YEAR).visits)
    )
    assert 0 < answered.nunique() < len(cohort)
    pd.testing.assert_frame_equal(with_it, without)


def test_playing_clients_in_batches_changes_no_visit_or_message(monkeypatch):
    whole = with_van(cohort_of(), 0.3)
    monkeypatch.setattr("careops.sim.exchange.events._BATCH", 100)
    batched = with_van(cohort_of(), 0.3)
    for one, other in zip(vars(whole).values(), vars(batched).values(), strict=True):
        assert other["day"].is_monotonic_increasing
        one, other = (x.sort_values(["day", "client"], ignore_index=True) for x in (one, other))
        pd.testing.assert_frame_equal(one, other)


def test_extra_visits_rise_with_the_success_rate():
    cohort = cohort_of(mean=3)
    visits = [len(with_van(cohort, rate).visits) for rate in (0, 0.03, 0.1, 0.3, 1)]
    assert (np.diff(visits) > 0).all()


@given(st.integers(0, 1000), st.floats(0, 0.6))
def test_no_client_gets_a_message_after_ignoring_three(seed, success):
    messages = with_van(cohort_of(seed, mean=0.3), success).messages
    ignored = ~messages["answered"]
    ignored_before = ignored.groupby(messages["client"]).cumsum() - ignored
    assert ignored_before.max() == 2


def test_the_count_of_ignored_messages_can_start_again_at_each_visit():
    run = with_van(cohort_of(), 0.1, reset_on_visit=True)
    ignored = run.messages[~run.messages["answered"]]
    last = pd.merge_asof(ignored, run.visits.assign(last=run.visits["day"]), "day", by="client")
    assert last.groupby(["client", "last"]).size().max() == 3
    assert ignored.groupby("client").size().max() > 3


def test_messages_go_to_overdue_clients_on_the_days_when_the_van_is_near():
    cohort = cohort_of()
    run = with_van(cohort, 0.3)
    visits = run.visits.assign(last=run.visits["day"])
    sent = pd.merge_asof(run.messages, visits, "day", by="client", allow_exact_matches=False)
    assert set(sent["day"] % 7) == {0, 4}
    assert (sent["day"] - sent["last"]).min() == 12
    assert sent["client"].nunique() < 0.8 * len(cohort)
    came = run.messages.merge(run.visits, on=["client", "day"])
    assert came["answered"].all()
    assert len(came) == run.messages["answered"].sum()


def test_those_who_left_come_back_at_the_rate_that_the_formula_gives():
    once = ReturnModel.of([1.0], [0.1], 1.0)
    cohort = replayed(once, np.zeros((4000, 0)), np.zeros(4000, int), np.random.SeedSequence(0))
    messages = with_van(cohort, 0.2, can_return=0.4).messages
    first_absence = messages[messages["day"] <= 21]
    back = first_absence["answered"].sum() / first_absence["client"].nunique()
    assert back == pytest.approx(0.4 * (1 - 0.8**3), abs=0.02)
    assert messages["lapsed"].all()


def test_the_share_who_are_passive_when_messaged_matches_the_formula():
    model = ReturnModel.of([0.8, 0.2], [0.2, 0.02], 0.0)
    cohort = replayed(
        model, np.zeros((20_000, 0)), np.zeros(20_000, int), np.random.SeedSequence(0)
    )
    messages = with_van(cohort, 0.0, ProgramCalendar(8), after=7).messages
    passive = 0.2 * np.exp(-0.02 * 7) / model.classes[0].survival(7)
    assert messages["lapsed"].mean() == pytest.approx(passive, abs=0.02)


def test_a_personal_threshold_is_the_quantile_of_the_active_time():
    paper = ReturnModel.of([0.8194, 0.1806], [0.052, 0.003], 0.1).traits(np.zeros((1, 0)), 0)
    assert personal_thresholds(paper, 1, 0.9).tolist() == [45]
    three = ReturnModel.of([0.6, 0.2, 0.2], [0.3, 0.02, 0.001], 0.1).traits(np.zeros((1, 0)), 0)
    active = Coxian(start=[0.75, 0.25], rates=[0.3, 0.02])
    assert personal_thresholds(three, 2, 0.9).tolist() == [np.ceil(active.quantile(0.9))]


def test_nobody_comes_on_a_closed_day():
    first, holiday = dt.date(2026, 1, 1), dt.date(2026, 1, 5)
    calendar = ProgramCalendar(60, 30, ("Sunday", holiday), day_number(first), dated=True)
    run = with_van(cohort_of(calendar=calendar, mean=10), 0.5, calendar)
    dates = pd.DatetimeIndex(calendar.labels(run.visits["day"].to_numpy()))
    shut = pd.date_range("2025-12-02", periods=90).difference(dates)
    assert set(shut.day_name()) == {"Sunday", "Monday"}
    assert list(shut[shut.day_name() == "Monday"].date) == [holiday]
    assert not run.visits.duplicated(["client", "day"]).any()


def test_no_arrival_is_forced_and_an_empty_run_is_sound():
    run = with_van(cohort_of(mean=0), 0.5)
    assert run.visits.empty
    assert clients_by_week(run, YEAR).sum() == 0


def test_a_daily_visitor_comes_once_a_day():
    daily = ReturnModel.of([1.0], [1000.0], 0.0)
    cohort = replayed(daily, np.zeros((1, 0)), np.zeros(1, int), np.random.SeedSequence(0))
    assert simulate(cohort, YEAR).visits["day"].tolist() == list(range(365))


def test_a_run_that_outgrows_the_limit_is_stopped(monkeypatch):
    monkeypatch.setattr(limits, "SIMULATED_VISITS", 100)
    with pytest.raises(InputError, match="over 100 visits"):
        simulate(cohort_of(), YEAR)


def test_drawn_weeks_keep_the_visits_of_simulated_ones():
    calendar = ProgramCalendar(140, 200)
    run = simulate(cohort_of(calendar=calendar, mean=3), calendar)
    weeks = SimulatedWeeks(clients_by_week(run, calendar), np.array([0.25, 0.75]))
    drawn = weeks.draw(4000, np.random.default_rng(0))
    totals = run.visits.query("day >= 200").eval("(day - 200) // 7").value_counts()
    assert set(drawn.sum(axis=1)) == set(totals)
    assert drawn.mean(axis=0) == pytest.approx(totals.mean() * np.array([0.25, 0.75]), rel=0.02)
    assert weeks.mean.sum() == pytest.approx(totals.mean())


def test_typed_weeks_have_their_mean_and_sd():
    weeks = TypedWeeks(np.array([25.0, 25, 25, 0]), np.array([np.nan, 10, 0, 3]))
    drawn = weeks.draw(20_000, np.random.default_rng(0))
    assert drawn.mean(axis=0) == pytest.approx(weeks.mean, abs=0.2)
    assert drawn.std(axis=0) == pytest.approx([5, 10, 0, 0], abs=0.2)
