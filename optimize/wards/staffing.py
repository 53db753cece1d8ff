"""Core nurses and float pools: commit first, then send pool nurses where they are needed.

The worst-case method is the scenario appending in chapter 3 of Yang, "Decomposing Optimization
Problems Under Stochastic Disruptions": solve for a few patterns of surges, add the one that is
worst for that answer, and repeat.
"""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count, check_number
from careops.data.errors import CareopsError, InputError, listing
from careops.data.notes import Note, Parameter, Setting
from careops.data.wards.staffing import StaffPlan, Wards
from careops.optimize.method import Method, Registry
from careops.optimize.solvers import solve_convex, solve_linear

_SMALL = 1e-6


class StaffingProblem:
    """`needs` has a column for each ward and a row for each past shift. `pins` fix some numbers.

    `usual` and `surge` are as typed; failing that, the median need and the step from it up to the
    need of the busiest shift in twenty.

    >>> two = dict.fromkeys("AB", {"need": 4, "surge": 2})
    >>> pools = {"float": {"price": 340, "wards": ["A", "B"]}}
    >>> wards = Wards(prices={"core": 300, "agency": 750}, wards=two, pools=pools)
    >>> StaffingProblem(wards).solve(WorstSurges(surges=1)).nurses
    {'A': 4, 'B': 4, 'float': 2}
    """

    def __init__(
        self,
        wards: Wards,
        needs: pd.DataFrame | None = None,
        *,
        pins: Mapping[str, int] | None = None,
    ) -> None:
        if not wards.wards and needs is not None:
            wards = wards.replace(wards={name: {} for name in needs})
        typed = pd.DataFrame(
            [dict(each) for each in wards.wards.values()], list(wards.wards), dtype=float
        )
        typed = typed.reindex(columns=["need", "surge"])
        if needs is not None:
            needs = needs.reindex(columns=typed.index).apply(pd.to_numeric, errors="coerce")
            if needs.empty or len(bad := needs.columns[~(needs >= 0).all()]):
                where = listing(needs.columns if needs.empty else bad)
                raise InputError(Parameter("needs"), f" lacks a number from 0 up for {where}.")
            typed["need"] = typed["need"].fillna(needs.median())
            typed["surge"] = typed["surge"].fillna(
                (needs.quantile(0.95) - typed["need"]).clip(lower=0)
            )
        if typed.empty or typed["need"].isna().any():
            lacking = listing(typed.index[typed["need"].isna()]) or "any ward"
            said = f"No need is given for {lacking}. Give ", Parameter("history"), " or each "
            raise InputError(*said, Setting("need"), ".")
        self.wards, self.needs = wards, needs
        self.usual, self.surge = typed["need"].to_numpy(), typed["surge"].fillna(0).to_numpy()
        self.pins = wards.headcounts(pins or {}, np.nan)
        least = wards.headcounts({name: each.least for name, each in wards.wards.items()})
        self.least = np.where(np.isnan(self.pins), least, self.pins)

    def solve(
        self,
        method: "StaffMethod | Callable[[StaffingProblem], StaffPlan]",
        *,
        time_limit: float = 30,
    ) -> StaffPlan:
        """A function of your own is given this problem, and returns a `StaffPlan`."""
        seconds = check_number("time_limit", time_limit, least=0, most=limits.SECONDS)
        if isinstance(method, StaffMethod):
            return method.plan(self, time.monotonic() + seconds)
        if isinstance(method, type) or not callable(method):
            raise InputError("Give ", Parameter("method"), " as PastShifts() or a function.")
        return method(self)

    def check(self, plan: StaffPlan) -> list[Note]:
        """The wards whose core is under their least, or thin for their usual need."""
        notes = []
        core = self.wards.headcounts(plan.nurses)
        helped = self.wards.cover[core[len(self.usual) :] > 0].any(axis=0)
        alone = np.array(list(self.wards.wards))[~helped]
        for (name, ward), has, need in zip(
            self.wards.wards.items(), core, self.usual, strict=False
        ):
            said = f"{name} has a core of {has:g}"
            if has < ward.least:
                notes.append(Note(f"{said}, under its least of {ward.least}.", warning=True))
            elif (
                not ward.least
                and need >= 1
                and (has < need / 2 or (name in alone and has <= need - 1))
            ):
                remedy = "If that is unsafe, give it a ", Setting(f"wards.{name}.least"), "."
                notes.append(
                    Note(f"{said} for a usual need of {need:.1f}. ", *remedy, warning=True)
                )
        return notes

    def shortfall(self, nurses: Floats, needs: Floats) -> Floats:
        """The agency nurses for each shift, once pool nurses are sent where they help most."""
        wards = len(self.usual)
        present = (1 - self.wards.absence) * nurses
        gaps, pools = (needs - present[:wards]).clip(0), present[wards:]
        if not pools.any():
            return gaps.sum(axis=1)
        sending = sparse.kron(sparse.eye(len(gaps)), np.vstack(self._routes))
        most = np.column_stack([gaps, np.tile(pools, (len(gaps), 1))]).ravel()
        sent = solve_linear(-np.ones(sending.shape[1]), sending, (0, most))
        if sent.status != "optimal":
            raise CareopsError("The solver could not send the pool nurses. Please report this.")
        return (gaps.sum(axis=1) - sent.values.reshape(len(gaps), -1).sum(axis=1)).clip(0)

    def cheapest(
        self, needs: Floats, worst: bool, deadline: float, whole: bool = True
    ) -> tuple[Floats, bool]:
        """The nurses for the mean or the `worst` of these shifts, and whether they are proven."""
        import cvxpy as cp

        wards, (to_ward, from_pool) = len(self.usual), self._routes
        needs, weights = np.unique(needs, axis=0, return_counts=True)
        each_shift, free = np.ones((len(needs), 1)), np.isnan(self.pins)
        most = np.where(
            free, np.ceil(needs.sum(axis=1).max() / (1 - self.wards.absence)), self.pins
        )
        nurses = cp.Variable(len(most), integer=whole, bounds=[self.least, most.clip(self.least)])
        present = each_shift @ cp.reshape((1 - self.wards.absence) * nurses, (1, -1), "C")
        agency = cp.Variable(needs.shape, nonneg=True)
        supply, rules = present[:, :wards] + agency, []
        if len(from_pool):
            sent = cp.Variable((len(needs), to_ward.shape[1]), nonneg=True)
            supply, rules = supply + sent @ to_ward.T, [sent @ from_pool.T <= present[:, wards:]]
        short = cp.sum(agency, axis=1)
        short = cp.max(short) if worst else weights @ short / weights.sum()
        cost = (
            self.wards.wages @ nurses + self.wards.prices.agency * short
        ) / self.wards.prices.core
        options: dict[str, Any] = {
            "time_limit": max(deadline - time.monotonic(), 0.05),
            "mip_rel_gap": 1e-7,
        }
        status = solve_convex(
            cp.Problem(cp.Minimize(cost), [*rules, supply >= needs]), [("HIGHS", options)]
        )
        if status not in ("optimal", "feasible"):
            return self.core_only(self.usual), False
        return nurses.value.round() if whole else nurses.value, status == "optimal"

    def worst_surges(self, nurses: Floats, surges: int) -> tuple[float, Floats]:
        """The worst shortfall, and the needs that give it, from the dual of sending nurses.

        It marks the wards that go short, the pools that they drain, and which of them surge.
        """
        wards, (to_ward, from_pool) = len(self.usual), self._routes
        present, routes = (1 - self.wards.absence) * nurses, to_ward.shape[1]
        gain = np.concatenate([self.usual - present[:wards], -present[wards:], self.surge])
        matrix = np.block(
            [
                [to_ward.T, -from_pool.T, np.zeros((routes, wards))],
                [-np.eye(wards), np.zeros((wards, len(from_pool))), np.eye(wards)],
                [np.zeros(len(nurses)), np.ones(wards)],
            ]
        )
        most = [0] * (routes + wards) + [surges]
        found = solve_linear(-gain, matrix, (-np.inf, most), (0, 1), integer=True, mip_rel_gap=0)
        if found.status != "optimal":
            raise CareopsError("The solver could not find the worst shift. Please report this.")
        return -found.objective, self.usual + self.surge * found.values[len(nurses) :]

    def core_only(self, need: Floats) -> Floats:
        core = np.ceil(need / (1 - self.wards.absence) - _SMALL)
        return np.where(
            np.isnan(self.pins),
            np.pad(core, (0, len(self.wards.pools))).clip(self.least),
            self.pins,
        )

    def plan_of(self, nurses: Floats, shortfall: float = np.nan, proven: bool = False) -> StaffPlan:
        counts, wards = nurses.astype(int).tolist(), self.wards
        return StaffPlan(
            dict(zip(wards.wards, counts, strict=False)),
            dict(zip(wards.pools, counts[len(wards.wards) :], strict=True)),
            objective=float(wards.wages @ nurses + wards.prices.agency * shortfall),
            proven=proven,
        )

    @property
    def _routes(self) -> tuple[Floats, Floats]:
        """For each way of sending a nurse: the ward reached, and the pool left."""
        cover = self.wards.cover
        pool, ward = np.nonzero(cover)
        return np.eye(cover.shape[1])[:, ward], np.eye(len(cover))[:, pool]


