"""Plans of stock, replayed on the periods of a log that played no part in making them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.estimate import Estimate
from careops.data.notes import Parameter
from careops.evaluate.comparison import Scorecard, score_plans
from careops.optimize.exchange.stock import StockLevels, StockProblem

FIGURES = ("ran_out", "stock", "unmet")


@score_plans.register(StockLevels)
def _score_levels(
    first: StockLevels, plans: Mapping[str, StockLevels], on: Any, seed: int
) -> dict[str, Scorecard]:
    """On the later half if any plan was made from this log, and otherwise on all of it."""
    if not isinstance(on, StockProblem):
        raise InputError("Plans of stock need a StockProblem as ", Parameter("on"), ".")
    use = on.later if any(plan.problem is on for plan in plans.values()) else on.use
    if not use.notna().any(axis=None):
        raise InputError("The log holds too little to test stock on. Give a longer one.")
    return {name: _scorecard(name, on.replay(plan, use)) for name, plan in plans.items()}


def _scorecard(name: str, replay: pd.DataFrame) -> Scorecard:
    """The share of site-periods that `ran_out`, the mean `stock`, and the share of use `unmet`."""
    if len(lacking := replay.loc[replay["stock"].isna(), "site"].unique()):
        raise InputError(
            f"The plan '{name}' has no stock for {listing(map(repr, lacking))}. Give some for each "
            "site in the log, or leave those sites out of the log."
        )
    short, period = (replay["use"] - replay["stock"]).clip(lower=0), replay["periods_ago"]
    ran_out, held = (short > 0).groupby(period).mean(), replay["stock"].groupby(period).sum()
    share = Estimate.share(int((short > 0).sum()), len(replay))
    unmet = short.sum() / (replay["use"].sum() or 1)
    figures = dict(zip(FIGURES, (share, held.mean(), unmet), strict=True))
    return Scorecard(figures, {"ran_out": ran_out.to_numpy(), "stock": held.to_numpy()})
