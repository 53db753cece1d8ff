"""The waiting list's simulator against queueing formulas and lists worked out by hand."""

import math

import numpy as np
import pytest

from careops.evaluate.comparison import compare
from careops.fitting.waiting.model import WaitingModel
from careops.sim.waiting.run import WhatIf, run_waiting_list


def listed(noise=None, **figures):
    model = WaitingModel.of(**{"waiting": 0, "drift": 0} | figures)
    return model.replace(lists=[model.lists[0].replace(**noise or {})])


def settled(model, weeks=60, steps=40):
    """The mean size once the start is forgotten."""
    return run_waiting_list(model, weeks=weeks, runs=400, steps=steps).total.size[20:].mean()


def test_it_agrees_with_m_m_1():
    model = listed({"capacity_dispersion": 1}, referrals=2.1, capacity=3)
    # A step's referrals can be seen within it, which takes about half of them off the count.
    assert settled(model) == pytest.approx(0.7 / (1 - 0.7) - 2.1 / 40, rel=0.05)


@pytest.mark.parametrize(("referrals", "servers"), [(2.5, 3), (5, 4)])
def test_it_agrees_with_erlang_a(referrals, servers):
    """Slots go on coming while the list is empty, so it is Erlang A's queue when all are busy."""
    patience = 0.2
    chances = np.cumprod([1, *(referrals / (servers + patience * n) for n in range(1, 200))])
    queue = chances @ np.arange(200) / chances.sum()
    leaving = 1 - math.exp(-patience)
    model = listed(
        {"capacity_dispersion": 1}, referrals=referrals, capacity=servers, leaving=leaving
    )
    assert settled(model, weeks=50) == pytest.approx(queue, rel=0.05)


@pytest.mark.parametrize("in_turn", [0, 1])
def test_it_agrees_with_littles_law(in_turn):
    model = listed(
        {"referral_dispersion": 4}, referrals=20, capacity=21, in_turn=in_turn, target_weeks=60
    )
    tally = run_waiting_list(model, weeks=400, runs=50).total
    wait = tally.waited[100:].sum() / tally.seen[100:].sum()
    assert wait > 1
    assert tally.size[100:].mean() == pytest.approx(20 * wait, rel=0.02)


def test_waits_in_any_order_are_exponential_as_the_formulas_assume():
    model = listed(waiting=2000, referrals=200, capacity=200, target_weeks=20)
    last = run_waiting_list(model).weeks.iloc[-1]
    assert last["within"] == pytest.approx(1 - math.exp(-2), abs=0.02)
    assert run_waiting_list(model, WhatIf(in_turn=True)).weeks["within"].iloc[-1] == 1


@pytest.mark.parametrize(
    ("figures", "cleared"),
    [
        ({}, 1000),
        ({"missed": 0.2}, 800),
        ({"missed": 0.2, "rebooked": 0.5}, 900),
        ({"follow_ups": 1.5, "follow_up_weeks": 3}, 400),
        ({"follow_ups": 1, "missed": 0.2}, 1000 * 0.8 / 2),
        ({"holidays": [2, 3]}, 800),
        ({"holidays": [2, 3], "holiday_loss": 0.5}, 900),
    ],
)
def test_ten_weeks_of_100_slots_clear_what_they_should(figures, cleared):
    model = listed(waiting=5000, referrals=0, capacity=100, weeks=10, **figures)
    assert 5000 - run_waiting_list(model).weeks["size"].iloc[-1] == pytest.approx(cleared, rel=0.02)
    if "holidays" not in figures:
        assert 1000 / model.setup.slots_each == pytest.approx(cleared)


def test_nobody_is_lost_and_those_never_seen_count_against_the_target():
    priority = [{"name": "urgent", "share": 0.6}, {"name": "routine", "share": 0.4}]
    figures = {"waiting": 300, "referrals": 50, "capacity": 25, "leaving": 0.01, "weeks": 40}
    runs = run_waiting_list(listed({"referral_dispersion": 0}, priority=priority, **figures))
    tally = runs.total
    assert (tally.size[-1] + tally.seen.sum(axis=0) + tally.left.sum(axis=0) == 300 + 50 * 40).all()
    assert runs.weeks["seen_within"].iloc[-1] > 0.92  # only the urgent are seen
    assert np.isinf(runs.met()).all()


def test_the_date_is_that_of_a_list_cleared_by_hand():
    """The 100 have all waited over a week, and 25 go each week, while 10 new ones come."""
    model = listed({"referral_dispersion": 0, "cohorts": [[0, 0, 100]]}, referrals=10, capacity=25)
    model = model.replace(setup=model.setup.replace(target_weeks=2, in_turn=1))
    # After week 5 the 25 left came in weeks 3 to 5, and after week 6 the 10 left came in week 6.
    assert set(run_waiting_list(model, WhatIf(in_turn=True)).met()) == {6}


def test_what_ifs_share_their_random_weeks():
    model = WaitingModel.of(waiting=2000, referrals=30, capacity=27)
    changes = {"today": WhatIf(), "more": WhatIf(extra=10), "short": WhatIf(10, extra_weeks=5)}
    more = compare(changes, on=model).differences("today")["size"]
    assert [(each.low, each.high) for each in more] == [(260, 260), (50, 50)]


def test_a_list_with_nobody_and_no_slots_runs():
    weeks = run_waiting_list(listed(referrals=0, capacity=0)).weeks
    assert (weeks["size"] == 0).all()
    assert weeks["seen_within"].isna().all()
