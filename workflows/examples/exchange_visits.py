"""A synthetic syringe exchange the size of the one in Yang's study, drawn from its published model.

The survey has the study's yes/no factors in their published proportions, drawn independently. Its
continuous factors have no stated scale and are left out. Without them the published figures give
more clients with fewer visits each than the study had, so arrivals and exits are both lowered.
"""

import numpy as np
import pandas as pd

from careops.data.covariates import Covariates, Term
from careops.data.sheets import csv_bytes
from careops.fitting.exchange import published
from careops.fitting.exchange.links import chance_of, log_odds
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel
from careops.fitting.exchange.sampling import draw_visits

SITES = {"North storefront": 0.38, "West storefront": 0.3, "South storefront": 0.2, "Van": 0.12}
_LAST_DAY = "2025-06-30"
_NEW_CLIENTS = NewClients(mean=1.6, size=published.NEW_CLIENT_SIZE)
_EXIT_ODDS = -0.53  # added to every client's
_COLUMNS = dict.fromkeys(published.ETHNICITIES, "Ethnicity") | {"Female": "Gender"}
_AT_USUAL_SITE = 0.85
_SURVEYED = 0.986
_REUSING = 0.224
_ON_HAND = """\
Item,On hand,Expiry,Pack size,Lead time
Syringes,21000,,500,10
Naloxone Kits,90,2025-07-04,12,21
Naloxone Kits,240,2026-03-31,12,21
"""


def program(seed: int = 0, scale: float = 1.0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The visit log and the survey, with `scale` times as many clients as the study."""
    arriving, answering, returning, supplying = np.random.default_rng(seed).spawn(4)
    model, days = true_model(), np.arange(-published.WARM_UP, published.DAYS)
    arrivals = _NEW_CLIENTS.replace(mean=_NEW_CLIENTS.mean * scale)
    first_days = np.repeat(days, arrivals.draw(len(days), arriving))
    survey = _survey(len(first_days), model.covariates, answering)
    traits = model.draw_traits(model.covariates.matrix(survey), returning)
    visits = draw_visits(traits, first_days, published.DAYS - 1, returning)
    visits = visits[visits["day"] >= 0].sort_values("day", kind="stable")
    client, seen = pd.factorize(visits["client"])
    names = np.array([f"S{number:05d}" for number in range(1, len(seen) + 1)], object)
    dates = pd.date_range(end=_LAST_DAY, periods=published.DAYS).strftime("%Y-%m-%d")
    log = {"Client ID": names[client], "Visit Date": dates[visits["day"]]}
    survey = pd.DataFrame({"Client ID": names}).join(survey.iloc[seen].reset_index(drop=True))
    survey = survey[answering.random(len(seen)) < _SURVEYED].reset_index(drop=True)
    return pd.DataFrame(log | _supplies(client, supplying)), survey


def true_model() -> ReturnModel:
    """The model that the program is drawn from, in terms of the survey's columns."""
    paper, terms, rows = published.published_model(), [], []
    answers: dict[str, tuple[str, ...]] = {"Ethnicity": ("Other Latino",), "Gender": ("Male",)}
    for (name, factor), row in zip(published.FACTORS.items(), paper.effects, strict=True):
        if factor.share:
            column, answer = (_COLUMNS[name], name) if name in _COLUMNS else (name, "yes")
            answers[column] = (*answers.get(column, ("no",)), answer)
            terms.append(Term(column=column, kind="answer", answer=answer, centre=factor.share))
            rows.append(row)
    average = paper.traits(np.array([each.share or 0 for each in published.FACTORS.values()]), 0)
    leaving = float(chance_of(log_odds(average.exit) + _EXIT_ODDS))
    return ReturnModel.of(average.start.tolist(), average.rates.tolist(), leaving).replace(
        link="affine",
        covariates=Covariates(parts=tuple(terms), answers=answers),
        effects=rows,
        new_clients=_NEW_CLIENTS,
    )


def files() -> dict[str, bytes]:
    visits, survey = program()
    return {
        "exchange/visits.csv": csv_bytes(visits),
        "exchange/clients.csv": csv_bytes(survey),
        "exchange/on-hand.csv": _ON_HAND.encode(),
        "exchange/totals.csv": csv_bytes(_totals(visits)),
        "exchange/returns.json": true_model().to_json().encode(),
    }


def _totals(visits: pd.DataFrame) -> pd.DataFrame:
    """The last three years, as a program that keeps no log of clients would have them."""
    month = visits["Visit Date"].str[:7].rename("Month")
    totals = visits.groupby([month, "Site"])[["Syringes", "Naloxone Kits"]].sum().reset_index()
    return totals[totals["Month"] >= "2022-07"]


def _survey(clients: int, covariates: Covariates, random: np.random.Generator) -> pd.DataFrame:
    columns = {}
    for column, answers in covariates.answers.items():
        shares = [term.centre for term in covariates.parts if term.column == column]
        columns[column] = random.choice(
            np.array(answers, object), clients, p=[1 - sum(shares), *shares]
        )
    # It has no effect on returns, and marks the clients at risk for the van's simulation.
    columns["Reuses Syringes"] = np.where(random.random(clients) < _REUSING, "yes", "no")
    return pd.DataFrame(columns)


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
        "Syringes In": np.rint(
            0.8 * published.SYRINGES_MEAN * factors * random.random(len(client))
        ).astype(int),
        "Naloxone Kits": random.poisson(0.4, len(client)),
        "Referral": np.where(random.random(len(client)) < 0.08, "yes", "no"),
    }
