"""Running a theatre suite from its log: accuracy on real operations, known answers, and timings.

The cardiac operations are from Thoraxcentrum Twente, in a University of Twente teaching set.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Row, benchmark, peak_megabytes, shared, timed_command, within
from careops.data.reading.options import ReadOptions
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.optimize.surgery.methods import CalibratedMargin, NormalMargin
from careops.optimize.surgery.problem import BlockProblem
from careops.workflows.examples.surgery_suite import files
from careops.workflows.surgery.estimate import estimate

DUTCH = {"procedure": "Operatietype", "duration": "Operatieduur", "room": "OK"}
THEATRE_LOG = "data/theatre-log/2022_Q1_OR_Utilization.csv"
_MINUTES, _TURNOVER, _LIST = 600, 30, 60
_RISKS = (0.02, 0.05, 0.1, 0.2)


def cardiac() -> pd.DataFrame:
    path = shared("data/cardiac-surgery/cases.csv")
    return pd.read_csv(path, sep=";", encoding="latin1").dropna(subset="Operatieduur")


def cross_validated(folds: int, seed: int) -> tuple[float, float, float]:
    """Our root mean square error, the bookings', and the share of cases within the 80% ranges."""
    log, read = cardiac(), ReadOptions(columns=DUTCH)
    fold = np.random.default_rng(seed).permutation(len(log)) % folds
    found = pd.concat(
        estimate(log[fold == at], history=log[fold != at], read=read).cases.set_axis(
            log.index[fold == at]
        )
        for at in range(folds)
    )
    real = log.loc[found.index, "Operatieduur"]
    ours, booked = (
        np.sqrt(((real - found[name]) ** 2).mean()) for name in ("mean", "booked_minutes")
    )
    return ours, booked, real.between(found["low"], found["high"]).mean()


@benchmark
def booking_times() -> Iterator[Row]:
    for folds in (10, 5):
        ours, booked, covered = cross_validated(folds, seed=2026)
        what, gain = f"Cardiac operations, {folds}-fold cross-validation", 1 - ours / booked
        yield Row(
            f"{what}: RMSE",
            f"{ours:.1f} min, {gain:.1%} less",
            f"as booked: {booked:.1f} min",
            "18% less",
            gain >= 0.18,
        )
        yield Row(
            f"{what}: within the 80% range",
            f"{covered:.1%}",
            "",
            "77% to 83%",
            0.77 <= covered <= 0.83,
        )


