"""Does the simulator reproduce the log?

The log's own clients are simulated from the days of their first visits to the log's end, so both
are cut short in the same way. A client's gaps are not independent, which Pearson's test would
assume. So each test takes, for every client, the observed counts less their simulated mean, and
asks by Wald's chi-squared whether those differences average zero.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.checks import check_seed
from careops.data.errors import InputError
from careops.data.exchange.program import Program
from careops.data.exchange.visits import End, VisitLog
from careops.data.labels import BLANK
from careops.data.notes import Parameter
from careops.data.progress import Progress, silent
from careops.evaluate.parallel import run_all
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.events import simulate
from careops.sim.exchange.population import replayed
from careops.sim.exchange.program_setup import History, ProgramSetup, Survey

RUNS = 3
_MOST_GROUPS = 20
_EDGES = np.array([0, 1, 4, 8, 15, 31, 61, 122, 183, 366, 731, 1461])  # days
_LEAST_CLIENTS = 10  # behind a cell that is tested
_CHANCE, _MATTERS = 0.01, 0.05


@dataclass(frozen=True, eq=False, repr=False)
class LogCheck:
    """`cells` has a `label`, the `observed` and `simulated` counts, and the observed `clients`."""

    name: str
    cells_are: str
    counts_are: str
    cells: pd.DataFrame
    p_value: float
    notes: tuple[str, ...] = ()

    @property
    def difference(self) -> float:
        """The counts that are in the wrong cell or missing, as a share of the log's."""
        excess = self.cells["observed"] - self.cells["simulated"]
        misplaced = max(excess.clip(lower=0).sum(), -excess.clip(upper=0).sum())
        return float(misplaced / max(self.cells["observed"].sum(), 1))

    @property
    def tested(self) -> bool:
        """False if the log has too few clients for a test."""
        return not np.isnan(self.p_value)

    @property
    def fits(self) -> bool:
        """A difference counts if it is both beyond chance and large enough to matter."""
        return not (self.p_value < _CHANCE and self.difference > _MATTERS)


