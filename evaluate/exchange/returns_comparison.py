"""Return models in the one comparison: each forecasts the same clients' later visits."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.arrays import Floats
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.exchange.visits import as_visit_log
from careops.data.notes import Parameter
from careops.evaluate.comparison import Scorecard, score_plans
from careops.fitting.exchange.known_clients import known_clients
from careops.fitting.exchange.outlook import CoxianPredictor
from careops.fitting.exchange.return_model import ReturnModel


@score_plans.register
def _(
    first: ReturnModel,
    plans: Mapping[str, ReturnModel],
    on: pd.DataFrame,
    *,
    seed: int,
    history: pd.DataFrame | None = None,
    clients: pd.DataFrame | None = None,
) -> dict[str, Scorecard]:
    """`on` has the later visits, and `history` the earlier ones, from which forecasts start."""
    if history is None:
        raise InputError("Give the earlier visits too, as ", Parameter("history"), ".")
    past, later = as_visit_log(history), as_visit_log(on)
    opens, closes = later.dates([later.visits["day"].min(), later.end])
    last = past.dates([past.end])[0]
    if (past.origin is None) != (later.origin is None) or opens <= last:
        raise InputError(Parameter("on"), " should begin after ", Parameter("history"), " ends.")
    days = int(closes - last if past.origin is None else (closes - last).days)
    made = pd.Series(np.bincount(later.visits["client"]), later.clients)
    actual = made.reindex(past.clients, fill_value=0).to_numpy(float)
    cards = {}
    for name, model in plans.items():
        histories = known_clients(model, past, clients).histories
        card = forecast_card(CoxianPredictor(model).forecast(histories, days)[0], actual)
        cards[name] = replace(card, figures={**card.figures, "actual_visits": int(actual.sum())})
    return cards


def forecast_card(expected: Floats, actual: Floats) -> Scorecard:
    """Clients take the place of days. The error is the root mean square, in visits a client."""
    squares = (expected - actual) ** 2
    error, miss = Estimate.of(squares), Estimate.of(expected - actual)
    total = actual.sum() + len(expected) * np.array([miss.mean, miss.low, miss.high])
    figures = {
        "forecast_error": Estimate(*np.sqrt(np.maximum([*vars(error).values()], 0)).tolist()),
        "forecast_total": Estimate(*np.maximum(total, 0).tolist()),
    }
    return Scorecard(figures, {"squared_error": squares})
