"""The calendar: forecasts of seasonal logs, real logs at many dates, and scheduled visits."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks import harness
from benchmarks.harness import Row, benchmark
from benchmarks.returns import LOGS, _bg_nbd
from careops.data.exchange.visits import read_visits
from careops.data.reading.options import ReadOptions
from careops.evaluate.exchange.returns import OURS, backtest_returns
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.returns import fit_returns

SCHEDULED = "data/opioid-treatment/visit.csv"
SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # of a log, before each cut


@benchmark
def cut_dates() -> Iterator[Row]:
    ratios = []
    for name, visits in _real_logs().items():
        # The treatment trials ran for 24 weeks, and their few later rows are follow-ups.
        end = 168 if name == "opioid-treatment" else int(visits["day"].max())
        own = [_against_bg_nbd(visits, round(share * end), end) for share in SHARES]
        ours, plain = np.transpose(own)
        figures = ", ".join(f"{each:.3f}" for each in ours)
        what = f"`{name}`: error per client over BG/NBD's, at {len(SHARES)} cuts"
        yield Row(what, figures, f"no calendar: {plain.mean():.3f} on average")
        ratios += list(ours)
    yield Row("Their mean", f"{np.mean(ratios):.3f}", target="0.93", met=np.mean(ratios) <= 0.93)
    yield Row("The worst", f"{max(ratios):.3f}", target="1.02", met=max(ratios) <= 1.02)


@benchmark
def scheduled_visits() -> Iterator[Row]:
    visits = _real_logs()["opioid-treatment"].rename(columns={"day": "date"})
    ours, plain = (
        backtest_returns(visits, end=168, days=56, calendar=each).plans.set_index("name").loc[OURS]
        for each in (True, False)
    )
    for what, key, sign in (
        ("log-likelihood per held-out client", "log_likelihood", 1),
        ("error per client in weeks 17 to 24", "forecast_error", -1),
    ):
        figures = f"{ours[key].mean:.3f}", f"no calendar: {plain[key].mean:.3f}"
        better = sign * (ours[key].mean - plain[key].mean) > 0
        yield Row(f"`opioid-treatment`: {what}", *figures, "better", better)


def _real_logs() -> dict[str, pd.DataFrame]:
    logs = {name: read_visits(harness.shared(path)) for name, path in LOGS.items()}
    visits_only = ReadOptions(where={"what": "visit"})
    logs["opioid-treatment"] = read_visits(harness.shared(SCHEDULED), visits_only)
    return {name: log.visits[["client", "day"]] for name, log in logs.items()}


def _against_bg_nbd(visits: pd.DataFrame, cut: int, end: int) -> list[float]:
    """With a calendar and without."""
    early, days = visits[visits["day"] <= cut], end - cut
    later = visits[visits["day"].between(cut + 1, end)].groupby("client").size()
    peer = _bg_nbd(early, cut, days)
    actual = later.reindex(peer.index, fill_value=0)
    ratios = []
    for calendar in (True, False):
        model = fit_returns(early, end=cut, calendar=calendar).model
        found = forecast(early, model=model, end=cut, days=days).clients
        ours = found["expected_visits"].set_axis(found["client"].astype(int))
        ratios.append(float(np.sqrt(((ours - actual) ** 2).mean() / ((peer - actual) ** 2).mean())))
    return ratios
