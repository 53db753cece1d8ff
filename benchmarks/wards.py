"""Beds against "the same as tonight", and nurses against writing out every pattern of surges."""

import tempfile
import time
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, benchmark, shared, speedup, timed, timed_command, within
from careops.data import Wards
from careops.data.wards.admissions import read_admissions
from careops.fitting import BedModel
from careops.optimize import StaffingProblem, WorstSurges
from careops.workflows.examples.wards import admissions


@benchmark
def forecasts() -> Iterator[Row]:
    real = shared("data/admissions/admissions.csv")
    yield _backtest("Real admissions", [real], pd.date_range("2017-06-01", "2018-03-17", freq="3D"))
    logs = [
        admissions(days=300, scale=scale, seed=seed) for seed, scale in enumerate([0.2, 1, 3] * 2)
    ]
    yield _backtest(
        "Six synthetic logs", logs, pd.date_range("2024-12-01", "2025-06-15", freq="11D")
    )


def _backtest(what: str, logs: list, ends: pd.DatetimeIndex) -> Row:
    rows = []
    for log in logs:
        filled = read_admissions(log).beds.sum(axis=1)
        for known in (read_admissions(log, end=end) for end in ends):
            said = BedModel.fit(known).forecast(known).total
            came = filled.loc[known.end + 1 : known.end + 14].to_numpy()
            inside = (said["low"] <= came) & (came <= said["high"])
            rows.append([abs(said["mean"] - came), abs(filled[known.end] - came), inside])
    ours, plain, covered = np.mean(rows, axis=(0, 2))
    return Row(
        f"{what}: 1 to 14 nights ahead, from {len(rows)} dates",
        f"misses by {ours:.1f} beds; 95% ranges cover {covered:.1%}",
        f"the same as tonight: {plain:.1f}, so ours is {ours / plain:.3f}×",
        "0.92×, and 90%",
        ours <= 0.92 * plain and covered >= 0.9,
    )


@benchmark
def large_log() -> Iterator[Row]:
    log = admissions(days=728, scale=17)
    log["Ward"] += " " + (log.index % 8).astype(str)
    with tempfile.TemporaryDirectory() as folder:
        log.to_csv(path := Path(folder, "log.csv"), index=False)
        seconds, _ = timed_command("beds", path, "--beds", 1600, "--json")
    yield within(f"`beds` from {len(log):,} admissions to 32 wards", seconds, 10)


@benchmark
def nurses() -> Iterator[Row]:
    _problem(4, 0).solve(WorstSurges(1))  # loads cvxpy
    runs = [timed(lambda s=seed: _problem(30, s).solve(WorstSurges(6))) for seed in range(5)]
    assert all(plan.proven for _, plan in runs)
    yield within(
        "30 wards, 5 pools, 6 surges, proven: slowest of five", max(s for s, _ in runs), 10
    )
    small = _problem(14, 0)
    ours, plan = timed(lambda: small.solve(WorstSurges(4)))
    every = np.array([np.isin(range(14), on) for on in combinations(range(14), 4)])
    needs = small.usual + small.surge * every
    theirs, (counts, _) = timed(lambda: small.cheapest(needs, True, time.monotonic() + 600))
    assert np.isclose(
        small.plan_of(counts, small.shortfall(counts, needs).max()).objective, plan.objective
    )
    yield speedup("14 wards, 4 surges", ours, f"all {len(every):,} patterns written out", theirs)


def _problem(size: int, seed: int) -> StaffingProblem:
    random, names = np.random.default_rng(seed), [f"W{n}" for n in range(size)]
    step = size // 4
    pools = {
        f"P{n}": {"price": 330 + 10 * n, "wards": names[step * n :][: step + 2]} for n in range(4)
    }
    wards = {
        n: {"need": int(random.integers(4, 10)), "surge": int(random.integers(1, 5))} for n in names
    }
    pools["all"] = {"price": 480, "wards": names}
    return StaffingProblem(Wards(prices={"core": 300, "agency": 750}, wards=wards, pools=pools))