def _frontiers(
    log: pd.DataFrame, methods: list[type], drift: float = 0.0
) -> dict[type, np.ndarray]:
    """By method and risk asked for: blocks for 100 cases, and the share that really overran.

    With `drift`, times rise by that share over the history, and stay there for the lists.
    """
    totals = {method: np.zeros((len(_RISKS), 3)) for method in methods}
    for seed in range(4):
        order = np.random.default_rng(seed // 2).permutation(len(log))
        history, later = (log.iloc[order[half::2]] for half in (seed % 2, 1 - seed % 2))
        if drift:
            days = pd.bdate_range("2024-01-01", periods=len(history) // 4 + 1).repeat(4)
            slower = history["duration"] * np.linspace(1, 1 + drift, len(history))
            history = history.assign(date=days[: len(history)], duration=slower)
        model = CaseTimeModel.fit(history, test=0.25)
        blocks = pd.DataFrame({"block": range(_LIST), "minutes": _MINUTES})
        for first in range(0, len(later) - _LIST + 1, _LIST):
            cases = later[first : first + _LIST].assign(case=range(_LIST))
            real = cases.pop("duration").to_numpy() * (1 + drift) + _TURNOVER
            problem = BlockProblem(cases, blocks, model, turnover=_TURNOVER)
            for method, total in totals.items():
                for at, risk in enumerate(_RISKS):
                    plan = problem.solve(method(risk), time_limit=0).block_of
                    # A case too long for the risk still has to be done, in a block of its own.
                    plan = np.where(plan < 0, _LIST + np.arange(_LIST), plan)
                    over = np.bincount(plan, real) - _TURNOVER > _MINUTES
                    total[at] += len(set(plan)), over.sum(), _LIST
    return {
        m: np.column_stack([100 * t[:, 0] / t[:, 2], t[:, 1] / t[:, 0]]) for m, t in totals.items()
    }


def _at_5(frontier: np.ndarray) -> float:
    """The blocks at which 5% really overrun, between the two nearest risks asked for."""
    return float(np.interp(0.05, frontier[:, 1], frontier[:, 0], np.nan, np.nan))


@benchmark
def margins_on_real_times() -> Iterator[Row]:
    names = {"Operatietype": "procedure", "Chirurg": "surgeon", "Operatieduur": "duration"}
    names["Geplande operatieduur"] = "booked_minutes"
    log = cardiac().rename(columns=names)[list(names.values())]
    for drift in (0.0, 0.15):
        found = _frontiers(log, [CalibratedMargin, NormalMargin], drift)
        ours, normal = found[CalibratedMargin], found[NormalMargin]
        what = "Cardiac lists" + f", times rising {drift:.0%}" * bool(drift)
        asked = ["{1:.1%} overran, in {0:.1f} blocks".format(*each[1]) for each in (ours, normal)]
        yield Row(
            f"{what}: 5% asked, for 100 cases", f"calibrated: {asked[0]}", f"normal: {asked[1]}"
        )
        yield Row(
            f"{what}: blocks for 100 cases when 5% overrun",
            f"calibrated: {_at_5(ours):.1f}",
            f"normal: {_at_5(normal):.1f}",
        )
        if not drift:
            coded = log.drop(columns="booked_minutes").assign(
                procedure=pd.factorize(log["procedure"])[0]
            )
            plain = _at_5(_frontiers(coded, [NormalMargin])[NormalMargin])
            yield Row(
                "The same, by the estimates used",
                f"{_at_5(normal):.1f}",
                f"procedure and surgeon alone: {plain:.1f}",
            )


def large_timetable(folder: Path) -> tuple[Path, Path]:
    """A synthetic 100 blocks of 15 specialties, and a year of their cases."""
    random = np.random.default_rng(0)
    owners = np.sort(np.append(np.arange(15), random.integers(15, size=85)))
    days = np.sort(np.arange(100) % 5)[np.argsort(np.argsort(owners + random.normal(0, 4, 100)))]
    minutes, nights, full = (
        random.uniform(60, 200, 15),
        random.uniform(0, 7, 15),
        random.uniform(0.6, 1.1, 15),
    )
    rows = [
        (
            monday + pd.Timedelta(days=day),
            f"S{own}",
            round(random.gamma(9, minutes[own] / 9)),
            random.poisson(nights[own]),
        )
        for monday in pd.date_range("2025-01-06", periods=52, freq="7D")
        for own, day in zip(owners, days.tolist(), strict=True)
        for _ in range(random.poisson(480 * full[own] / minutes[own]))
    ]
    blocks = pd.DataFrame(
        {"block": range(100), "day": np.array(["Mon", "Tue", "Wed", "Thu", "Fri"])[days]}
    )
    blocks.assign(minutes=480, specialty=[f"S{own}" for own in owners]).to_csv(
        folder / "blocks.csv", index=False
    )
    pd.DataFrame(rows, columns=["date", "specialty", "duration", "nights"]).to_csv(
        folder / "log.csv", index=False
    )
    return folder / "blocks.csv", folder / "log.csv"


@benchmark
def theatre_jobs_at_size() -> Iterator[Row]:
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "one.csv").write_bytes(files()["surgery/theatre-log.csv"])
        one = pd.read_csv(folder / "one.csv")
        copies = (one.assign(Room=one["Room"] + f"-{n}") for n in range(100_000 // len(one) + 1))
        pd.concat(copies)[:100_000].to_csv(folder / "many.csv", index=False)
        seconds, _ = timed_command("review", "surgery", folder / "many.csv", "--json")
        yield within("`careops review surgery`, 100,000 cases", seconds, 5)
        blocks, log = large_timetable(folder)
        seconds, text = timed_command("timetable", blocks, "--history", log, "--json")
        gap = 1 - (found := json.loads(text))["bound"] / found["peak_beds"]
        what = "`careops timetable`, 100 blocks and 15 specialties"
        yield Row(
            what,
            f"{seconds:.3g} s, within {gap:.2%}",
            "",
            "1% in 10 s",
            gap <= 0.01 and seconds <= 10,
        )
    line = ("backtest", "surgery", shared(THEATRE_LOG), "--hours", "07:00-15:30", "--json")
    yield within("`careops backtest surgery`, Falk's 13-week log", timed_command(*line)[0], 60)
    yield Row(
        "Most memory that any of the three held",
        f"{peak_megabytes():.0f} MB",
        "",
        "1,000 MB",
        peak_megabytes() < 1_000,
    )
