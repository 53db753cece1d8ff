"""Random sessions to schedule, and the simulator's figures for them."""

import numpy as np
from hypothesis import strategies as st

from careops.data.clinic.costs import Costs
from careops.data.clinic.draws import Draws
from careops.optimize.clinic.methods import as_method
from careops.optimize.clinic.session import PlainSession
from careops.sim.clinic.fast import play_plain


def session(patients=8, *, mean=12.0, sd=6.0, show=0.8, days=300, seed=0, **settings):
    """Lognormal visits. The session is a tenth longer than the expected work unless it is given."""
    mean, sd, show = (np.full(patients, each, float) for each in (mean, sd, show))
    random, spread = np.random.default_rng(seed), np.log1p((sd / mean) ** 2)
    durations = mean * np.exp(np.sqrt(spread) * random.normal(size=(days, patients)) - spread / 2)
    draws = Draws(random.random((days, patients)) < show, durations)
    usual = {
        "low": np.maximum(mean - 0.8 * sd, 0),
        "high": mean + sd,
        "minutes": 1.1 * float(show @ mean) or 60.0,
    }
    return PlainSession(show=show, mean=mean, sd=sd, days=draws, **usual | settings)


def solve(problem, method="robust"):
    return as_method(method).solve(problem)


def random_session(seed, patients, **settings):
    """Unequal patients, some sure to come, and costs of which any may be zero."""
    random = np.random.default_rng(seed)
    mean = random.uniform(5, 30, patients)
    usual = {
        "mean": mean,
        "sd": mean * random.uniform(0.1, 0.6, patients),
        "show": random.uniform(0.5, 1.15, patients).clip(max=1),
        "low": mean * random.uniform(0.2, 1, patients),
        "high": mean * random.uniform(1, 2.5, patients),
        "minutes": float(mean.sum() * random.uniform(0.5, 1.5)),
        "costs": Costs(
            waiting=float(random.choice([0, 1, 1])),
            slot_waiting=float(random.choice([0, 0.37, 1])),
            idle=float(random.choice([0, 0.5, 5])),
            overtime=float(random.choice([0, 2, 10])),
        ),
    }
    return session(patients, seed=seed, **usual | settings)


def small_sessions(most=4, **settings):
    seeds, sizes = st.integers(0, 10**6), st.integers(1, most)
    return st.builds(lambda seed, size: random_session(seed, size, **settings), seeds, sizes)


def played(problem, times, draws=None):
    """The simulator's figures for each day."""
    return play_plain(times, problem.minutes, draws or problem.days)


def mean_cost(problem, times):
    return played(problem, times).cost(problem.costs).mean()


def cvar(values, level):
    return min(each + np.maximum(values - each, 0).mean() / (1 - level) for each in values)