@dataclass(frozen=True)
class StaffMethod(Method):
    def plan(self, problem: StaffingProblem, deadline: float) -> StaffPlan:
        raise TypeError("A method of staffing must define `plan`.")


@dataclass(frozen=True)
class PastShifts(StaffMethod):
    """The least cost on average over the problem's past shifts.

    >>> wards = Wards(prices={"core": 300, "agency": 750})
    >>> StaffingProblem(wards, pd.DataFrame({"A": [4, 5, 5, 9]})).solve(PastShifts()).nurses
    {'A': 5}
    """

    name, label = "sample", "planning for past shifts"

    def plan(self, problem: StaffingProblem, deadline: float) -> StaffPlan:
        if problem.needs is None:
            said = " plans for past shifts. Give ", Parameter("history"), ", or choose "
            raise InputError(
                Parameter("method", self.name), *said, Parameter("method", "budget"), "."
            )
        needs = problem.needs.to_numpy(float)
        nurses, proven = problem.cheapest(needs, False, deadline)
        return problem.plan_of(nurses, problem.shortfall(nurses, needs).mean(), proven)


@dataclass(frozen=True)
class WorstSurges(StaffMethod):
    """The least cost on the worst shift in which at most `surges` wards surge at once.

    >>> WorstSurges(surges=2).name
    'budget'
    """

    name, label = "budget", "planning for the worst shift"
    surges: int = 2

    def __post_init__(self) -> None:
        check_count("surges", self.surges, least=0, most=limits.WARDS)

    def plan(self, problem: StaffingProblem, deadline: float) -> StaffPlan:
        patterns, plans = problem.usual[None], []
        # Fractions of nurses are quick to solve for, and find most of the patterns that matter.
        for whole in (False, True):
            while True:
                nurses, proven = problem.cheapest(patterns, True, deadline, whole)
                worst, pattern = problem.worst_surges(nurses, self.surges)
                done = worst <= problem.shortfall(nurses, patterns).max() + _SMALL
                if whole:
                    plans.append(problem.plan_of(nurses, worst, proven and done))
                if done or time.monotonic() > deadline:
                    break
                patterns = np.vstack([patterns, pattern])
        return min(reversed(plans), key=lambda plan: round(plan.objective, 6))


@dataclass(frozen=True)
class StaffToNeed(StaffMethod):
    """The simple rules: core nurses alone, for each ward's average need or for its `peak`.

    >>> wards = Wards(prices={"core": 3, "agency": 7}, wards={"A": {"need": 4, "surge": 2}})
    >>> StaffingProblem(wards).solve(StaffToNeed(peak=True)).nurses
    {'A': 6}
    """

    name, label = "need", "staffing to need"
    peak: bool = False

    def plan(self, problem: StaffingProblem, deadline: float) -> StaffPlan:
        if problem.needs is None:
            return problem.plan_of(problem.core_only(problem.usual + problem.surge * self.peak))
        need = problem.needs.max() if self.peak else problem.needs.mean()
        return problem.plan_of(problem.core_only(need.to_numpy()))


STAFF_METHODS = Registry[StaffMethod](PastShifts, WorstSurges)
