"""Synthetic logs with seasons, played day by day with none of the product's code."""

import numpy as np
import pandas as pd

FIRST = pd.Timestamp("2021-01-04")


def seasonal_log(seed, years=4, peak=0.6, new=1.5, weekly=0.0, closed=(6,), older=True):
    """Summer is `peak` busier, for old clients and new. `weekly` ones come on Tuesdays."""
    random = np.random.default_rng(seed)
    dates = pd.date_range(
        FIRST - pd.Timedelta(days=730 * older), FIRST + pd.DateOffset(years=years)
    )
    busy = 1 + peak * np.exp(2 * (np.cos(2 * np.pi * (dates.dayofyear - 196) / 365.25) - 1))
    christmas = (dates.month == 12) & (dates.day == 25)
    busy = np.asarray(busy) * ~(dates.weekday.isin(closed) | christmas)
    joins = np.repeat(np.arange(len(dates)), random.poisson(new * busy))
    count, rows = len(joins), []
    rate, on_van = random.gamma(3, 0.03, count), random.random(count) < weekly
    size = random.gamma(4, 10, count)
    state = np.zeros(count, int)  # not here, active, passive
    for day, date in enumerate(dates):
        luck = random.random(count)
        chance = np.where(on_van, 0.8 * (date.weekday() == 1), -np.expm1(-rate * busy[day]))
        came = np.flatnonzero((joins == day) | ((state == 1) & (luck < chance * (busy[day] > 0))))
        state[(state == 2) & (luck < 0.015 * busy[day])] = 1
        state[came] = random.choice(3, len(came), p=[0.08, 0.8, 0.12])
        rows.append(np.column_stack([came, np.full(len(came), day)]))
    client, day = np.concatenate(rows).T
    log = pd.DataFrame(
        {
            "client": client,
            "date": dates[day],
            "site": np.where(on_van[client] | (client % 3 == 0), "Van", "Main Street"),
            "syringes": random.poisson(size[client]),
            "naloxone": random.poisson(0.5, len(client)),
        }
    )
    return log[log["date"].between(FIRST, dates[-2])].reset_index(drop=True)
