"""A whole clinic's templates and reminders: how quick they are, and how right."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.harness import Row, benchmark, growth, peak_megabytes, shared, timed_command, within
from careops.data.clinic.clinic import Clinic
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.week import WeekModel
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic.run import run_clinic
from careops.workflows.clinic.reminders import remind
from careops.workflows.examples.clinic_week import week_log, week_roster

KAGGLE = "data/no-shows/KaggleV2-May-2016.csv.gz"


def memory(what: str) -> Row:
    peak = peak_megabytes()
    return Row(f"{what}, peak memory", f"{peak:,.0f} MB", target="1,000 MB", met=peak <= 1000)


def time_templates(providers: int) -> float:
    """Twenty sessions for every three providers, of three lengths, from about 100,000 rows."""
    paces = {f"Dr {at}": 0.7 + 0.1 * (at % 7) for at in range(providers)}
    times = [(day, start) for start in ("08:30", "13:30") for day in range(5)]
    sessions = [(name, *time) for time in times for name in paces][: providers * 20 // 3]
    log = week_log(1, round(100_000 / 12 / len(sessions)), sessions, paces)
    roster = week_roster(sessions)
    longer = np.arange(len(roster)) // providers % 3
    roster["minutes"] += 30 * longer
    roster["return"] += 2 * longer
    with tempfile.TemporaryDirectory() as folder:
        files = Path(folder, "roster.csv"), Path(folder, "log.csv")
        roster.to_csv(files[0], index=False)
        log.to_csv(files[1], index=False)
        return timed_command("templates", files[0], "--history", files[1], "--json")[0]


@benchmark
def week_templates() -> Iterator[Row]:
    usual = time_templates(6)
    yield within("templates, 6 providers, 40 sessions, 100,000 rows", usual, 20)
    yield growth("templates, 400 sessions", usual, time_templates(60), 12)
    yield memory("templates")


@benchmark
def pooled_pace() -> Iterator[Row]:
    """A newcomer has 20 visits, among five colleagues whose paces span twofold, as theirs may."""
    random, costs = np.random.default_rng(7), []
    clinic = Clinic(minutes=180, patients=12, providers=["new"])

    def visits(name: str, pace: float, count: int) -> pd.DataFrame:
        lengths = pace * random.gamma(4, 14 / 4, count)
        return pd.DataFrame({"provider": name, "day": np.arange(count) // 10, "duration": lengths})

    for _ in range(60):
        others = [visits(str(at), pace, 300) for at, pace in enumerate(np.geomspace(0.7, 1.4, 5))]
        pace = 0.7 * 2 ** random.random()
        log = pd.concat([*others, own := visits("new", pace, 20)], ignore_index=True)
        models = [
            WeekModel.of(ClinicModel(), VisitRecords.of([log])).for_session(clinic, 0),
            *(ClinicModel(durations=each["duration"].to_numpy()) for each in (own, log)),
        ]
        truth = ClinicModel(durations=visits("new", pace, 20_000)["duration"].to_numpy())
        plans = [AppointmentProblem(clinic, each, days=600).solve() for each in models]
        costs.append([run_clinic(plan, truth).costs.mean() for plan in plans])
    for name, extra in zip(
        ("own 20 visits", "clinic's"),
        (np.array(costs) / np.array(costs)[:, :1] - 1).T[1:],
        strict=True,
    ):
        error = 1.96 * extra.std(ddof=1) / np.sqrt(len(extra))
        said = f"{extra.mean():+.1%} ± {error:.1%}"
        yield Row(
            f"cost from the {name} alone, over pooling",
            said,
            target="above 0",
            met=extra.mean() > 0,
        )


@benchmark
def reminders() -> Iterator[Row]:
    log = pd.read_csv(shared(KAGGLE), dtype=str)
    june = log["AppointmentDay"] >= "2016-06-01"
    ahead = log[june & (log["ScheduledDay"].str[:10] < log["AppointmentDay"].str[:10])]
    with tempfile.TemporaryDirectory() as folder:
        last = log[log["AppointmentDay"] >= "2016-06-08"].drop(columns="No-show")
        last.to_csv(path := Path(folder, "coming.csv"), index=False)
        seconds, _ = timed_command("remind", path, "--history", shared(KAGGLE), "--covariates=Age")
    yield within("remind, 110,527 rows", seconds, 10)
    yield memory("remind")
    for covariates in ([], ["Age"], ["Age", "Scholarship", "SMS_received"]):
        found = remind(ahead.drop(columns="No-show"), history=log[~june], covariates=covariates)
        auc = roc_auc_score(ahead["No-show"] == "Yes", found.bookings["risk"].sort_index())
        what = f"AUC on June's bookings made ahead, with {', '.join(covariates) or 'no covariate'}"
        yield Row(what, f"{auc:.3f}", target="0.60", met=auc >= 0.6)
