"""The calendar: forecasts of seasonal logs, real logs at many dates, and scheduled visits."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import harness
from benchmarks.harness import Row, benchmark, timed_command
from benchmarks.returns import LOGS, _bg_nbd
from careops.data.exchange.visits import read_visits
from careops.data.reading.options import ReadOptions
from careops.evaluate.exchange.returns import OURS, backtest_returns
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.returns import fit_returns
from tests.seasonal_logs import seasonal_log

SCHEDULED = "data/opioid-treatment/visit.csv"
LOGS_DRAWN = 10
SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)  # of a log, before each cut


@benchmark
def seasonal_quarters() -> Iterator[Row]:
    """Fit three years, and forecast each quarter of the fourth from its eve."""
    for peak, calendars in ((1.0, (True,)), (0.0, (True, False))):
        for calendar in calendars:
            found = [_quarters(100 + seed, peak, calendar) for seed in range(LOGS_DRAWN)]
            rows = pd.concat(frame for frame, _ in found)
            what = f"{LOGS_DRAWN} logs with {'seasons' if peak else 'none'}, calendar {calendar}"
            seasons = sum(each for _, each in found)
            yield Row(f"{what}: seasons found", f"{seasons}", met=seasons == peak * LOGS_DRAWN)
            for name, own in rows.groupby("name", sort=False):
                misses, covered = own["miss"].abs(), own["covered"].mean()
                figures = (
                    f"{(misses <= 0.1).sum()} of {len(own)} within 10%, mean {misses.mean():.1%}, "
                    f"worst {misses.max():.1%}; ranges cover {covered:.0%}"
                )
                met = misses.max() <= 0.1 and covered >= 0.9
                yield Row(f"{what}: {name}", figures, target="10%, and 90%", met=met)


@benchmark
def funders_report() -> Iterator[Row]:
    random, rows, people = np.random.default_rng(0), 1_000_000, 60_000
    names = np.char.mod("C%06d", np.arange(people))
    days = pd.date_range("2020-01-01", "2025-06-30").strftime("%Y-%m-%d")
    log = {
        "Client ID": np.where(random.random(rows) < 0.05, "", random.choice(names, rows)),
        "Date": days[np.sort(random.integers(len(days), size=rows))],
        "Site": random.choice(list("ABCDEFGH"), rows),
        **{name: random.poisson(20, rows) for name in ("Syringes out", "Syringes in", "Condoms")},
        "Referral": random.choice(["yes", "no"], rows),
    }
    survey = {f"Question {n}": random.choice(list("abcd"), people) for n in range(5)}
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("log.csv", "survey.csv", "report.xlsx")]
        pd.DataFrame(log).to_csv(paths[0], index=False)
        pd.DataFrame({"Client ID": names} | survey).to_csv(paths[1], index=False)
        line = paths[0], "--clients", paths[1], "--from", "2024-07-01", "-o", paths[2]
        seconds = timed_command("review", "exchange", *line)[0]
    yield harness.within("`review exchange` on a million visits", seconds, 10)
    peak = harness.peak_megabytes()
    yield Row("Its memory", f"{peak:,.0f} MB", target="1 GB", met=peak < 1_000)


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


def _quarters(seed: int, peak: float, calendar: bool) -> tuple[pd.DataFrame, bool]:
    log = seasonal_log(seed, peak=peak, new=4)
    log["client"] = log["client"].astype(str).mask(log.index % 10 == 0)
    model, rows = fit_returns(log, end="2024-01-03", calendar=calendar).model, []
    for eve in pd.date_range("2024-01-03", periods=4, freq="91D"):
        found = forecast(log, model=model, end=eve, days=91)
        later = log[(log["date"] - eve).dt.days.between(1, 91)]
        totals = found.supplies.item_totals.set_index("item")["quantity"]
        for name, ours in {"visits": found.total, **totals}.items():
            actual = len(later) if name == "visits" else later[name].sum()
            rows.append((name, ours.mean / actual - 1, ours.low <= actual <= ours.high))
    seasonal = model.calendar and (model.calendar.returning.seasons or model.calendar.new.seasons)
    return pd.DataFrame(rows, columns=["name", "miss", "covered"]), bool(seasonal)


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
