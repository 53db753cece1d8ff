"""Surgery plans against their promise: the risk on fresh days of a known truth; and timings."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Row, benchmark, growth, shared, timed, timed_command
from careops.workflows.surgery.allocate import allocate

MINUTES, TURNOVER, CASES_A_DAY = 600, 20, 20


@dataclass(frozen=True)
class Truth:
    """A synthetic hospital. `shared` is the sd of a day's log pace; `tail` is Student's freedom."""

    procedures: int = 12
    spread: float = 0.4
    shared: float = 0.0
    tail: float = 1e6
    dated: bool = True

    def means(self) -> np.ndarray:
        return 85 * np.exp(
            0.45 * np.random.default_rng(1).standard_normal(self.procedures).clip(-2.5, 2)
        )

    def pick(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Procedures by Zipf's law, so that most of a long catalogue is rare."""
        weights = 1 / np.arange(1, self.procedures + 1)
        return random.choice(self.procedures, count, p=weights / weights.sum())

    def minutes(self, kinds: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """`kinds` has a row for each day."""
        spreads = self.spread * np.random.default_rng(2).uniform(0.6, 1.3, self.procedures)
        own = spreads[kinds] * random.standard_t(self.tail, kinds.shape)
        logs = (own + self.shared * random.standard_normal((len(kinds), 1))).clip(-2.5, 2.5)
        return self.means()[kinds] * np.exp(logs)

    def history(self, rows: int, random: np.random.Generator) -> pd.DataFrame:
        kinds = self.pick(rows, random).reshape(-1, CASES_A_DAY // 2)
        days = pd.bdate_range("2020-01-06", periods=len(kinds)).repeat(kinds.shape[1])
        durations = self.minutes(kinds, random).ravel().round(1)
        log = pd.DataFrame({"date": days, "procedure": kinds.ravel(), "duration": durations})
        log["procedure"] = log["procedure"].map("P{}".format)
        return log if self.dated else log.drop(columns="date")


TRUTHS = {
    "skewed": Truth(),
    "correlated": Truth(spread=0.25, shared=0.2),
    "heavy tails, rare procedures, no dates": Truth(250, 0.27, tail=4, dated=False),
}


def achieved(
    truth: Truth, rows: int, seed: int, method: str = "calibrated", risk: float = 0.05
) -> tuple[int, float]:
    """Plan one list from one history: the blocks opened, and how often they overrun in truth."""
    random = np.random.default_rng(seed)
    history, kinds = truth.history(rows, random), truth.pick(2 * CASES_A_DAY, random)
    cases = pd.DataFrame({"case": range(len(kinds)), "procedure": [f"P{kind}" for kind in kinds]})
    blocks = pd.DataFrame({"block": range(len(kinds)), "minutes": MINUTES})
    plan = allocate(
        cases,
        blocks=blocks,
        history=history,
        method=method,
        risk=risk,
        turnover=TURNOVER,
        time_limit=0,
    ).assignments
    fresh = truth.minutes(np.tile(kinds[plan["case"].astype(int)], (4_000, 1)), random)
    members = pd.get_dummies(plan["block"]).to_numpy(float)
    totals = (fresh + TURNOVER) @ members - TURNOVER
    return members.shape[1], float((totals > MINUTES).mean())


@benchmark
def risk_on_fresh_days() -> Iterator[Row]:
    for name, truth in TRUTHS.items():
        for rows in (200, 3_000):
            ours, normal = (
                np.array([achieved(truth, rows, seed, method) for seed in range(1_000, 1_016)])
                for method in ("calibrated", "normal")
            )
            (blocks, risk), (low, high) = ours.mean(axis=0), np.quantile(ours[:, 1], [0.1, 0.9])
            yield Row(
                f"Overruns at 5%, 16 synthetic histories of {rows:,} cases: {name}",
                f"{risk:.1%} in {blocks:.1f} blocks (8 histories in 10: {low:.1%} to {high:.1%})",
                f"normal: {normal[:, 1].mean():.1%} in {normal[:, 0].mean():.1f} blocks",
                "2% to 6.5%",
                bool(0.02 <= risk <= 0.065),
            )


@benchmark
def theatre_log() -> Iterator[Row]:
    from careops.workflows.durations import fit_durations

    mean = fit_durations(shared("data/theatre-log/2022_Q1_OR_Utilization.csv")).model.overall.mean
    what = "Mean time in the room, Falk's theatre log"
    yield Row(what, f"{mean:.3f} min", target="79.697 min", met=abs(mean - 79.697) < 0.001)


@benchmark
def fitting_case_times() -> Iterator[Row]:
    from careops.fitting.surgery.case_times import CaseTimeModel

    truth, random = Truth(1_000, dated=False), np.random.default_rng(0)
    small, large = (truth.history(rows, random) for rows in (10_000, 100_000))
    seconds = [
        timed(lambda log=log: CaseTimeModel.fit(log, test=0.25), repeat=2)[0]
        for log in (small, large)
    ]
    yield Row("Fit 10,000 cases of 1,000 procedures", f"{seconds[0]:.3g} s")
    yield growth("Fit case times", *seconds)


@benchmark
def commands_on_the_example() -> Iterator[Row]:
    from careops.workflows.examples.surgery import files

    with TemporaryDirectory() as folder:
        paths = {Path(name).stem: Path(folder, Path(name).name) for name in files()}
        for path, content in zip(paths.values(), files().values(), strict=True):
            path.write_bytes(content)
        given = [
            part
            for name in ("blocks", "history", "surgeons")
            for part in (f"--{name}", paths[name])
        ]
        simulate = ["simulate", "surgery", paths["current"], "--cases", paths["cases"]]
        for what, line in {
            "allocate": ["allocate", paths["cases"]],
            "evaluate surgery": ["evaluate", "surgery", paths["cases"]],
            "simulate surgery": simulate,
            "simulate surgery --emergencies 1.5": [*simulate, "--emergencies", 1.5],
        }.items():
            seconds = timed_command(*line, *given)[0]
            yield Row(f"`careops {what}` on the example", f"{seconds:.3g} s")
