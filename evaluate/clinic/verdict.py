"""A comparison of plans on test days, and what it comes to in a planner's words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from careops.data.clinic.schedule import Schedule
from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.evaluate.clinic.choice import over_limits
from careops.evaluate.clinic.planning import CURRENT, RULES, spoken
from careops.evaluate.clinic.trial import Trial
from careops.optimize.clinic.options import Options

_SAME = 0.005  # a share of cost that would be shown as 0%
_SAME_PATIENTS = 0.25  # seen on an average day


@dataclass(frozen=True, eq=False)
class Comparison:
    """`plans` has estimates for each plan, and `differences` for `plan` against each other.

    The plans in `over_limit` break a limit on overtime, and by more than `plan` does.
    """

    plan: str
    plans: pd.DataFrame
    differences: pd.DataFrame
    over_limit: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        trial: Trial,
        schedules: Mapping[str, Schedule],
        plan: str,
        options: Options | None = None,
    ) -> Self:
        played = {name: trial.play(schedule) for name, schedule in schedules.items()}
        excess = {name: over_limits(each, options or Options()) for name, each in played.items()}
        over = tuple(
            name
            for name, theirs in excess.items()
            if any(theirs[limit] > ours for limit, ours in excess[plan].items())
        )
        return cls(plan, trial.table(played), trial.differences(played, plan), over)

    @property
    def baseline(self) -> str | None:
        """What the plan would replace: today's template, or failing that the simplest rule."""
        rivals = list(self.differences["against"])
        return next((name for name in (CURRENT, *RULES, *rivals) if name in rivals), None)

    def measures(self, name: str) -> dict[str, Any]:
        return dict(self.plans.set_index("name").loc[name])

    def saving(self, against: str) -> Estimate:
        return self.differences.set_index("against").loc[against, "saving"]

    def alike(self, against: str) -> bool:
        """Whether the two see as many patients, so that their costs can be compared."""
        ours, theirs = (self.measures(name)["seen"].mean for name in (self.plan, against))
        return bool(abs(ours - theirs) <= _SAME_PATIENTS)

    def outcome(self, days: str) -> str:
        """The plan's minutes beside the baseline's, and whether the gap is more than chance."""
        ours = self.measures(self.plan)
        if self.baseline is None:
            return f"On {days}, {in_minutes(ours)}."
        theirs, other = self.measures(self.baseline), spoken(self.baseline)
        wait, over, late = (
            (ours[key].mean, theirs[key].mean) for key in ("wait_per_patient", "overtime", "late")
        )
        cheaper_but_over = self.baseline in self.over_limit and bool(
            self.saving(self.baseline).mean < _SAME
        )
        return (
            f"On {days}, patients wait {wait[0]:.1f} minutes on average against {wait[1]:.1f} with "
            f"{other}, overtime averages {over[0]:.1f} minutes against {over[1]:.1f}, and "
            f"{late[0]:.0%} of days end late against {late[1]:.0%}. "
            + self._overall(self.baseline, ours, theirs)
            + f" But with {other} the limit on overtime is broken." * cheaper_but_over
        )

    def simpler(self) -> str:
        """A sentence on the best simple rule that keeps the limits, with what it does better."""
        rules = [
            name
            for name in self.differences["against"]
            if name in RULES and name not in self.over_limit
        ]
        best = min(rules, key=lambda name: self.saving(name).mean, default=None)
        if best is None or self.plan in RULES:
            return ""
        if (saving := self.saving(best).mean) < _SAME:
            did = "better" if saving < -_SAME else "just as well"
            return f"A simple rule did {did} on these days: {spoken(best)}."
        if best == self.baseline or not saving < 1:
            return ""
        ours, theirs = self.measures(self.plan), self.measures(best)
        wins = listing(
            f"{words} ({theirs[key].mean:.1f} minutes against {ours[key].mean:.1f})"
            for key, words in (("wait_per_patient", "shorter waits"), ("overtime", "less overtime"))
            if round(theirs[key].mean, 1) < round(ours[key].mean, 1)
        )
        extra = 1 / (1 - saving) - 1
        more = f"Of the simple rules, {spoken(best)} comes closest: it costs {extra:.0%} more"
        return f"{more}, but has {wins}." if wins else f"{more}."

    def upset(self) -> str:
        """For a plan chosen on other days: a sentence on any that did clearly better on these."""
        beaten = [row for row in self.differences.itertuples() if row.saving.high < -_SAME]
        like = [
            row for row in beaten if row.against not in (self.baseline, CURRENT, *self.over_limit)
        ]
        if best := min(like, key=lambda row: row.saving.mean, default=None):
            gain = 1 - 1 / (1 - best.saving.mean)
            simple = self.simpler() if best.against in RULES else ""
            return simple or f"On these days {spoken(best.against)} cost {gain:.0%} less."
        return self.simpler()

    def _overall(self, against: str, ours: dict[str, Any], theirs: dict[str, Any]) -> str:
        saving, other = self.saving(against), spoken(against)
        if not self.alike(against):
            return (
                f"It sees {ours['seen'].mean:.1f} patients a day against "
                f"{theirs['seen'].mean:.1f}, so the two are not like for like."
            )
        if pd.isna(saving.mean):  # theirs cost nothing
            return f"At the clinic's costs, the winner is {other}."
        if abs(saving.mean) < _SAME:
            return "At the clinic's costs, the two come out the same."
        sure = "" if saving.low > 0 or saving.high < 0 else ", which could be chance"
        if saving.mean <= -1:
            return f"Overall, it costs {1 - saving.mean:.1f} times as much as {other}."
        if saving.mean < 0:
            return f"At the clinic's costs, that is {-saving.mean:.0%} worse than {other}{sure}."
        low, high = f"{saving.low:.0%}", f"{saving.high:.0%}"
        span = f" (between {low} and {high})" * (saving.low > 0 and low != high)
        return f"At the clinic's costs, that is {saving.mean:.0%} better overall{span}{sure}."


def in_minutes(measures: Mapping[str, Estimate]) -> str:
    return (
        f"patients wait {measures['wait_per_patient'].mean:.1f} minutes on average, overtime "
        f"averages {measures['overtime'].mean:.1f} minutes and {1 - measures['late'].mean:.0%} of "
        "days finish on time"
    )
