"""Which extra sessions to buy in which weeks, when a disruption may come at a random time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_choice, check_count
from careops.data.display import Displayable
from careops.data.errors import InputError, NoPlanError
from careops.data.notes import Note, Setting, joined
from careops.fitting.waiting.model import WaitingModel
from careops.optimize.waiting.methods import ForDisruption, RecoveryMethod
from careops.optimize.waiting.program import Purchase, ScenarioTree, best_sessions

_SLACK = 1e-4  # patients


@dataclass(frozen=True, eq=False, repr=False)
class RecoveryPlan(Displayable):
    """`bought` has sessions by scenario, week and kind. Scenario 0, undisturbed, is the plan.

    `objective` is the expected cost, and `optimal` says whether the search was finished.
    """

    problem: RecoveryProblem
    bought: Floats
    optimal: bool = True

    @property
    def sessions(self) -> pd.DataFrame:
        """What to book: `week`, `name`, `count` and `cost`, without the rows of none."""
        weeks, kinds = np.nonzero(self.bought[0])
        counts = self.bought[0, weeks, kinds].astype(int)
        names = np.array(self.problem.names, object)[kinds]
        costs = counts * self.problem.sale.prices[kinds]
        return pd.DataFrame({"week": weeks + 1, "name": names, "count": counts, "cost": costs})

    @cached_property
    def sizes(self) -> Floats:
        """The list by scenario and week, if referrals come at their average rate."""
        sale = self.problem.sale
        return self.problem.tree.sizes(sale.waiting, self.bought @ sale.patients)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """The problem's `scenarios`, with what each `spends`, its last `size` and its `cost`."""
        sale = self.problem.sale
        spends, size = (self.bought @ sale.prices).sum(axis=1), self.sizes[:, -1]
        late = np.where(size > sale.target + _SLACK, size - sale.target, 0)
        cost = spends + late * (sale.late_price or 0)
        return self.problem.scenarios.assign(spends=spends, size=size, late=late, cost=cost)

    @property
    def objective(self) -> float:
        return float(self.outcomes["chance"] @ self.outcomes["cost"])

    @property
    def responses(self) -> pd.DataFrame:
        """For each disruption, the sessions of each kind to hold in all after its first week."""
        later = np.arange(self.bought.shape[1]) >= self.problem.tree.shared[:, None]
        after, planned = (
            (each * later[..., None]).sum(axis=1) for each in (self.bought, self.bought[0])
        )
        counts = pd.DataFrame(after, columns=[f"{name} sessions" for name in self.problem.names])
        counts["more than planned"] = (after - planned).sum(axis=1)
        return pd.concat([self.outcomes, counts], axis=1).iloc[1:].reset_index(drop=True)


def check_one_list(model: WaitingModel) -> None:
    if len(model.lists) > 1:
        raise InputError(
            f"The model has {len(model.lists)} lists, and one's spare slots do not clear another's "
            "backlog. Fit a model to one specialty's rows.",
            kind="several-lists",
        )


