"""A synthetic syringe exchange the size of the one in Yang's study, drawn from its published model.

The survey has the study's yes/no factors in their published proportions, drawn independently. Its
continuous factors have no stated scale and are left out. Without them the published figures give
more clients with fewer visits each than the study had, so arrivals and exits are both lowered.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.sheets import csv_bytes
from careops.fitting.exchange import published
from careops.fitting.exchange.links import chance_of, log_odds
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.sampling import draw_visits

SITES = {"North storefront": 0.38, "West storefront": 0.3, "South storefront": 0.2, "Van": 0.12}
LAST_DAY = "2025-06-30"
_NEW_CLIENTS = 1.62  # a day
_EXIT_ODDS = -0.48  # added to every client's
_AT_USUAL_SITE = 0.85
_SURVEYED = 0.986


def program(seed: int = 0, scale: float = 1.0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visit log and the survey, with `scale` times as many clients as the study."""
    arriving, answering, returning, supplying = np.random.default_rng(seed).spawn(4)
    days = np.arange(-published.WARM_UP, published.DAYS)
    arrivals = NewClients(mean=_NEW_CLIENTS * scale, size=published.NEW_CLIENT_SIZE)
    first_days = np.repeat(days, arrivals.draw(len(days), arriving))
    factors = _factors(len(first_days), answering)
    traits = published.published_model().draw_traits(factors.to_numpy(float), returning)
    traits = replace(traits, exit=chance_of(log_odds(traits.exit) + _EXIT_ODDS))
    visits = draw_visits(traits, first_days, published.DAYS - 1, returning)
    visits = visits[visits["day"] >= 0].sort_values("day", kind="stable")
    client, seen = pd.factorize(visits["client"])
    names = np.array([f"S{number:05d}" for number in range(1, len(seen) + 1)], object)
    dates = pd.date_range(end=LAST_DAY, periods=published.DAYS).strftime("%Y-%m-%d")
    log = {"Client ID": names[client], "Visit Date": dates[visits["day"]]}
    survey = _survey(names, factors.iloc[seen])[answering.random(len(seen)) < _SURVEYED]
    return pd.DataFrame(log | _supplies(client, supplying)), survey.reset_index(drop=True)


def files() -> dict[str, bytes]:
    visits, survey = program()
    return {"exchange/visits.csv": csv_bytes(visits), "exchange/clients.csv": csv_bytes(survey)}


def _factors(clients: int, random: np.random.Generator) -> pd.DataFrame:
    shares = pd.Series({name: row.share or 0.0 for name, row in published.FACTORS.items()})
    factors = pd.DataFrame(random.random((clients, len(shares))), columns=shares.index) < shares
    groups = list(published.ETHNICITIES)
    chances = [*shares[groups], 1 - shares[groups].sum()]
    factors[groups] = random.multinomial(1, chances, clients)[:, :-1] == 1
    return factors


def _survey(names: np.ndarray, factors: pd.DataFrame) -> pd.DataFrame:
    groups = list(published.ETHNICITIES)
    survey = {
        "Client ID": names,
        "Ethnicity": np.select(list(factors[groups].to_numpy().T), groups, "Other Latino"),
        "Gender": np.where(factors["Female"], "Female", "Male"),
    }
    for name, row in published.FACTORS.items():
        if row.share and name not in (*groups, "Female"):
            survey[name] = np.where(factors[name], "yes", "no")
    return pd.DataFrame(survey)


def _supplies(client: np.ndarray, random: np.random.Generator) -> dict[str, np.ndarray]:
    """Each client has a usual site. Syringes are lognormal, with the published mean and sd."""
    sites, shares = np.array(list(SITES), object), list(SITES.values())
    usual = random.choice(sites, client.max() + 1, p=shares)[client]
    elsewhere = random.choice(sites, len(client), p=shares)
    variance = np.log1p((published.SYRINGES_SD / published.SYRINGES_MEAN) ** 2)
    factors = random.lognormal(-variance / 2, np.sqrt(variance), len(client))
    return {
        "Site": np.where(random.random(len(client)) < _AT_USUAL_SITE, usual, elsewhere),
        "Syringes": np.maximum(np.rint(published.SYRINGES_MEAN * factors), 1).astype(int),
    }
