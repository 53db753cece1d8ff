"""Waiting lists: the forecast on real totals, and the speed of the simulation and of recovery."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.harness import Row, benchmark, growth, peak_megabytes, shared, timed_command, within
from careops.data.waiting.records import read_waiting
from careops.evaluate.waiting.backtest import past_forecasts, track_record
from careops.workflows.examples.waiting import patients


def _memory() -> Row:
    peak = peak_megabytes()
    return Row("Peak memory", f"{peak:,.0f} MB", target="1,000 MB", met=peak < 1000)


def _many_lists(count: int = 45_000, days: int = 3 * 365) -> pd.DataFrame:
    random = np.random.default_rng(0)
    listed = pd.Timestamp("2022-01-03") + pd.to_timedelta(random.integers(0, days, count), "D")
    removed = listed + pd.to_timedelta(random.geometric(1 / 250, count), "D")
    columns = {
        "listed": listed,
        "removed": removed.where(removed <= listed.max()),
        "specialty": random.choice(list("abcdefghij"), count),
        "priority": random.choice(["urgent", "soon", "routine"], count),
        "outcome": np.where(
            removed <= listed.max(), random.choice(["seen"] * 9 + ["left"], count), ""
        ),
    }
    return pd.DataFrame(columns)


@benchmark
def real_totals() -> Iterator[Row]:
    """The method's constants were chosen on every other board, so the rest are the test."""
    forecasts = past_forecasts(read_waiting(shared("data/waiting-lists/camhs.csv")))
    unseen = forecasts["specialty"].isin(sorted(set(forecasts["specialty"]))[1::2])
    parts = {
        "all 14 boards": forecasts,
        "the 7 boards held back": forecasts[unseen],
        "outcomes in 2018 and 2019": forecasts[forecasts["date"] >= "2018"],
    }
    for name, rows in parts.items():
        record = track_record(rows)
        ratio, covered = record["error"] / record["same_error"], record["covered"]
        trend = f"last year's trend: {record['trend_error'] / record['same_error']:.3f}"
        what = f"Six months ahead, {name}, {len(rows):,} forecasts"
        yield Row(f"{what}: error over no change's", f"{ratio:.3f}", trend, "1.03", ratio <= 1.03)
        yield Row(f"{what}: inside the 95% range", f"{covered:.1%}", "", "88%", covered >= 0.88)


@benchmark
def simulation() -> Iterator[Row]:
    """The whole command: reading, the waits, the backtest, and every what-if in 200 runs."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for scale in (10, 100):
            rows = patients(weeks=78, scale=scale)
            rows.to_csv(file := Path(folder, "list.csv"), index=False)
            seconds, text = timed_command("waiting", file, "--weeks", 52, "--json")
            times.append(seconds)
            what = f"waiting, {json.loads(text)['waiting']:,.0f} on the list, {len(rows):,} rows"
            yield within(f"{what}, 52 weeks", seconds, 10 if scale == 10 else 120)
        _many_lists().to_csv(file, index=False)
        seconds, text = timed_command("waiting", file, "--weeks", 52, "--json")
        what = f"waiting, {json.loads(text)['waiting']:,.0f} in 10 specialties and 3 priorities"
        yield within(f"{what}, 52 weeks", seconds, 10)
    yield growth("waiting", *times, at_most=12)
    yield _memory()


@benchmark
def recovery() -> Iterator[Row]:
    """The whole command: the plan, both rivals, and their tests in the simulator."""
    kinds = [("evening", 6, 3, 900), ("weekend", 7, 3, 1700), ("outside", 5, 4, 2600)]
    extra = [dict(zip(("name", "patients", "most", "price"), kind, strict=True)) for kind in kinds]
    figures = {"waiting": 1300, "referrals": 60, "capacity": 58, "weeks": 52, "late_price": 900}
    with tempfile.TemporaryDirectory() as folder:
        for first, last, weeks in ((20, 44, [2, 4, 6, 8]), (2, 51, [3, 6])):
            disruption = {"chance": 0.7, "first": first, "last": last, "weeks": weeks}
            setup = figures | {"extra": extra, "disruption": disruption | {"loss": [0.3, 0.7]}}
            (file := Path(folder, "year.toml")).write_text(tomli_w.dumps(setup))
            seconds, text = timed_command("recover", file, "--json")
            proved = "proved best" if json.loads(text)["optimal"] else "cut short"
            what = f"recover, 52 weeks, 200 disruptions from weeks {first} to {last}, {proved}"
            yield within(what, seconds, 10)
    yield _memory()
