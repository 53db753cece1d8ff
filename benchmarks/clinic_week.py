"""A whole clinic's templates and reminders: how quick they are, and how right."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.harness import Row, benchmark, growth, peak_megabytes, shared, timed_command, within
from careops.data.clinic.clinic import Clinic
from careops.data.estimate import Estimate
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
    random, costs, errors = np.random.default_rng(7), [], []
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
        runs = [(run_clinic(plan, truth), run_clinic(plan)) for plan in plans]
        costs.append([real.costs.mean() for real, _ in runs])
        errors.append(
            [abs(real.played.overtime.mean() - said.played.overtime.mean()) for real, said in runs]
        )
    for what, figures in {"a day's cost": costs, "error in the stated overtime": errors}.items():
        pooled, *alone = np.array(figures).T
        for name, other in zip(("their own 20 visits", "the clinic's visits"), alone, strict=True):
            more = Estimate.of(other - pooled)
            peer = f"{name} alone: {more:+.1f} more"
            yield Row(what, f"{pooled.mean():.1f}", peer, "clearly lower", more.low > 0)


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
    missed, coming = ahead["No-show"] == "Yes", ahead.drop(columns="No-show")
    for covariates in (["Age"], ["Age", "Scholarship", "SMS_received"]):
        risks = remind(coming, history=log[~june], covariates=covariates).bookings["risk"]
        auc = roc_auc_score(missed, risks.sort_index())
        what = f"AUC on June's bookings made ahead, ranked from May, with {', '.join(covariates)}"
        yield Row(what, f"{auc:.3f}", target="0.60", met=auc >= 0.6)
    risks = pd.Series(np.nan, coming.index)
    for _, day in coming.groupby("AppointmentDay"):
        risks[day.index] = remind(day, history=log).bookings["risk"].sort_index().to_numpy()
    auc = roc_auc_score(missed, risks)
    yield Row("AUC, each day ranked from the days before", f"{auc:.3f}", "", "0.60", auc >= 0.6)
