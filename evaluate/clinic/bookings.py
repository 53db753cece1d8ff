"""Placing one day's patients by their own risk of not coming, and what that does to each group.

Each booking becomes a type of its own, with its type's durations and its own show rate, so that
every method and the choice of order work as they do for any clinic. Placing by risk has been found
to lengthen the waits of disadvantaged groups, so those waits always come with the schedule.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data.clinic.mix import by_type, matching
from careops.evaluate.clinic.scoring import runs_of
from careops.evaluate.comparison import Comparison
from careops.fitting.clinic.model import ClinicModel
from careops.optimize.clinic.problem import AppointmentProblem
from careops.sim.clinic import intervals
from careops.sim.clinic.plan import AppointmentPlan

BLIND = "without risks"
RISK_HALVES = "No-show risk"


@dataclass(frozen=True, eq=False, repr=False)
class BookedPatients:
    """`patients` has row, type, risk and perhaps client; `groups`, a column for each grouping.

    `providers` is whom each must see, if providers have their own lists.
    """

    patients: pd.DataFrame
    groups: pd.DataFrame
    providers: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [f"{each.type} (row {each.row})" for each in self.patients.itertuples()]

    def blind(self, problem: AppointmentProblem) -> AppointmentProblem:
        """The problem for these patients, by their types alone."""
        if not self.providers:
            return problem
        places = matching(problem.types, list(self.patients["type"]))
        return replace(problem, providers=tuple(self.providers[at] for at in places))

    def personal(self, problem: AppointmentProblem) -> AppointmentProblem:
        clinic = problem.clinic.replace(patients=dict.fromkeys(self.names, 1))
        model = self.in_model(problem.model)
        return replace(problem, clinic=clinic, model=model, providers=self.providers)

    def in_model(self, model: ClinicModel) -> ClinicModel:
        pairs = zip(self.patients["type"], 1 - self.patients["risk"], strict=True)
        return model.with_patients(dict(zip(self.names, pairs, strict=True)))

    def filled(self, template: AppointmentPlan) -> AppointmentPlan:
        """Each type's slots go to its patients in the order listed, if the numbers agree."""
        slots, patients = list(template.types), list(self.patients["type"])
        if self.providers:
            slots = list(map(str, zip(slots, template.providers, strict=True)))
            patients = list(map(str, zip(patients, self.providers, strict=True)))
        if by_type(slots) != by_type(patients):
            return template
        return replace(template, types=tuple(np.take(self.names, matching(slots, patients))))

    def anonymous(self, placed: AppointmentPlan, problem: AppointmentProblem) -> AppointmentPlan:
        types = tuple(self._of(placed)["type"])
        return replace(placed, clinic=problem.clinic, model=problem.model, types=types)

    def identified(self, placed: AppointmentPlan) -> pd.DataFrame:
        """The plan's table, with who takes each appointment."""
        return placed.table().assign(**self._of(placed).reset_index(drop=True))

    def waiting(self, comparison: Comparison, plan: str) -> pd.DataFrame:
        """Each group's average wait when placed by risk, and with the same method blind to it."""
        runs, rows = runs_of(comparison), []
        waits = {
            column: runs[name].played.waits[:, matching(self.names, runs[name].plan.types)]
            for column, name in (("wait", plan), ("wait_without_risks", BLIND))
            if name in runs
        }
        for header, labels in self.groups.items():
            for group in sorted(labels.unique()):
                row = {"by": header, "group": group, "patients": int((labels == group).sum())}
                for column, everyone in waits.items():
                    own = everyone[:, labels.to_numpy() == group]
                    came = np.isfinite(own).sum(axis=1)
                    row[column] = intervals.ratio(np.nansum(own, axis=1), came, runs[plan].origins)
                rows.append(row)
        return pd.DataFrame(rows)

    def _of(self, placed: AppointmentPlan) -> pd.DataFrame:
        return self.patients.iloc[matching(placed.types, self.names)]
