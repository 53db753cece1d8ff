"""Visit logs drawn from known parameters, for all clients at once."""

import numpy as np
import pandas as pd

from careops.data.arrays import Bools, Ints
from careops.fitting.exchange.clock import Clock
from careops.fitting.exchange.coxian import draw_times
from careops.fitting.exchange.return_model import Traits


def draw_visits(
    traits: Traits,
    first_days: Ints,
    end: int,
    random: np.random.Generator,
    clock: Clock | None = None,
) -> pd.DataFrame:
    """Each client's visits from their first day to `end`, as sorted `client` and `day` columns."""
    clients, days = np.arange(len(first_days)), np.asarray(first_days)
    rounds, weekly = [], draw_weekly(clock, len(clients), random)
    while len(clients):
        rounds.append(np.column_stack([clients, days]))
        own = traits[clients]
        times = draw_times(own.start, own.rates, random)
        days = clock.day_after(days, times, weekly[clients]) if clock else days + np.ceil(times)
        leaving = own.exit if len(rounds) > 1 else own.first_exit
        back = (random.random(len(clients)) >= leaving) & (days <= end)
        clients, days = clients[back], days[back].astype(np.int64)
    rows = np.concatenate(rounds)
    return pd.DataFrame(rows[np.argsort(rows[:, 0], kind="stable")], columns=["client", "day"])


def draw_weekly(clock: Clock | None, count: int, random: np.random.Generator) -> Bools:
    """Which of so many new clients keep a weekly rhythm."""
    if clock is None or clock.rhythm is None:
        return np.zeros(count, bool)
    return random.random(count) < clock.rhythm.share
