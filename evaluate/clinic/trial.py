"""A plan's test beside its rivals, kept so that a change by hand is tested on the same days."""

from dataclasses import dataclass, replace
from typing import Self

from careops.data.notes import Note
from careops.evaluate.clinic.scoring import HeadToHead, over_limits, runs_of
from careops.evaluate.clinic.target import ServiceTarget, in_minutes
from careops.evaluate.comparison import Comparison, compare
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.overtime import OvertimeLimit
from careops.sim.clinic.plan import AppointmentPlan

CHOSEN = "chosen"  # the name of a plan that was given, changed by hand or found for a target
UNCHANGED = "unchanged"  # and of the plan before it was changed


@dataclass(frozen=True, eq=False, repr=False)
class HeldOutTest:
    """`name` is the plan's in the `comparison`, which was played on days drawn from `days`."""

    name: str
    comparison: Comparison
    days: ClinicModel
    seed: int
    target: ServiceTarget
    limit: OvertimeLimit

    def changed(self, before: AppointmentPlan, after: AppointmentPlan) -> Self:
        played = compare({CHOSEN: after, UNCHANGED: before}, on=self.days, seed=self.seed)
        rivals = {name: card for name, card in self.comparison.cards.items() if name != self.name}
        return replace(self, name=CHOSEN, comparison=Comparison({**played.cards, **rivals}))

    @property
    def head_to_head(self) -> HeadToHead:
        return HeadToHead.of(self.comparison, self.name, self.limit)

    @property
    def warnings(self) -> list[str]:
        """The target, the limits and the rules that the plan does not keep."""
        runs = runs_of(self.comparison)
        run, said = runs[self.name], []
        if self.target.missed(run.estimates):
            said.append(
                f"On the test days this plan misses the target of {self.target}: "
                f"{in_minutes(run.estimates)}."
            )
        if self.name == CHOSEN:  # a method keeps both the rules and the limits by itself
            before = over_limits(runs[UNCHANGED].played, self.limit) if UNCHANGED in runs else {}
            excess = over_limits(run.played, self.limit)
            if any(amount > before.get(option, 0) for option, amount in excess.items()):
                said.append(
                    f"This plan passes the limit that was set on overtime: "
                    f"{in_minutes(run.estimates)}."
                )
            said += run.plan.check()
        return [Note(each, warning=True) for each in said]
