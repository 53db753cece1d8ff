"""What will the program look like, and what if we message overdue clients and send the van?"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.checks import check_count, check_seed
from careops.data.estimate import Estimate
from careops.data.exchange.program import Program, Van
from careops.data.exchange.supplies import supplies_per_visit
from careops.data.exchange.visits import End
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import File
from careops.evaluate.exchange.comeback import Comeback, estimate_comeback
from careops.evaluate.exchange.experiment import Runs, run_program
from careops.evaluate.exchange.validation import Check, validate
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import Calendar
from careops.sim.exchange.population import Population
from careops.workflows.exchange.population import (
    calendar_from,
    calendar_of,
    log_groups,
    log_matrix,
    population_of,
)
from careops.workflows.exchange.program_files import ProgramFiles
from careops.workflows.exchange.van_trial import (
    VanEffect,
    at_risk_of,
    percent,
    van_settings,
    van_trial,
)

_VAN_MEASURES = ("visits_per_day", "messages", "van_visits", "at_risk_visits")
_SETTLED = 0.95  # of the visits that a program would have in the end


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExchangeSimulation(Result):
    """The estimates are for the program without the van. `van` has what the van adds.

    `mean_gap` is of gaps as drawn, in whole days, including those that end after the last day.
    `visits` is the log of the first run, `course` its visits a day over time in every run, and
    `checks` compare the simulator with the user's own log.
    """

    runs: int
    days: int
    from_today: bool
    as_of: str | None
    visits_per_day: Estimate
    new_clients_per_day: Estimate
    clients: Estimate
    mean_gap: Estimate
    supplies_per_day: Estimate | None
    van: VanEffect | None
    comeback: Comeback | None
    checks: tuple[Check, ...]
    each_run: pd.DataFrame
    course: pd.DataFrame
    visits: pd.DataFrame

    @property
    def summary(self) -> str:
        when = f" in the {self.days:,} days after {self.as_of}" if self.from_today else ""
        text = f"Expect {self.visits_per_day:,.1f} visits a day{when}"
        if self.supplies_per_day:
            text += f", using about {7 * self.supplies_per_day.mean:,.0f} supplies a week"
        sentences = [text + "."]
        if self.van:
            sentences.append(self.van.summary)
        if misfits := [check.name for check in self.checks if not check.fits]:
            sentences.append(
                f"Treat this with care: the simulation differs from your log in "
                f"{' and '.join(misfits)}. Fit the model again, with more classes or covariates."
            )
        elif any(check.tested for check in self.checks):
            sentences.append("The simulation agrees with your log.")
        return " ".join(sentences)

    @property
    def scores(self) -> pd.DataFrame:
        """One figure to a row, as for an evaluation. A plan is a rule at a rate of success."""
        figures = {("no van", "visits_per_day"): self.visits_per_day}
        for row in self.van.figures.to_dict("records") if self.van else []:
            plan = f"{row['rule']}, {percent(row['success'])} success"
            figures |= {(plan, measure): row[measure] for measure in _VAN_MEASURES}
        return pd.DataFrame(
            {"test": "simulated", "plan": plan, "measure": measure, **vars(estimate)}
            for (plan, measure), estimate in figures.items()
        )

    def to_dict(self) -> dict[str, Any]:
        plain = ("runs", "days", "visits_per_day", "new_clients_per_day", "clients", "mean_gap")
        return {key: getattr(self, key) for key in (*plain, "supplies_per_day", "as_of")} | {
            "van": self.van and self.van.to_dict(),
            "can_return": self.comeback and self.comeback.share,
            "validation": self._validation(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Simulated visits": self.visits, "Runs": self.each_run}
        if self.van:
            tables["Van"] = self.van.figures
        if self.checks:
            tables["Against the log"] = self._validation()
        return tables

    def _validation(self) -> pd.DataFrame:
        keys = ["name", "difference", "p_value", "fits"]
        return pd.DataFrame([[getattr(c, key) for key in keys] for c in self.checks], columns=keys)


def simulate_exchange(
    program: File | Program,
    *,
    model: File | ReturnModel | Sequence[File | ReturnModel] | None = None,
    clients: TableSource | None = None,
    history: TableSource | Sequence[TableSource] | None = None,
    areas: TableSource | None = None,
    sites: TableSource | None = None,
    plan: TableSource | None = None,
    runs: int | None = None,
    days: int | None = None,
    success: float | Sequence[float] | None = None,
    after_days: int | None = None,
    by: str | None = None,
    end: End = None,
    read: ReadOptions | None = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: Progress = silent,
) -> ExchangeSimulation:
    """Simulate a program, with and without its van, and check the simulation against its log.

    Every keyword that the program file also has takes its place. `plan` gives the van's stops, as
    `site` writes them, and `by` is the survey's column for comparing visits by group.
    """
    inputs = {"model": model, "clients": clients, "history": history}
    files = ProgramFiles(program, read, end, **inputs, areas=areas, sites=sites)
    runs = check_count("--runs", files.program.runs if runs is None else runs, most=limits.RUNS)
    days = files.program.days if days is None else days
    calendar = calendar_of(files, check_count("--days", days, most=limits.SIMULATED_DAYS))
    for_runs, for_checks = np.random.SeedSequence(check_seed(seed)).spawn(2)
    van = van_settings(files.program, success, after_days, wanted=plan is not None)
    population = population_of(files, calendar, at_risk_of(files) if van else 0.0)
    groups, comeback = log_groups(files, population.model, by), _comeback(files)
    trial, stops = van_trial(files, van, plan, calendar, comeback) if van else (None, {})
    supplies = _supplies_per_visit(files)
    work: dict[str, Any] = {"jobs": jobs, "progress": progress}
    files.account()  # so that a mistaken option is refused before the long part

    done = run_program(population, calendar, trial, runs=runs, seed=for_runs, **work)
    checks = _checks(files, population.model, groups, seed=for_checks, **work)
    effect = VanEffect.of(trial, stops, done, calendar.days) if trial else None
    files.notes += _cautions(population, calendar, done.without_van("visits_per_day"), van, runs)
    files.notes += effect.cautions(runs) if effect else []
    found = _figures(done, calendar, supplies) | files.account() | {"as_of": files.as_of}
    from_today = population.known is not None
    return ExchangeSimulation(
        runs=runs, from_today=from_today, van=effect, comeback=comeback, checks=checks, **found
    )


def _figures(done: Runs, calendar: Calendar, supplies: float | None) -> dict[str, Any]:
    """The fields of a result that describe the program without its van."""
    names = ("visits_per_day", "new_clients_per_day", "clients", "mean_gap")
    estimates = {name: done.without_van(name) for name in names}
    return estimates | {
        "days": calendar.days,
        "supplies_per_day": _supplies_per_day(estimates["visits_per_day"], supplies),
        "each_run": done.figures,
        "course": done.course,
        "visits": _visit_log(done.visits, calendar, supplies),
    }


def _comeback(files: ProgramFiles) -> Comeback | None:
    log = files.log
    return estimate_comeback(Histories.of_visits(log.visits, log.end)) if log else None


def _checks(
    files: ProgramFiles, model: ReturnModel, groups: pd.Series, **work: Any
) -> tuple[Check, ...]:
    if (log := files.log) is None:
        return ()
    first = int(log.visits["day"].min())
    calendar = replace(calendar_from(log, first), closed=files.program.closed or ())
    visits = log.visits.assign(day=log.visits["day"] - first)
    return validate(model, visits, log_matrix(files, log, model), groups, calendar, **work)


def _supplies_per_visit(files: ProgramFiles) -> float | None:
    if files.program.supplies_per_visit is not None:
        return files.program.supplies_per_visit
    mean, notes = supplies_per_visit(files.log) if files.log else (None, [])
    files.notes += notes
    return mean


def _supplies_per_day(visits: Estimate, per_visit: float | None) -> Estimate | None:
    if per_visit is None:
        return None
    return Estimate(*(per_visit * each for each in astuple(visits)))


def _visit_log(visits: pd.DataFrame, calendar: Calendar, supplies: float | None) -> pd.DataFrame:
    """Clients are numbered afresh, so that none can be matched with a client of the real log."""
    numbers = pd.factorize(visits["client"])[0] + 1
    log = pd.DataFrame({"client": numbers, "date": calendar.labels(visits["day"].to_numpy())})
    return log if supplies is None else log.assign(quantity=supplies)


def _cautions(
    population: Population, calendar: Calendar, visits: Estimate, van: Van | None, runs: int
) -> list[str]:
    notes, typical, model = [], population.typical(), population.model
    settled = population.new_clients.daily_mean * calendar.is_open.mean()
    settled *= 1 + typical.mean_returns.mean()
    if not (settled or population.known):
        notes.append(
            "No new clients come, so the program is empty. Give [new_clients] a mean above 0, or "
            'add start = "today" to begin with the clients of a log.'
        )
    elif (np.maximum(typical.first_exit, typical.exit) < 1e-9).all():
        notes.append(
            "Nobody ever leaves, so the program never settles: visits grow for as long as new "
            "clients come, and these figures hold for the simulated days only."
        )
    elif not population.known and np.fmax(visits.mean, visits.high) < _SETTLED * settled:
        notes.append(
            f"The program is still growing after its warm-up of {calendar.warm_up:,} days. For "
            "a settled one, lengthen warm_up; for yours as it is, start from today's clients."
        )
    if van and (model.pace or len(model.classes) > 1):
        notes.append(
            "Personal thresholds use each simulated client's true pace, which a real program can "
            "only estimate. So the personal rule is shown at its best."
        )
    if runs == 1:
        notes.append("One run gives no intervals. Use --runs 10 or more.")
    return notes
