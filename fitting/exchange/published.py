"""Figures published for a Chicago syringe exchange.

From Haoxiang Yang, "Decomposing Optimization Problems Under Stochastic Disruptions", Northwestern
University, 2019: chapter 4 and appendix C.
"""

from typing import NamedTuple

import numpy as np

from careops.data.covariates import Covariates, Term
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel

CLIENTS = 5_903
DAYS = 2_310
WARM_UP = 5_000
START = (0.8194, 0.1806)
RATES = (0.0520, 0.0030)
EXIT = 0.0981
NEW_CLIENT_SIZE = 3
NEW_CLIENT_PROBABILITY = 0.59725
SYRINGES_MEAN = 57.03
SYRINGES_SD = 110.88


class PublishedFactor(NamedTuple):
    """A row of Table 4.3, with the share of clients who answer yes; None for a continuous one.

    `gap_change` and `stay_change` are its columns Δ and T, in days.
    """

    exit_odds: float
    active_start: float
    fast_rate: float
    slow_rate: float
    gap_change: float
    stay_change: float
    share: float | None


FACTORS = {
    "Gallery": PublishedFactor(0.5448, -0.0387, 0.0027, 0.0003, 5.9, -268.2, 0.0864),
    "From Other Locations": PublishedFactor(0.2047, -0.0156, 0.0023, 0.0004, -3.2, -162.2, 0.6131),
    "From Other SEP": PublishedFactor(-0.3156, 0.0248, -0.0063, 0.0, -6.2, 186.3, 0.1360),
    "From Friends": PublishedFactor(-0.1194, -0.0045, -0.0011, -0.0007, 20.9, 330.1, 0.2529),
    "From Strangers": PublishedFactor(-0.2697, 0.0142, 0.0020, 0.0010, -19.3, -26.8, 0.0163),
    "Speedball": PublishedFactor(-0.0293, -0.0704, 0.0146, -0.0008, 48.1, 524.9, 0.0486),
    "Heroin": PublishedFactor(-0.0437, -0.0258, 0.0061, -0.0008, 31.4, 365.6, 0.9582),
    "In Treatment": PublishedFactor(-0.3254, 0.0243, -0.0126, 0.0002, -4.7, 215.7, 0.1011),
    "Been in Treatment": PublishedFactor(-0.1137, -0.0178, 0.0063, -0.0001, 5.9, 154.8, 0.1870),
    "Female": PublishedFactor(0.0154, 0.0217, -0.0076, 0.0008, -14.8, -159.8, 0.3049),
    "White": PublishedFactor(0.0, 0.0218, -0.0005, 0.0002, -9.9, -101.0, 0.5158),
    "African American": PublishedFactor(0.3623, -0.0073, -0.0026, 0.0001, 1.6, -209.6, 0.2345),
    "Puerto Rican": PublishedFactor(-0.7594, 0.0084, 0.0101, 0.0001, -7.4, 673.3, 0.1478),
    "Mexican": PublishedFactor(-0.3383, 0.0014, 0.0014, 0.0010, -15.6, 76.0, 0.0617),
    "Other": PublishedFactor(-0.1994, 0.0088, -0.0054, 0.0, -0.7, 151.9, 0.0280),
    "Age of First Drug Use": PublishedFactor(1.1219, 0.0117, 0.0007, 0.0003, -8.8, -525.7, None),
    "Drug Use Span": PublishedFactor(1.8506, -0.0042, -0.0030, -0.0001, 4.4, -602.3, None),
    "FUD": PublishedFactor(0.0332, 0.0073, -0.0011, -0.0001, 0.4, -19.6, None),
    "FROS": PublishedFactor(0.0380, -0.0051, 0.0, 0.0, 1.7, -10.5, None),
    "FBSA": PublishedFactor(-0.1968, -0.0033, 0.0058, 0.0002, -5.2, 95.4, None),
}
ETHNICITIES = ("White", "African American", "Puerto Rican", "Mexican", "Other")


def published_model() -> ReturnModel:
    """Model 4.11, with a numeric covariate for each of `FACTORS`: 0 for a featureless client."""
    mean = NEW_CLIENT_SIZE * (1 - NEW_CLIENT_PROBABILITY) / NEW_CLIENT_PROBABILITY
    return ReturnModel.of(START, RATES, EXIT).replace(
        link="affine",
        covariates=Covariates(parts=tuple(Term(column=name, kind="number") for name in FACTORS)),
        effects=[
            (-row.active_start, row.fast_rate - row.slow_rate, row.slow_rate, row.exit_odds)
            for row in FACTORS.values()
        ],
        new_clients=NewClients(mean=mean, size=NEW_CLIENT_SIZE),
    )


def factor_changes() -> dict[str, tuple[float, float]]:
    """Δ and T worked out from the coefficients. The paper's stay is the mean gap over `exit`."""
    traits = published_model().traits(np.eye(len(FACTORS) + 1, len(FACTORS), -1), 0)
    gaps, stays = traits.mean_gap, traits.mean_gap / traits.exit
    changes = zip((gaps[1:] - gaps[0]).tolist(), (stays[1:] - stays[0]).tolist(), strict=True)
    return dict(zip(FACTORS, changes, strict=True))
