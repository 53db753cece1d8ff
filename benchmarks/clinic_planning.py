"""The planning commands as a user waits for them, and how good their plans and intervals are."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, benchmark, growth, shared, timed, timed_command, within
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.draws import Draws
from careops.data.reading.options import ReadOptions
from careops.data.source import Upload
from careops.evaluate.clinic.split import from_records, split_history
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.sampler import VisitSampler
from careops.optimize.clinic.methods import METHODS
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic import intervals
from careops.sim.clinic.fast import play_plain
from careops.sim.clinic.run import run_clinic
from careops.workflows.clinic.inputs import read_clinic
from careops.workflows.clinic.schedule import schedule
from careops.workflows.examples.clinic import files

TWENTY = "minutes = 240\npatients = 20\ntypes.patient = { mean = 13, sd = 6, show = 0.8 }\n"
FORTY = """
minutes = 270
patients = { new = 10, return = 30 }
providers = 2
lists = "own"
types.new = { mean = 19, sd = 8, show = 0.8 }
types.return = { mean = 11.5, sd = 5, show = 0.8 }
breaks = [{ start = "10:00", minutes = 20 }]
punctuality = { mean = -5, sd = 7 }
walk_ins = { per_hour = 1, type = "return" }
"""


def real_logs() -> list[Path]:
    return [shared("data/consultations/Data.csv"), shared("data/no-shows/KaggleV2-May-2016.csv.gz")]


def command_on(clinic: str, words: str, *options: object) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clinic.toml")
        path.write_text(clinic)
        return timed_command(*words.split(), path, *options)


def example(name: str) -> Upload:
    return Upload(name, files()[f"clinic/{name}"])


@benchmark
def planning_commands() -> Iterator[Row]:
    yield within("trade-off, 20 patients", command_on(TWENTY, "trade-off")[0], 5)
    yield Row("capacity, about 20 patients", f"{command_on(TWENTY, 'capacity')[0]:.3g} s")
    command_on(files()["clinic/real-day.toml"].decode(), "schedule")  # compiles the simulator
    yield within(
        "schedule, real day, 40 patients, 2 providers", command_on(FORTY, "schedule")[0], 30
    )
    fifty = shared("cases/clinic/fifty.toml")
    for run in (1, 14, 34, "any"):
        seconds, _ = timed_command(
            "schedule", fifty, "--method=mean-range", f"--max-no-show-run={run}"
        )
        yield within(f"schedule fifty.toml, mean-range, run limit {run}", seconds, 10)


@benchmark
def schedule_from_a_log() -> Iterator[Row]:
    clinic, log, current = map(example, ("clinic.toml", "appointments.csv", "current.csv"))
    seconds, _ = timed(lambda: schedule(clinic, history=log, current=current), repeat=2)
    yield within("schedule() on the synthetic example, order and test included", seconds, 2)
    header, rows = log.content.split(b"\n", 1)
    years = [
        rows.replace(b"2025-", b"%d-" % year).replace(b"2024-", b"%d-" % (year - 1))
        for year in range(2005, 2015)
    ]
    longer = Upload("longer.csv", b"".join([header, b"\n", *years]))
    yield growth(
        "schedule(), rows of history", seconds, timed(lambda: schedule(clinic, history=longer))[0]
    )
    gaps = schedule(example("real-day.toml")).comparison.differences
    for gap in gaps.itertuples():
        what = f"Cost saved on the synthetic real day, against {gap.against}"
        yield Row(what, f"{gap.saving:.1%}", target="above 0", met=gap.saving.low > 0)


@benchmark
def evaluation_on_real_logs() -> Iterator[Row]:
    histories = [f"--history={log}" for log in real_logs()]
    reading = ("--column=duration=ServTime", "--unit=seconds", "--json")
    seconds, text = command_on(
        "minutes = 190\npatients = 16", "evaluate clinic", *histories, *reading
    )
    yield within("evaluate clinic, the two real logs, 16 patients", seconds, 10)
    yield Row("Recommended on the real logs", json.loads(text)["recommended"])


@benchmark
def cost_against_hindsight() -> Iterator[Row]:
    """The best schedule is `sample` off the grid, made from the later sessions themselves."""
    read = ReadOptions(columns={"duration": "ServTime"}, unit="seconds")
    whole = read_clinic(Clinic(minutes=190, patients=16, grid=0), real_logs(), read=read).problem
    earlier, later = (
        from_records(whole, whole.model.records.period(0, 0.5)),
        split_history(whole)[1],
    )
    assert later is not None

    def cost(problem: AppointmentProblem, method: str, grid: float) -> float:
        plan = problem.changed(grid=grid).solve(method)
        return float(run_clinic(plan, later, days=40_000).costs.mean())

    best = cost(AppointmentProblem(whole.clinic, later), "sample", 0)
    for grid, most in ((0, 1.03), (5, 1.06)):
        ours, equal = (cost(earlier, method, grid) / best for method in ("robust", "equal"))
        what = f"Default schedule's cost over the best for the later sessions, grid {grid}"
        yield Row(
            what,
            f"{ours:.3f}",
            f"equal slots: {equal:.3f}",
            f"{most}",
            ours <= most and ours < equal,
        )
    for method in [name for name in METHODS if name not in ("robust", "equal")]:
        yield Row(f"The same for {method}, grid 0", f"{cost(earlier, method, 0) / best:.3f}")


@benchmark
def coverage_of_intervals() -> Iterator[Row]:
    """Synthetic logs from known figures, so that the true difference of two schedules is known."""
    clinic, random, rounds = Clinic(minutes=190, patients=16), np.random.default_rng(0), 300
    plans = [np.arange(16) * 190 / 16, np.r_[0, np.arange(15) * 10.5]]

    def days(count: int) -> Draws:
        logs = random.normal(0, 0.4, (count, 16)) + random.normal(0, 0.1, (count, 1))
        return Draws(random.random((count, 16)) < 0.8, 12.3 * np.exp(logs))

    def gaps(draws: Draws) -> np.ndarray:
        return np.subtract(*(play_plain(times, 190, draws).cost(clinic.costs) for times in plans))

    truth = gaps(days(400_000)).mean()
    for count in (6, 10, 40):
        covered = 0
        for seed in range(rounds):
            real = days(count)
            minutes, came = np.where(real.shows, real.durations, np.nan), real.shows * 1.0
            log = {
                "day": np.arange(count * 16) // 16,
                "duration": minutes.ravel(),
                "attended": came.ravel(),
            }
            model = ClinicModel().refit(VisitRecords.of([pd.DataFrame(log)]))
            drawn = VisitSampler(model, clinic).draw(clinic.patient_types, 2_000, seed)
            assert drawn.origins is not None
            found = intervals.estimate(gaps(drawn), drawn.origins)
            covered += found.low <= truth <= found.high
        yield Row(
            f"95% intervals of a difference that cover it, {count} real days",
            f"{covered / rounds:.1%}",
        )
