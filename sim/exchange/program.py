"""What will the program look like, and what if we message overdue clients and send the van?"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Ints
from careops.data.checks import check_seed
from careops.data.estimate import Estimate
from careops.data.exchange.places import Places, Region
from careops.data.exchange.program import Program, with_options
from careops.data.exchange.site_layout import SiteLayout
from careops.data.exchange.supplies import supplies_per_visit
from careops.data.exchange.visits import End
from careops.data.notes import Note, Parameter, Setting
from careops.data.result import Result
from careops.fitting.exchange import comeback
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.events import simulate
from careops.sim.exchange.population import Population
from careops.sim.exchange.program_setup import History, ProgramSetup, Survey
from careops.sim.exchange.runs import NO_VAN, VanEffect, one_run
from careops.sim.exchange.van import VanRound, van_in_use
from careops.sim.exchange.weeks import SimulatedWeeks, clients_by_week

MapRuns = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_VAN_MEASURES = ("visits_per_day", "messages", "van_visits", "at_risk_visits")
_FIGURES = ("visits_per_day", "new_clients_per_day", "clients", "mean_gap")
_PUBLISHED_AT_RISK = 0.224
_SETTLED = 0.95  # of the visits that a program would have in the end
_SIMULATED_WEEKS, _LEAST_RUNS, _MOST_RUNS = 300, 3, 30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProgramRuns(Result):
    """The estimates are for the program without the van. `van` has what the van adds.

    `mean_gap` is of gaps as drawn, in whole days, including those that end after the last day.
    `visits` is the log of the first run, and `course` the visits a day over time in every run.
    From today, visits with no client ID go on at `anonymous_per_day`, and add to the supplies.
    """

    runs: int
    days: int
    from_today: bool
    as_of: str | None
    visits_per_day: Estimate
    anonymous_per_day: float
    new_clients_per_day: Estimate
    clients: Estimate
    mean_gap: Estimate
    supplies_per_day: Estimate | None
    van: VanEffect | None
    comeback: comeback.Comeback | None
    each_run: pd.DataFrame
    course: pd.DataFrame
    visits: pd.DataFrame

    @property
    def scores(self) -> pd.DataFrame:
        """One figure to a row, as for an evaluation. A plan is a rule at a rate of success."""
        figures = {(NO_VAN, "visits_per_day"): self.visits_per_day}
        for row in self.van.figures.to_dict("records") if self.van else []:
            plan = f"{row['rule']}, {100 * row['success']:.3g}% success"
            figures |= {(plan, measure): row[measure] for measure in _VAN_MEASURES}
        return pd.DataFrame(
            {"test": "simulated", "plan": plan, "measure": measure, **vars(estimate)}
            for (plan, measure), estimate in figures.items()
        )

    def to_dict(self) -> dict[str, Any]:
        plain = ("runs", "days", *_FIGURES, "anonymous_per_day", "supplies_per_day", "as_of")
        return {key: getattr(self, key) for key in plain} | {
            "van": self.van and self.van.to_dict(),
            "can_return": self.comeback and self.comeback.share,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        van = {"Van": self.van.figures} if self.van else {}
        return {"Simulated visits": self.visits, "Runs": self.each_run, **van}


def run_program(
    program: Program,
    model: ReturnModel | None = None,
    *,
    history: History = None,
    clients: Survey = None,
    end: End = None,
    areas: Places | None = None,
    sites: Places | None = None,
    plan: SiteLayout | None = None,
    runs: int | None = None,
    days: int | None = None,
    seed: int = 0,
    map_runs: MapRuns = map,
) -> ProgramRuns:
    """Simulate a program without its van and, if it has one or a `plan`, with it.

    `history` has visits up to `end`, with client and date, and `clients` is the survey. With
    `areas`, the van goes to the stops of `plan`, or else today's. `map_runs` may be a pool's `map`.

    >>> model = ReturnModel.of(start=[1.0], rates=[0.1], exit=0.25)
    >>> program = Program(warm_up=300, days=200, new_clients={"mean": 2})
    >>> round(run_program(program, model, runs=4).visits_per_day.mean)
    8
    """
    setup = ProgramSetup(program, model, history, clients, end)
    program, log, notes = with_options(setup.program, runs=runs, days=days), setup.log, setup.notes
    calendar, sequence = setup.calendar(program.days), _sequence(seed)
    van = van_in_use(program) if program.van or plan is not None else None
    region = Region.of(program, areas, sites) if van else None
    population = setup.population(calendar, _at_risk(program, region, notes) if van else 0.0)
    back = comeback.estimate_comeback(Histories.of_visits(log.visits, log.end)) if log else None
    route = None
    if van:
        route = VanRound.of(program, van, region, plan, notes)
        van = van if van.can_return is not None else van.replace(can_return=_reachable(back, notes))
    supplies = program.supplies_per_visit
    if supplies is None and log:
        supplies, about_supplies = supplies_per_visit(log)
        notes += about_supplies

    task = partial(one_run, population, calendar, van, route)
    done = list(map_runs(task, list(enumerate(sequence.spawn(program.runs)))))
    each_run = pd.concat([run.figures for run in done], ignore_index=True)
    figures: dict[str, Any] = {name: _without_van(each_run, name) for name in _FIGURES}
    daily, effect = figures["visits_per_day"], None
    if van and route:
        effect = VanEffect.of(each_run, van, route, calendar.days, done[0].usual_threshold)
    notes += _cautions(population, calendar, daily, effect, program.runs)
    served = np.array(astuple(daily)) + setup.anonymous_per_day
    return ProgramRuns(
        runs=program.runs,
        days=calendar.days,
        from_today=population.known is not None,
        as_of=log.as_of if log else None,
        **figures,
        anonymous_per_day=setup.anonymous_per_day,
        supplies_per_day=None if supplies is None else Estimate(*(supplies * served).tolist()),
        van=effect,
        comeback=back,
        each_run=each_run,
        course=pd.concat([run.course for run in done], ignore_index=True),
        visits=_visit_log(done[0].visits, calendar, supplies),
        notes=tuple(dict.fromkeys(notes)),
    )


def run_weeks(
    program: Program,
    model: ReturnModel | None = None,
    *,
    history: History = None,
    clients: Survey = None,
    end: End = None,
    seed: int = 0,
    map_runs: MapRuns = map,
) -> SimulatedWeeks:
    """About 300 weeks of the program's visits, as the `demand` of a `SitingProblem`.

    >>> model = ReturnModel.of(start=[1.0], rates=[0.1], exit=0.25)
    >>> weeks = run_weeks(Program(warm_up=300, new_clients={"mean": 2}), model)
    >>> 52 < weeks.mean.sum().item() < 60
    True
    """
    setup = ProgramSetup(program, model, history, clients, end)
    calendar = setup.calendar(max(7, program.days))
    runs = int(np.clip(np.ceil(_SIMULATED_WEEKS / (calendar.days // 7)), _LEAST_RUNS, _MOST_RUNS))
    task = partial(_weeks_of_run, setup.population(calendar), calendar)
    *seeds, strangers = _sequence(seed).spawn(runs + 1)
    counts = np.vstack(list(map_runs(task, seeds)))
    counts[:, 0] += np.random.default_rng(strangers).poisson(
        7 * setup.anonymous_per_day, len(counts)
    )
    return SimulatedWeeks(counts, notes=tuple(setup.notes))


def _sequence(seed: int) -> np.random.SeedSequence:
    return np.random.SeedSequence(check_seed(seed), spawn_key=(0,))


def _weeks_of_run(
    population: Population, calendar: ProgramCalendar, seed: np.random.SeedSequence
) -> Ints:
    return clients_by_week(simulate(population.draw(calendar, seed), calendar), calendar)


def _at_risk(program: Program, region: Region | None, notes: list[str]) -> float | str:
    if program.at_risk is not None:
        return program.at_risk
    if region and {"clients", "at_risk"} <= set(region.areas):
        return min(1.0, region.to_cover.sum() / region.clients.sum())
    taken = f"{_PUBLISHED_AT_RISK:.1%} of clients are taken to be at risk, as in Yang's study. Set "
    notes.append(Note(taken, Setting("at_risk"), " to your own share, or to the survey's column."))
    return _PUBLISHED_AT_RISK


def _reachable(measured: comeback.Comeback | None, notes: list[str]) -> float:
    share = measured.share.mean if measured else comeback.PUBLISHED
    source = "as estimated from the log" if measured else "as in Yang's study"
    taken = f"{share:.0%} of those who left can come back, {source}. "
    notes.append(Note(taken, Setting("van.can_return"), " sets it."))
    return share


def _without_van(each_run: pd.DataFrame, figure: str) -> Estimate:
    values = each_run.loc[each_run["rule"] == NO_VAN, figure].dropna()
    found = Estimate.of(values) if len(values) else Estimate(np.nan, np.nan, np.nan)
    return Estimate(found.mean, 0.0, found.high) if found.low < 0 else found


def _visit_log(
    visits: pd.DataFrame, calendar: ProgramCalendar, supplies: float | None
) -> pd.DataFrame:
    """Clients are numbered afresh, so that none can be matched with a client of the real log."""
    numbers = pd.factorize(visits["client"])[0] + 1
    log = pd.DataFrame({"client": numbers, "date": calendar.labels(visits["day"].to_numpy())})
    log = log if supplies is None else log.assign(quantity=supplies)
    return log.join(visits.drop(columns=["client", "day"]).reset_index(drop=True))


def _cautions(
    population: Population,
    calendar: ProgramCalendar,
    visits: Estimate,
    van: VanEffect | None,
    runs: int,
) -> Iterator[str]:
    typical, model = population.typical(), population.model
    settled = population.new_clients.daily_mean * calendar.is_open.mean()
    if calendar.arrivals is not None:
        settled = population.new_clients.daily_mean * calendar.arrivals[calendar.warm_up :].mean()
    settled *= 1 + typical.mean_returns.mean()
    if not (settled or population.known):
        yield Note(
            "No new clients come, so the program is empty. Give ",
            Setting("new_clients"),
            " a mean above 0, or begin with the clients of a log: ",
            Setting("start", '"today"'),
            ".",
        )
    elif (np.maximum(typical.first_exit, typical.exit) < 1e-9).all():
        yield (
            "Nobody ever leaves, so the program never settles: visits grow for as long as new "
            "clients come, and these figures hold for the simulated days only."
        )
    elif not population.known and np.fmax(visits.mean, visits.high) < _SETTLED * settled:
        yield Note(
            f"The program is still growing after its warm-up of {calendar.warm_up:,} days. For a "
            "settled one, lengthen ",
            Setting("warm_up"),
            "; for yours as it is, start from today's clients.",
        )
    if van and (model.pace or len(model.classes) > 1):
        yield (
            "Personal thresholds use each simulated client's true pace, which a real program can "
            "only estimate. So the personal rule is shown at its best."
        )
    if runs == 1:
        yield Note("One run gives no intervals. Use ", Parameter("runs", 10), " or more.")
    if van and (extra := van.advised["extra_visits_per_day"]).high - extra.low > abs(extra.mean):
        yield Note(
            f"From {runs:,} runs the van's extra visits are only a rough figure. ",
            Parameter("runs", min(4 * runs, limits.RUNS)),
            " would about halve their interval.",
        )
