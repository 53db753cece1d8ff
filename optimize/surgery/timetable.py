"""Which specialty gets which of the week's blocks: first the shares, and then the days.

Blocks of one day and length are alike, so the integer programs only count how many of each kind a
specialty gets. A change is a block that is given to another specialty.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats, Ints
from careops.data.checks import check_count, check_number
from careops.data.display import Displayable
from careops.data.errors import InputError, listing
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.options import ReadOptions
from careops.data.reading.table import Table, TableSource
from careops.data.surgery.blocks import read_blocks
from careops.data.surgery.columns import positions
from careops.fitting.surgery.workload import WeeklyWorkload
from careops.optimize.method import Method
from careops.optimize.solvers import solve_convex

_TIE = 0.01  # minutes a week: a change must save more than this
_MANY = 0.05  # of the history's cases


@dataclass(frozen=True)
class LevelBeds(Method):
    """Share the blocks out by workload, unless told to `keep_shares`; then lower the peak of beds.

    At most `changes` blocks change hands, and no more than that peak needs.

    >>> LevelBeds(changes=4, keep_shares=True).changes
    4
    """

    name = "level-beds"
    label = "shares by workload, then level beds"

    changes: int | None = None
    keep_shares: bool = False

    def __post_init__(self) -> None:
        if self.changes is not None:
            check_count("changes", self.changes, least=0, most=limits.BLOCKS)


@dataclass(frozen=True, eq=False, repr=False)
class WeeklyTimetable(Displayable):
    """Whose each block is. No timetable with these shares and changes has a peak below `bound`.

    >>> blocks = pd.DataFrame({"block": ["A"], "day": "Mon", "minutes": 480, "specialty": "Eyes"})
    >>> log = pd.DataFrame({"date": ["2025-03-03"], "specialty": "Eyes", "duration": 60})
    >>> log["nights"] = 2
    >>> TimetableProblem(blocks, WeeklyWorkload.fit(log)).today.beds.tolist()
    [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """

    problem: "TimetableProblem"
    owners: Ints  # for each block, the position of its specialty; -1 if it is not planned
    bound: float = np.nan

    @cached_property
    def by_day(self) -> Floats:
        """Minutes, by specialty and weekday."""
        problem, planned = self.problem, self.owners >= 0
        minutes, blocks = np.zeros((len(problem.specialties), 7)), problem.blocks[planned]
        np.add.at(minutes, (self.owners[planned], blocks["weekday"]), blocks["minutes"])
        return minutes

    @property
    def beds(self) -> Floats:
        """Those expected to be filled on each night, from Monday. NaN if stays are unknown."""
        minutes = self.by_day
        return np.einsum("sd,sdn->n", minutes, self.problem.beds_a_minute(minutes.sum(axis=1)))

    @property
    def peak(self) -> float:
        return float(self.beds.max())

    @property
    def changes(self) -> int:
        return int((self.owners != self.problem.today.owners).sum())

    @property
    def blocks(self) -> pd.DataFrame:
        """Each block with its `specialty`, whose it is `today`, and the `cases` that it holds."""
        problem, planned = self.problem, self.owners >= 0
        table = problem.blocks[["block", "day", "room", "start", "minutes"]]
        names = np.where(
            planned, np.array(problem.specialties, object)[self.owners], problem.blocks["specialty"]
        )
        cases = np.where(planned, table["minutes"] * problem.cases_a_minute[self.owners], np.nan)
        return table.assign(specialty=names, today=problem.blocks["specialty"], cases=cases)

    @property
    def specialties(self) -> pd.DataFrame:
        """For each, in a week: its blocks and minutes, its work, and the minutes over and idle.

        `cases_a_week` is what its blocks hold if they are as full as its blocks are today.
        """
        problem, minutes = self.problem, self.by_day.sum(axis=1)
        return pd.DataFrame(
            {
                "specialty": problem.specialties,
                "blocks": np.bincount(self.owners + 1, minlength=len(minutes) + 1)[1:],
                "minutes": minutes,
                "work": problem.work.mean(axis=0),
                "overtime": (problem.work - minutes).clip(0).mean(axis=0),
                "idle": (minutes - problem.work).clip(0).mean(axis=0),
                "cases_a_week": minutes * problem.cases_a_minute,
            }
        )

    @property
    def cost(self) -> float:
        """Idle minutes in a week, and overtime at its price."""
        table = self.specialties
        return float(table["idle"].sum() + self.problem.ratio * table["overtime"].sum())

    def __repr__(self) -> str:
        return f"<WeeklyTimetable: {self.changes:,} changes, a peak of {self.peak:.1f} beds>"


class TimetableProblem:
    """Today's weekly `blocks`, each with a weekday and a specialty, and the work that they serve.

    `ratio` prices a minute of overtime against an idle one. The blocks in `keep` do not change.

    >>> blocks = pd.DataFrame({"block": list("ABC"), "day": ["Mon", "Tue", "Wed"], "minutes": 240})
    >>> log = pd.DataFrame({"date": "2025-03-03", "specialty": ["Eyes", "Hips", "Hips"]})
    >>> work = WeeklyWorkload.fit(log.assign(duration=[200, 220, 230]))
    >>> problem = TimetableProblem(blocks.assign(specialty=["Eyes", "Eyes", "Hips"]), work)
    >>> problem.solve().specialties["blocks"].tolist()
    [1, 2]
    """

    def __init__(
        self,
        blocks: TableSource,
        workload: WeeklyWorkload,
        *,
        ratio: float = 1.75,
        keep: Sequence[str] = (),
        read: ReadOptions | None = None,
    ) -> None:
        self.ratio = check_number("ratio", ratio, least=0.1, most=100)
        self.table, self.blocks = _read(blocks, read or ReadOptions())
        if ((kept := positions(keep, self.blocks["block"])) < 0).any():
            known = listing(self.blocks["block"])
            raise InputError(Parameter("keep"), f" names no such block. The blocks are {known}.")
        self.fixed = self.blocks.index.isin(kept)
        keys = self.blocks["specialty"].map(label_key)
        self.keys = sorted(set(keys) & set(workload.cases))
        if not self.keys:
            raise InputError(
                f"No specialty in {self.table.name} has a case in the history, which has "
                f"{listing(workload.cases.columns)}. Spell them alike in both."
            )
        names = dict(zip(keys, self.blocks["specialty"], strict=True))
        self.specialties: list[str] = [names[key] for key in self.keys]
        self.workload = workload
        self.notes = (*workload.notes, *_unmatched(names, workload), *_no_stays(names, workload))

    @cached_property
    def today(self) -> WeeklyTimetable:
        owners = pd.Index(self.keys).get_indexer(self.blocks["specialty"].map(label_key))
        return WeeklyTimetable(self, owners)

    @property
    def work(self) -> Floats:
        """Minutes, by week and specialty."""
        return self.workload.minutes.reindex(columns=self.keys, fill_value=0).to_numpy(float)

    @property
    def cases_a_minute(self) -> Floats:
        """By specialty, as its blocks are filled today."""
        done = self.workload.records["specialty"].value_counts().reindex(self.keys, fill_value=0)
        return done.to_numpy() / len(self.workload.cases) / self.today.by_day.sum(axis=1)

    def beds_a_minute(self, minutes: Floats) -> Floats:
        """By specialty, weekday and night, if each spreads its cases over so many minutes."""
        if (stays := self.workload.stays) is None:
            return np.full((len(self.keys), 7, 7), np.nan)
        weekly = np.array(
            [stays.survival(key, 7 * 105).reshape(-1, 7).sum(axis=0) for key in self.keys]
        )
        cases = self.workload.cases.reindex(columns=self.keys, fill_value=0).mean().to_numpy()
        return (weekly * (cases / minutes)[:, None])[:, (np.arange(7) - np.arange(7)[:, None]) % 7]

    def solve(
        self, method: LevelBeds | None = None, *, time_limit: float = 10.0
    ) -> WeeklyTimetable:
        import cvxpy as cp

        method = method or LevelBeds()
        ends = time.perf_counter() + check_number(
            "time_limit", time_limit, least=0, most=limits.SECONDS
        )
        owners = self.today.owners
        free = self.blocks[(owners >= 0) & ~self.fixed]
        if free.empty:
            return WeeklyTimetable(self, owners, self.today.peak)
        kinds = free.groupby(["weekday", "minutes"]).ngroup().to_numpy()
        weekdays, lengths = free.groupby(kinds)[["weekday", "minutes"]].first().to_numpy().T
        today = np.zeros((len(self.keys), len(lengths)))
        np.add.at(today, (owners[free.index], kinds), 1)
        on_day = lengths[:, None] * (weekdays[:, None] == np.arange(7))
        given = cp.Variable(today.shape, integer=True, bounds=[0, len(free)])
        by_day = self.today.by_day + (given - today) @ on_day
        minutes, changes = cp.sum(by_day, axis=1), cp.sum(cp.pos(today - given))
        rules = [cp.sum(given, axis=0) == today.sum(axis=0)]
        rules += [] if method.changes is None else [changes <= method.changes]

        def best(objective: Any, share: float, otherwise: Floats) -> tuple[Floats, float]:
            seconds = max((ends - time.perf_counter()) * share, 0.2)
            program = cp.Problem(cp.Minimize(objective), rules)
            options = {"time_limit": seconds, "mip_rel_gap": 1e-6, "threads": 1}
            status = solve_convex(program, [("HIGHS", options)])
            found = given.value.round() if status in ("optimal", "feasible") else otherwise
            values = []
            for given.value in (otherwise, found):
                values.append(objective.value)
            given.value = found if values[1] < values[0] - 1e-9 else otherwise
            if status not in ("optimal", "feasible"):
                return otherwise, 0.0
            info = program.solver_stats.extra_stats
            return given.value, float(
                values[1] - info.objective_function_value + info.mip_dual_bound
            )

        counts = given.value = today
        if not method.keep_shares:
            rules.append(minutes >= 1)  # nobody is left with no block
            spare = (
                np.ones((len(self.work), 1)) @ cp.reshape(minutes, (1, -1), order="C") - self.work
            )
            cost = cp.sum(cp.maximum(spare, -self.ratio * spare)) / len(self.work)
            counts, _ = best(cost + _TIE * changes, 0.3, today)
        bound = np.nan
        if self.workload.stays is not None:
            rules += [
                given @ lengths == counts @ lengths,
                cp.sum(given, axis=1) == counts.sum(axis=1),
            ]
            load = self.beds_a_minute(minutes.value)
            peak = cp.max(cp.vec(by_day, order="C") @ load.reshape(-1, 7))
            counts, bound = best(peak, 0.8, counts)
            rules.append(peak <= peak.value + 1e-6)
            counts, _ = best(changes, 1, counts)
        return WeeklyTimetable(self, _owners(owners, free.index.to_numpy(), kinds, counts), bound)

    def __repr__(self) -> str:
        return f"<TimetableProblem: {len(self.blocks):,} blocks, {len(self.keys):,} specialties>"


def _read(source: TableSource, options: ReadOptions) -> tuple[Table, pd.DataFrame]:
    table, blocks, calendar = read_blocks(source, options, named=False)
    if calendar is None or calendar.days["weekday"].isna().any() or not table.has("specialty"):
        raise InputError(
            f"{table.name} must give each block a 'day', such as Monday, and its 'specialty'.",
            kind="missing-column",
        )
    if calendar.days["weekday"].duplicated().any():
        raise InputError(f"{table.name} has blocks in more than one week. Give one usual week.")
    return table, blocks.assign(weekday=calendar.days["weekday"].to_numpy(int)[calendar.codes])


def _unmatched(names: dict[str, str], workload: WeeklyWorkload) -> list[str]:
    notes: list[str] = []
    if idle := [name for key, name in names.items() if key and key not in workload.cases]:
        text = f"The history has no case for {listing(idle)}, so those blocks stay as they are."
        notes.append(Note(text, " Check the spelling.", warning=True))
    if others := [key for key in workload.cases if key not in names]:
        share = workload.cases[others].sum().sum() / workload.cases.sum().sum()
        if idle and share > _MANY and workload.stays is not None:
            raise InputError(
                f"The history has no case for {listing(idle)}, and the blocks have none for "
                f"{listing(others)}, with {share:.0%} of the cases. The beds cannot be levelled "
                "without those. Spell each specialty alike in both, or leave it blank on a block "
                "that has had no cases yet.",
                kind="bad-value",
                column="specialty",
            )
        text = f"{share:.0%} of the history's cases are of specialties that have no block. Their "
        notes.append(Note(text, "time and their beds are left out.", warning=share > _MANY))
    return notes


def _no_stays(names: dict[str, str], workload: WeeklyWorkload) -> list[str]:
    known = workload.records["nights"].notna().groupby(workload.records["specialty"]).mean()
    lacking = {key: name for key, name in names.items() if known.get(key, 1) < 0.5}
    if workload.stays is None or not lacking:
        return []
    assumed = listing(
        f"{workload.stays.mean(key):.1f} nights for {name} ({known[key]:.0%} recorded)"
        for key, name in lacking.items()
    )
    text = (
        f"Most cases of {listing(lacking.values())} have no nights recorded, so the beds and the "
        f"changes may be wrong. From the stays that are recorded, the average is taken as "
        f"{assumed}. Fill in the nights, with 0 for a day case."
    )
    return [Note(text, kind="no-stays", warning=True)]


def _owners(today: Ints, free: Ints, kinds: Ints, counts: Floats) -> Ints:
    """Each specialty keeps as many of its own blocks as it may."""
    owners, left, released = today.copy(), counts.astype(int), []
    for block, kind in zip(free, kinds, strict=True):
        if left[today[block], kind]:
            left[today[block], kind] -= 1
        else:
            released.append((block, kind))
    for block, kind in released:
        owners[block] = left[:, kind].argmax()
        left[owners[block], kind] -= 1
    return owners
