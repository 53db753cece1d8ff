"""Clinics, schedules and days for tests."""

import numpy as np
from hypothesis import strategies as st

from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.sim.clinic.days import draw_days


def visits(mean=12.0, show=0.8, shape=4.0, whole=False):
    """Gamma durations. Whole minutes make many things happen at the same instant."""

    def draw(types, days, seed):
        random, size = np.random.default_rng(seed), (days, len(types))
        minutes = random.gamma(shape, mean / shape, size)
        return Draws(random.random(size) < show, minutes.round() if whole else minutes)

    return draw


def exactly(*minutes, absent=()):
    """The same visits on every day. Walk-ins take as long as the last of them."""

    def draw(types, days, seed):
        row = np.pad(np.array(minutes, dtype=float), (0, len(types) - len(minutes)), "edge")
        shows = ~np.isin(np.arange(len(types)), absent)
        return Draws(np.tile(shows, (days, 1)), np.tile(row, (days, 1)))

    return draw


def booked(times, providers=()):
    return Schedule(np.array(times, dtype=float), ("patient",) * len(times), tuple(providers))


def days_of(clinic, draw, days=1, seed=0):
    return draw_days(clinic, clinic.patient_types, days, seed, draw)


@st.composite
def real_days(draw):
    """A clinic with any mix of features, and a schedule for it."""
    names = ["A", "B", "C"][: draw(st.integers(1, 3))]
    clock = st.sampled_from(["08:00", "08:20", "08:25", "08:50", "09:30"])
    anyone, count = st.sampled_from([None, *names]), draw(st.integers(1, 12))
    table, pick = st.fixed_dictionaries, st.sampled_from
    breaks = table({"start": clock, "minutes": pick([5, 20, 90]), "provider": anyone})
    walk_ins = {
        "per_hour": pick([0, 3, 12]),
        "type": st.just("patient"),
        "rule": pick(["booked first", "arrival order", "walk-ins first"]),
        "leave_after": pick([None, 5, 20]),
    }
    intake = table({"mean": st.just(5), "sd": pick([0, 3]), "staff": pick([1, 2])})
    clinic = Clinic(
        minutes=90,
        patients=count,
        providers=[{"name": name, "late": draw(pick([0, 0, 10, 100]))} for name in names],
        breaks=draw(st.lists(breaks, max_size=3)),
        fixed=draw(
            st.lists(table({"time": clock, "type": st.just("x"), "provider": anyone}), max_size=2)
        ),
        punctuality=draw(st.none() | table({"mean": pick([-10, 0, 5]), "sd": pick([0, 8])})),
        walk_ins=draw(st.none() | table(walk_ins)),
        intake=draw(st.none() | intake),
    )
    times = draw(st.lists(pick(range(0, 95, 5)), min_size=count, max_size=count))
    lists = draw(st.just(()) | st.lists(pick(names), min_size=count, max_size=count))
    return clinic, booked(times, lists)
