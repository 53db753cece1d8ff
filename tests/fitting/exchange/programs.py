"""Simulated programs with known parameters, and a likelihood written straight from its formula."""

import numpy as np
import pandas as pd
from scipy.linalg import expm

from careops.data.covariates import Covariates, Term
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ClientClass, Pace, ReturnModel
from careops.fitting.exchange.sampling import draw_visits

TWO_PHASES = ReturnModel.of([0.8, 0.2], [0.08, 0.008], 0.1)
THREE_PHASES = ReturnModel.of([0.4, 0.4, 0.2], [0.5, 0.06, 0.008], 0.06)
TWO_CLASSES = ReturnModel(
    classes=(
        ClientClass(share=0.7, start=(0.7, 0.3), rates=(0.04, 0.008), exit=0.25),
        ClientClass(share=0.3, start=(0.9, 0.1), rates=(0.25, 0.02), exit=0.04),
    )
)
PACED = TWO_PHASES.replace(pace=Pace(spread=0.7, exit=-0.3, loyalty=0.3))
TRYING = PACED.replace(pace=PACED.pace.replace(first_visit=2))  # many come once, to try it


def with_effects(model, effects, link="log"):
    parts = tuple(Term(column=f"x{row}", kind="number") for row in range(len(effects)))
    return model.replace(link=link, covariates=Covariates(parts=parts), effects=effects)


def simulate(model, clients, seed=0, end=700, joining=500):
    """Sorted visits, and covariates from -1 to 1."""
    random = np.random.default_rng(seed)
    matrix = random.uniform(-1, 1, (clients, len(model.effects)))
    first_days = random.integers(0, joining, clients)
    return draw_visits(model.draw_traits(matrix, random), first_days, end, random), matrix


def histories(model, clients, seed=0, end=700):
    visits, matrix = simulate(model, clients, seed, end)
    return Histories.of_visits(visits, end, matrix)


def tables(model, clients, seed=0, end=700):
    """A visit log and a survey, as users have them."""
    visits, matrix = simulate(model, clients, seed, end)
    names = np.array([f"C{number:05d}" for number in range(clients)])
    survey = pd.DataFrame(matrix, columns=model.covariates.terms).assign(client=names)
    return visits.assign(client=names[visits["client"]]), survey


def history_chance(start, rates, leaving, gaps, away, exact=False):
    """`leaving` may be an array of chances."""
    generator = np.diag(rates[1:], -1) - np.diag(rates)

    def phases(time):
        return start @ expm(generator * time)

    each = [rates[0] * phases(d)[0] if exact else (phases(d - 1) - phases(d)).sum() for d in gaps]
    staying = 1 - leaving
    return np.prod(each) * staying ** len(gaps) * (leaving + staying * phases(away).sum())