class RecoveryProblem:
    """Bring a model's one list down to its target size at the least expected cost.

    The sessions on sale, the disruption and the price of each patient over the target size are in
    the model's `setup`. `pins` has the `week`, `name` and `count` of sessions that are settled.

    >>> evening = {"name": "evening", "patients": 6, "most": 3, "price": 900}
    >>> model = WaitingModel.of(waiting=330, referrals=60, capacity=60, extra=[evening])
    >>> plan = RecoveryProblem(model).solve(ForDisruption())
    >>> int(plan.sessions["count"].sum()), plan.objective
    (10, 9000.0)
    """

    def __init__(self, model: WaitingModel, pins: pd.DataFrame | None = None) -> None:
        self.model, self.setup = model, (setup := model.setup)
        check_one_list(model)
        if not setup.extra:
            raise InputError(
                "No sessions are on sale. Add ",
                Setting("extra"),
                " for each kind, with its name, its patients, the most in a week and its price.",
            )
        if setup.disruption and setup.disruption.first > setup.weeks:
            raise InputError(
                f"The disruption cannot start before week {setup.disruption.first}, and the plan "
                f"ends in week {setup.weeks}. Leave it out, or change ",
                Setting("disruption.first"),
                " or ",
                Setting("weeks"),
                ".",
            )
        self.figures = model.figures().iloc[-1]
        self.names = [each.name for each in setup.extra]
        patients, most, prices = np.array([[e.patients, e.most, e.price] for e in setup.extra]).T
        closed = np.array([setup.open_share(week + 1) == 0 for week in range(setup.weeks)])
        high = np.outer(~closed, most)
        low = np.zeros_like(high)
        for week, name, count in [] if pins is None else pins[["week", "name", "count"]].to_numpy():
            kind = self.names.index(check_choice("A settled session's name", name, self.names))
            week = check_count("A settled session's week", week, most=setup.weeks)
            what = f"The count of '{name}' in week {week}"
            low[week - 1, kind] = check_count(what, count, least=0, most=int(most[kind]))
            high[week - 1, kind] = count
        waiting, target = self.figures[["waiting", "target_size"]]
        patients = patients / setup.slots_each
        self.sale = Purchase(waiting, target, setup.late_price, patients, prices, most, low, high)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The `start`, `weeks`, `loss`, `surge` and `chance` of each. The first is undisturbed."""
        disruption = self.setup.disruption
        cases = disruption.cases() if disruption and disruption.chance else []
        each = disruption.chance / len(cases) if disruption and cases else 0.0
        rows = [(*case, each) for case in cases if case[0] <= self.setup.weeks]
        rows.insert(0, (0, 0, 0.0, 0.0, max(1 - each * len(rows), 0)))
        return pd.DataFrame(rows, columns=["start", "weeks", "loss", "surge", "chance"])

    def shocks(self, weeks: int | None = None) -> tuple[Floats, Floats]:
        """By scenario and week, the factors on capacity and on referrals."""
        start, length, loss, surge, _ = self.scenarios.to_numpy().T[..., None]
        week = np.arange(1, (weeks or self.setup.weeks) + 1)
        during = (week >= start) & (week < start + length)
        return 1 - during * loss, 1 + during * surge

    @cached_property
    def tree(self) -> ScenarioTree:
        return self._tree(self.setup.weeks)

    def solve(
        self, method: RecoveryMethod | Callable[[RecoveryProblem], ArrayLike] | None = None
    ) -> RecoveryPlan:
        """A function of your own gives whole sessions by week and kind, as for `plan`."""
        method = method or ForDisruption()
        if not isinstance(method, RecoveryMethod):
            return self.plan(method(self))
        future = method.future(self.tree)
        if self.sale.late_price is None:
            self._check_reach(future)
        # Scenario 0 keeps a little weight, so that its last weeks are planned in any case.
        weighed = replace(future, chances=np.maximum(future.chances, 1e-6))
        bought, optimal = best_sessions(weighed, self.sale, method.time_limit)
        return replace(self.plan(bought[0]), optimal=optimal)

    def plan(self, counts: ArrayLike) -> RecoveryPlan:
        """These sessions by week and kind, with the cheapest new plan after each disruption."""
        sale, fixed = self.sale, np.asarray(counts, float)
        allowed = fixed.shape == sale.low.shape and ((fixed >= 0) & (fixed <= sale.most)).all()
        if not allowed or (fixed % 1).any():
            raise InputError(
                f"A plan needs {len(sale.low)} rows, one a week, of whole sessions: a column for "
                "each kind, and no more than are on sale."
            )
        # With no price on lateness, a plan that cannot meet the target gets as near as it can.
        dear = 1000 * max((sale.prices / sale.patients).max(), 1)
        price = dear if sale.late_price is None else sale.late_price
        sale = replace(sale, low=fixed, high=fixed, late_price=price)
        if len(self.scenarios) == 1:
            return RecoveryPlan(self, fixed[None])
        return RecoveryPlan(self, best_sessions(self.tree, sale, limits.SECONDS)[0])

    def shortfall(self, tree: ScenarioTree | None = None) -> Floats:
        """By scenario, the patients over the target size even if every session is bought."""
        tree, sale = tree or self.tree, self.sale
        weeks = tree.growth.shape[1]
        high = np.vstack([sale.high, np.tile(sale.most, (weeks - len(sale.high), 1))])
        follows = np.arange(weeks) < tree.shared[:, None]
        cleared = np.where(follows, high @ sale.patients, sale.most @ sale.patients)
        return np.maximum(tree.sizes(sale.waiting, cleared)[:, -1] - sale.target - 1e-9, 0)

    def remedy(self, scenarios: slice = slice(None)) -> Note:
        """What would meet the target in these scenarios, when every session on sale does not."""
        short, opened = self.shortfall()[scenarios], self.tree.open[scenarios].sum(axis=1)
        ways = []
        if opened.all():
            slots = (short / opened).max() * self.setup.slots_each
            ways.append(f"{math.ceil(slots):,} more slots a week")
        weeks, longest = self.setup.weeks, limits.WAITING_WEEKS
        tree = self._tree(longest)
        sizes = tree.sizes(self.sale.waiting, self.sale.most @ self.sale.patients)[scenarios]
        if (later := np.flatnonzero(sizes.max(axis=0)[weeks:] <= self.sale.target + 1e-9)).size:
            ways.append(f"{weeks + later[0] + 1} weeks in place of {weeks}")
        if referrals := self.figures["referrals"]:
            target = 4 * (self.sale.target + short.max()) / referrals
            ways.append(f"a target of {math.ceil(target):,} weeks")
        return Note("It would take ", joined(ways or ["more sessions"], ", or "), ".")

    def _check_reach(self, future: ScenarioTree) -> None:
        if short := self.shortfall(future).max():
            worst = " after the worst disruption" * (len(future.chances) > 1)
            raise NoPlanError(
                f"Even with every session on sale, the list ends {math.ceil(short):,} over its "
                f"target size of {self.sale.target:,.0f}{worst}. ",
                self.remedy(),
                " To plan for as near as is worth paying for, give ",
                Setting("late_price"),
                ".",
            )

    def _tree(self, weeks: int) -> ScenarioTree:
        setup, figures, (left, surge) = self.setup, self.figures, self.shocks(weeks)
        opened = left * [setup.open_share(week + 1) for week in range(weeks)]
        cleared = figures["sure_capacity"] / setup.slots_each
        growth = figures["referrals"] * surge - figures["leavers"] - opened * cleared
        shared = self.scenarios["start"].replace(0, weeks).to_numpy()
        return ScenarioTree(self.scenarios["chance"].to_numpy(), shared, growth, opened)
