"""Running a theatre suite from its log: accuracy on real operations, known answers, and timings.

The cardiac operations are from Thoraxcentrum Twente, in a University of Twente teaching set.
"""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Row, benchmark, peak_megabytes, shared, timed_command, within
from careops.data.reading.options import ReadOptions
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.optimize.surgery.methods import CalibratedMargin, NormalMargin
from careops.optimize.surgery.problem import BlockProblem
from careops.optimize.surgery.search.heuristic import first_fit
from careops.workflows.examples.surgery_suite import files
from careops.workflows.surgery.estimate import estimate

DUTCH = {"procedure": "Operatietype", "duration": "Operatieduur", "room": "OK"}
THEATRE_LOG = "data/theatre-log/2022_Q1_OR_Utilization.csv"
_LENGTHS, _TURNOVER, _LIST = (480, 540, 600, 720), 30, 60
_RISKS, _ACHIEVED = (0.01, 0.05, 0.1, 0.2, 0.35), 0.05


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


def _frontiers(log: pd.DataFrame, methods: list[type], drift: float = 0.0) -> np.ndarray:
    """By method, length and risk asked for: blocks for 100 cases, and the share that overran.

    Each half of the cases is planned from the other, in lists, and played with its real minutes.
    With `drift`, times rise by that share over the history, and stay there for the lists.
    """
    totals, order = (
        np.zeros((len(methods), len(_LENGTHS), len(_RISKS), 3)),
        np.random.default_rng(0).permutation(len(log)),
    )
    for half in (0, 1):
        history, later = log.iloc[order[half::2]], log.iloc[order[1 - half :: 2]]
        if drift:
            days = pd.bdate_range("2024-01-01", periods=len(history)).repeat(4)[: len(history)]
            slower = history["duration"] * np.linspace(1, 1 + drift, len(history))
            history = history.assign(date=days, duration=slower)
        model = CaseTimeModel.fit(history, test=0.25)
        for first, length in product(range(0, len(later) - _LIST + 1, _LIST), range(len(_LENGTHS))):
            cases = later[first : first + _LIST].assign(case=range(_LIST))
            real = cases.pop("duration").to_numpy() * (1 + drift) + _TURNOVER
            blocks = pd.DataFrame(
                {"block": range(_LIST), "day": range(_LIST), "minutes": _LENGTHS[length]}
            )
            problem = BlockProblem(cases, blocks, model, turnover=_TURNOVER)
            for method, risk in np.ndindex(len(methods), len(_RISKS)):
                plan = first_fit(problem.packing(methods[method](_RISKS[risk])))
                # A case too long for the risk still has to be done, in a block of its own.
                plan = np.where(plan < 0, _LIST + np.arange(_LIST), plan)
                over = np.bincount(plan, real) - _TURNOVER > _LENGTHS[length]
                totals[method, length, risk] += len(set(plan)), over.sum(), _LIST
    blocks, overran, cases = np.moveaxis(totals, -1, 0)
    return np.stack([100 * blocks / cases, overran / blocks], axis=-1)


def _at_risk(frontiers: np.ndarray) -> str:
    """For each length, the blocks at which `_ACHIEVED` really overrun; and their average."""
    each = [np.interp(_ACHIEVED, its[:, 1], its[:, 0], np.nan, np.nan) for its in frontiers]
    return f"{np.mean(each):.1f} ({', '.join(f'{blocks:.1f}' for blocks in each)})"


@benchmark
def margins_on_real_times() -> Iterator[Row]:
    names = {"Operatietype": "procedure", "Chirurg": "surgeon", "Operatieduur": "duration"}
    names["Geplande operatieduur"] = "booked_minutes"
    log = cardiac().rename(columns=names)[list(names.values())]
    equal = f"blocks for 100 cases when {_ACHIEVED:.0%} overrun (of {_LENGTHS} minutes)"
    for drift in (0.0, 0.15):
        ours, normal = _frontiers(log, [CalibratedMargin, NormalMargin], drift)
        what = "Cardiac lists" + f", times rising {drift:.0%}" * bool(drift)
        for at in (0, 1):
            said = [
                "{1:.1%} overran, in {0:.1f} blocks".format(*its[:, at].mean(axis=0))
                for its in (ours, normal)
            ]
            yield Row(
                f"{what}: {_RISKS[at]:.0%} asked", f"calibrated: {said[0]}", f"normal: {said[1]}"
            )
        yield Row(
            f"{what}: {equal}", f"calibrated: {_at_risk(ours)}", f"normal: {_at_risk(normal)}"
        )
        if not drift:
            coded = log.drop(columns="booked_minutes").assign(
                procedure=pd.factorize(log["procedure"])[0]
            )
            plain = _at_risk(_frontiers(coded, [NormalMargin])[0])
            yield Row(
                f"By the estimates used: {equal}",
                _at_risk(normal),
                f"procedure and surgeon alone: {plain}",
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
