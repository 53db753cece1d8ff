"""Does the simulator reproduce the log?

The log's own clients are simulated from the days of their first visits to the log's end, so both
are cut short in the same way. A client's gaps are not independent, which Pearson's test would
assume. So each test takes, for every client, the observed counts less their simulated mean, and
asks by Wald's chi-squared whether those differences average zero.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from careops.data.arrays import Floats, Ints
from careops.data.progress import Progress, silent
from careops.evaluate.parallel import run_all
from careops.fitting.exchange.return_model import ReturnModel
from careops.sim.exchange.calendar import Calendar
from careops.sim.exchange.population import replayed
from careops.sim.exchange.run import simulate

RUNS = 3
_EDGES = np.array([0, 1, 4, 8, 15, 31, 61, 122, 183, 366, 731, 1461])  # days
_LEAST_CLIENTS = 10  # behind a cell that is tested
_CHANCE, _MATTERS = 0.01, 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """`cells` has a `label`, the `observed` and `simulated` counts, and the observed `clients`."""

    name: str
    cells_are: str
    counts_are: str
    cells: pd.DataFrame
    p_value: float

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


def validate(
    model: ReturnModel,
    visits: pd.DataFrame,
    matrix: Floats,
    groups: pd.Series,
    calendar: Calendar,
    *,
    seed: np.random.SeedSequence,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> tuple[Check, ...]:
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
    calendar: Calendar,
    seed: np.random.SeedSequence,
) -> pd.DataFrame:
    order = np.argsort(first, kind="stable")
    visits = simulate(replayed(model, matrix[order], first[order], seed), calendar).visits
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


def _check(words: tuple[str, str, str], labels: list[str], counts: tuple[Ints, ...]) -> Check:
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
    return Check(*words, cells[used].reset_index(drop=True), p_value)
