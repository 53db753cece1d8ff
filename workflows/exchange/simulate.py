"""What will the program look like, and what if we message overdue clients and send the van?"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from careops.data.errors import InputError
from careops.data.exchange.program import Program, Van, with_options
from careops.data.exchange.site_layout import SiteLayout
from careops.data.exchange.visits import End, VisitLog
from careops.data.notes import Note, Parameter
from careops.data.progress import Progress, silent
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.source import File
from careops.evaluate.exchange.messages import FEWEST, message_effect
from careops.evaluate.exchange.validation import LogCheck, validate_program
from careops.evaluate.parallel import run_all
from careops.sim.exchange.program import ProgramRuns, run_program
from careops.sim.exchange.van import van_in_use
from careops.workflows.exchange.program_files import LogFile, ModelFile, PlanFile, ProgramFiles


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ExchangeSimulation(ProgramRuns):
    """The runs of a program, with `checks` that compare the simulator with the user's own log."""

    checks: tuple[LogCheck, ...]

    @property
    def validation(self) -> pd.DataFrame:
        keys = ["name", "difference", "p_value", "fits"]
        return pd.DataFrame([[getattr(c, key) for key in keys] for c in self.checks], columns=keys)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"validation": self.validation}

    def tables(self) -> dict[str, pd.DataFrame]:
        return super().tables() | ({"Against the log": self.validation} if self.checks else {})


def simulate_exchange(
    program: File | Program,
    *,
    model: ModelFile = None,
    clients: TableSource | None = None,
    history: LogFile = None,
    areas: TableSource | None = None,
    sites: TableSource | None = None,
    plan: PlanFile = None,
    runs: int | None = None,
    days: int | None = None,
    success: float | Sequence[float] | None = None,
    contacts: TableSource | None = None,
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
    `site` writes them, and `by` is the survey's column for comparing visits by group. From a log
    of `contacts` in which some clients were held back comes the rate of success.
    """
    given = {"model": model, "clients": clients, "history": history, "end": end}
    files = ProgramFiles(program, read, **given, areas=areas, sites=sites)
    program = with_options(files.with_closed_days(), runs=runs, days=days)
    if any(each is not None for each in (program.van, plan, success, after_days, contacts)):
        van = with_options(program.van or Van(), success=success, after_days=after_days)
        program = program.replace(van=van_in_use(program.replace(van=van)))
    asks_survey = bool(by or (program.van and isinstance(program.at_risk, str)))
    records = files.records(with_log=True, with_survey=asks_survey)
    places, stops, notes = files.places if program.van else {}, files.layout(plan), list[str]()
    if contacts is not None:
        if success is not None:
            raise InputError(
                "Give ", Parameter("contacts"), " or ", Parameter("success"), ", not both."
            )
        program = _with_measured_success(
            program, files.contacts(contacts), records["history"], notes
        )
    files.account()  # so that a mistaken option is refused before the long part

    if places and stops is None and program.van and not program.van.stops:
        stops = _best_stops(program, places, notes)
    checks: tuple[LogCheck, ...] = ()
    if records["history"] or by:
        checks = validate_program(
            program, **records, by=by, seed=seed, jobs=jobs, progress=progress
        )
    map_runs = partial(run_all, jobs=jobs, progress=progress, label="Simulating")
    done = run_program(program, **records, **places, plan=stops, seed=seed, map_runs=map_runs)
    notes += [*done.notes, *(note for check in checks for note in check.notes)]
    return ExchangeSimulation(**vars(done) | files.account(notes), checks=checks)


def _with_measured_success(
    program: Program, contacts: Table, log: VisitLog | None, notes: list[str]
) -> Program:
    """At the measured rate, and at the two ends of its interval."""
    if log is None:
        raise InputError(
            Parameter("contacts"), " needs the visit log. Give it with ", Parameter("history"), "."
        )
    van = program.van or Van()
    if (effect := message_effect(log, contacts)) is None:
        said = (
            f"{contacts.name} cannot yet say what messages add, so the rates are assumed. "
            f"That needs {FEWEST} clients who were held back 30 days ago, and {FEWEST} listed."
        )
        notes.append(Note(said, warning=True))
        return program
    rate = effect.success() if van.can_return is None else effect.success(van.can_return)
    doubt = " The true rate may be 0." * (not rate.low)
    said = f"The rate of success, {rate:.0%}, is measured from {contacts.name}.{doubt}"
    notes.append(Note(said, kind="measured-success", warning=bool(doubt)))
    rates = [round(each, 4) for each in (vars(rate).values() if rate.mean else [0.0])]
    return program.replace(van=van.replace(success=rates))


def _best_stops(program: Program, places: dict[str, Any], notes: list[str]) -> SiteLayout:
    """As `site` chooses them. If storefronts reach everyone, the van goes where most live."""
    from careops.optimize.exchange.siting import SitingProblem
    from careops.optimize.exchange.siting_methods import MaximalCovering

    problem = partial(SitingProblem, program, **places, stops_only=True)
    if not (plan := problem().solve(MaximalCovering())).stops:
        plan = problem(today=SiteLayout()).solve(MaximalCovering())
    notes.append("The van's stops are those that reach the most clients.")
    if plan.storefronts:
        notes.append("Clients near a storefront count as reached already.")
    if not (plan.search and plan.search.finished):
        cut = "The search for them was cut short, so there may be better stops."
        notes.append(Note(cut, kind="cut-short", warning=True))
    return plan