def validate_program(
    program: Program,
    model: ReturnModel | None = None,
    *,
    history: History,
    clients: Survey = None,
    end: End = None,
    by: str | None = None,
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> tuple[LogCheck, ...]:
    """Does the simulator give the gaps, the stays and the visits by group that `history` has?

    `by` is a column of the survey, `clients`. By default it is the model's first category.

    >>> from careops.sim.exchange.program import run_program
    >>> program = Program(warm_up=0, new_clients={"mean": 1})
    >>> history = run_program(program, ReturnModel.of([1.0], [0.1], 0.2), runs=1).visits
    >>> gaps, _, _ = validate_program(program, ReturnModel.of([1.0], [0.05], 0.2), history=history)
    >>> gaps.fits
    False
    """
    setup = ProgramSetup(program, model, history, clients, end)
    if (log := setup.log) is None:
        raise InputError(
            "There is no log to check against. Give it with ", Parameter("history"), "."
        )
    first = int(log.visits["day"].min())
    calendar = replace(ProgramCalendar.of_log(log, first), closed=program.closed or ())
    calendar = setup.timed(calendar, log)
    visits, groups = log.visits.assign(day=log.visits["day"] - first), _groups(setup, log, by)
    sequence = np.random.SeedSequence(check_seed(seed), spawn_key=(1,))
    records = visits, setup.log_matrix(log), groups, calendar
    checks = validate(setup.model, *records, seed=sequence, jobs=jobs, progress=progress)
    return tuple(replace(check, notes=tuple(setup.notes)) for check in checks)


def _groups(setup: ProgramSetup, log: VisitLog, by: str | None) -> pd.Series:
    """A label for each client. The rarest answers, and any that is one client's, are pooled."""
    asked = (
        name for name in setup.model.covariates.answers if setup.survey and setup.survey.find(name)
    )
    if not (by := by or next(asked, None)):
        return pd.Series("Everyone", range(len(log.clients)))
    answers = setup.survey_for([by]).labels(by)
    labels = setup.for_each_client(log, by, answers).astype(object).rename(answers.name)
    counts = labels.value_counts().head(_MOST_GROUPS)
    rare = labels.notna() & ~labels.isin(counts.index[counts > 1])
    return labels.mask(rare, "(other answers)").fillna(BLANK)


def validate(
    model: ReturnModel,
    visits: pd.DataFrame,
    matrix: Floats,
    groups: pd.Series,
    calendar: ProgramCalendar,
    *,
    seed: np.random.SeedSequence,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> tuple[LogCheck, ...]:
    """`visits` is sorted by client and day, from day 0. `groups` labels each client."""
    first = visits.groupby("client")["day"].min().to_numpy()
    task = partial(_replay, model, matrix, first, calendar)
    runs = run_all(task, seed.spawn(RUNS), jobs=jobs, progress=progress, label="Replaying the log")
    gaps, stays, counts = zip(*map(_by_client, [visits, *runs]), strict=True)
    codes, labels = pd.factorize(groups, sort=True)
    in_group = codes[:, None] == np.arange(len(labels))
    counts = tuple(in_group * each[:, None] for each in counts)
    spans = [f"{low} to {high - 1}" for low, high in pairwise(_EDGES.tolist())]
    spans = ["0", *spans[1:], f"{_EDGES[-1]} or more"]
    by_group = "visits" if groups.name is None else f"visits by {groups.name}"
    return (
        _check(("gaps between visits", "Days between visits", "Gaps"), spans, gaps),
        _check(("time in the program", "Days from first to last visit", "Clients"), spans, stays),
        _check((by_group, "Group", "Visits"), list(labels), counts),
    )


def _replay(
    model: ReturnModel,
    matrix: Floats,
    first: Ints,
    calendar: ProgramCalendar,
    seed: np.random.SeedSequence,
) -> pd.DataFrame:
    order = np.argsort(first, kind="stable")
    visits = simulate(
        replayed(model, matrix[order], first[order], seed, calendar.clock), calendar
    ).visits
    visits["client"] = order[visits["client"]]
    return visits.sort_values(["client", "day"])


def _by_client(visits: pd.DataFrame) -> tuple[Ints, Ints, Ints]:
    """For each client: gaps by length, the span of their visits by length, and their visits."""
    client, day = visits["client"].to_numpy(), visits["day"].to_numpy()
    again, counts = np.diff(client) == 0, np.bincount(client)
    owner, gaps = client[1:][again], np.diff(day)[again]
    stays = np.bincount(owner, gaps, minlength=len(counts))
    return (
        _binned(owner, gaps, len(counts)),
        _binned(np.arange(len(counts)), stays, len(counts)),
        counts,
    )


def _binned(client: Ints, days: Ints | Floats, clients: int) -> Ints:
    cell = client * len(_EDGES) + np.searchsorted(_EDGES, days, side="right") - 1
    return np.bincount(cell, minlength=clients * len(_EDGES)).reshape(clients, -1)


def _check(words: tuple[str, str, str], labels: list[str], counts: tuple[Ints, ...]) -> LogCheck:
    from scipy.special import chdtrc

    observed, simulated = counts[0], sum(counts[1:]) / (len(counts) - 1)
    differences = observed - simulated
    differences = differences[:, np.count_nonzero(differences, axis=0) >= _LEAST_CLIENTS]
    p_value = np.nan
    if differences.size:
        total = differences.sum(axis=0)
        spread = differences.T @ differences
        weights, _, freedom, _ = np.linalg.lstsq(spread, total, rcond=1e-10)
        p_value = float(chdtrc(freedom, total @ weights))
    cells = pd.DataFrame(
        {
            "label": labels,
            "observed": observed.sum(axis=0),
            "simulated": np.sum(simulated, axis=0),
            "clients": np.count_nonzero(observed, axis=0),
        }
    )
    used = (cells["observed"] > 0) | (cells["simulated"] > 0)
    return LogCheck(*words, cells[used].reset_index(drop=True), p_value)
