"""The simulator against queueing formulas, and against Ciw."""

from math import factorial

import ciw
import numpy as np
import pytest

from careops.data.clinic.clinic import Clinic
from careops.data.estimate import Estimate
from careops.sim.clinic.arrays import day_arrays
from careops.sim.clinic.play import play
from careops.sim.clinic.records import run_days
from tests.sim.clinic.made_up import booked, days_of, visits

TIMES = np.arange(16) * 10 + 1.0
CLINIC = Clinic(minutes=180, patients=16, providers=2, walk_ins={"per_hour": 3, "type": "x"})


def erlang_wait(rate, mean, servers):
    load = rate * mean
    full = load**servers / factorial(servers) / (1 - load / servers)
    delayed = full / (full + sum(load**k / factorial(k) for k in range(servers)))
    return delayed * mean / (servers - load)


@pytest.mark.parametrize(("servers", "mean"), [(1, 3.0), (2, 7.0), (3, 11.0)])
def test_walk_ins_alone_wait_as_the_m_m_c_formula_says(servers, mean):
    walk_ins = {"per_hour": 10, "type": "x"}
    clinic = Clinic(minutes=1200, patients=1, providers=servers, walk_ins=walk_ins)
    draws = days_of(clinic, visits(mean, show=0, shape=1), 250)
    settled = [
        sum(patient.wait for patient in day.patients[1:] if patient.arrived > 120) / 180
        for day in run_days(day_arrays(clinic, booked([0]), draws))
    ]
    wait = Estimate.of(settled)
    assert wait.low < erlang_wait(10 / 60, mean, servers) < wait.high
    assert wait.high - wait.low < 0.2 * wait.mean


def ciw_records(arrivals, services, walk_in_priority):
    network = ciw.create_network(
        arrival_distributions={name: [each] for name, each in arrivals.items()},
        service_distributions={name: [each] for name, each in services.items()},
        priority_classes={"booked": 0, "walk-in": walk_in_priority},
        number_of_servers=[2],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(2000)
    return simulation.get_all_records()


def at(times):
    return ciw.dists.Sequential([*np.diff(times, prepend=0).tolist(), float("inf")])


class InTurn(ciw.dists.Distribution):
    """The length of each visit, found by the time at which its patient arrived."""

    def __init__(self, times, minutes):
        self.times, self.minutes = times, minutes

    def sample(self, t=None, ind=None):
        return float(self.minutes[abs(self.times - ind.arrival_date).argmin()])


@pytest.mark.parametrize(("rule", "priority"), [("booked first", 1), ("arrival order", 0)])
def test_ciw_gives_the_same_waits_on_the_same_days(rule, priority):
    clinic = CLINIC.replace(walk_ins={"per_hour": 3, "type": "x", "rule": rule})
    draws = days_of(clinic, visits(15), 30)
    figures, extras = play(clinic, booked(TIMES), draws, "simpy"), draws.extras
    assert figures.waiting.min() > 0
    for day, (came, walked) in enumerate(zip(draws.shows, extras.shows, strict=True)):
        times = {"booked": TIMES[came], "walk-in": extras.arrivals[day, 16:][walked]}
        minutes = {"booked": draws.durations[day, came], "walk-in": extras.durations[day, walked]}
        records = ciw_records(
            {name: at(np.sort(each)) for name, each in times.items()},
            {name: InTurn(times[name], minutes[name]) for name in times},
            priority,
        )
        last = max(each.service_end_date for each in records)
        assert sum(each.waiting_time for each in records) == pytest.approx(figures.waiting[day])
        assert max(last - 180, 0) == pytest.approx(figures.overrun[day])


def test_ciw_gives_the_same_average_wait_on_days_of_its_own():
    ciw.seed(0)
    theirs, lasting = [], ciw.dists.Gamma(4, 12 / 4)
    for _ in range(300):
        walking = ciw.dists.PoissonIntervals([3 / 60], [180], 180)
        arrivals = {"booked": at(TIMES), "walk-in": walking}
        records = ciw_records(arrivals, dict.fromkeys(arrivals, lasting), 1)
        theirs.append(sum(each.waiting_time for each in records))
    ours = play(CLINIC, booked(TIMES), days_of(CLINIC, visits(12, show=1), 20_000)).waiting.mean()
    assert Estimate.of(theirs).low < ours < Estimate.of(theirs).high
