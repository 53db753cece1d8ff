"""Placing one day's patients by their own risk of not coming, and what that does to each group.

Each booking becomes a type of its own, with its type's durations and its own show rate, so that
every method and the choice of order work as they do for any clinic. Placing by risk has been found
to lengthen the waits of disadvantaged groups, so those waits always come with the schedule.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.schedule import Schedule
from careops.data.errors import InputError
from careops.data.exchange.visits import read_clients
from careops.data.labels import BLANK, label_key
from careops.data.notes import Parameter
from careops.data.notes import Setting as ClinicKey
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.table import Table, TableSource
from careops.data.source import File
from careops.data.survey import covariate_frame
from careops.evaluate.clinic import intervals
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.trial import Trial, matching
from careops.sim.clinic.load import minutes_on_duty
from careops.workflows.clinic.inputs import History, Models
from careops.workflows.clinic.question import Given
from careops.workflows.clinic.risks import BOOKING_ROLES, patient_risks

BLIND = "without risks"
RISK_HALVES = "No-show risk"
_MOST_GROUPS = 4  # in a covariate that waits are given by without being asked for
_MOST_LOAD = 1.5  # work over staff time
_UNTESTED = "The test days take each patient's risk to be right."


@dataclass(frozen=True, eq=False, repr=False)
class Bookings:
    """`patients` has row, type, risk and perhaps client; `groups`, a column for each grouping."""

    patients: pd.DataFrame
    groups: pd.DataFrame

    @property
    def names(self) -> list[str]:
        return [f"{each.type} (row {each.row})" for each in self.patients.itertuples()]

    def personal(self, setting: Setting) -> Setting:
        visits = {
            name: replace(setting.profile.of(each.type), show=1 - each.risk)
            for name, each in zip(self.names, self.patients.itertuples(), strict=True)
        }
        clinic = setting.clinic.replace(patients=dict.fromkeys(self.names, 1))
        return Setting(clinic, setting.profile.with_visits(visits))

    def filled(self, template: Schedule) -> Schedule:
        """Each type's slots go to its patients in the order listed, if the numbers agree."""
        types = list(self.patients["type"])
        if Counter(map(label_key, template.types)) != Counter(map(label_key, types)):
            return template
        return replace(template, types=tuple(np.take(self.names, matching(template.types, types))))

    def anonymous(self, placed: Schedule) -> Schedule:
        return replace(placed, types=tuple(self._of(placed)["type"]))

    def identified(self, table: pd.DataFrame, placed: Schedule) -> pd.DataFrame:
        """`table` of the schedule, with who takes each appointment."""
        in_order = self._of(placed).iloc[placed.times.round(6).argsort(kind="stable")]
        return table.join(in_order.drop(columns="type").reset_index(drop=True))

    def waiting(self, trial: Trial, schedules: Mapping[str, Schedule], plan: str) -> pd.DataFrame:
        """Each group's average wait when placed by risk, and with the same method blind to it."""
        waits = {
            column: trial.play(schedules[name]).waits[
                :, matching(self.names, schedules[name].types)
            ]
            for column, name in (("wait", plan), ("wait_without_risks", BLIND))
            if name in schedules
        }
        rows = []
        for header, labels in self.groups.items():
            for group in sorted(labels.unique()):
                own = {key: each[:, labels.to_numpy() == group] for key, each in waits.items()}
                figures = {
                    key: intervals.ratio(
                        np.nansum(each, 1), np.isfinite(each).sum(1), trial.origins
                    )
                    for key, each in own.items()
                }
                patients = int((labels == group).sum())
                rows.append({"by": header, "group": group, "patients": patients, **figures})
        return pd.DataFrame(rows)

    def _of(self, placed: Schedule) -> pd.DataFrame:
        return self.patients.iloc[matching(placed.types, self.names)]


def read_bookings(
    bookings: TableSource,
    covariates: Sequence[str],
    clients: TableSource | None,
    by: str | None,
    clinic: File | Clinic,
    history: History,
    model: Models,
    current: TableSource | None,
    read: ReadOptions | None,
) -> tuple[Given, Bookings]:
    """The bookings take the place of the clinic file's `patients`."""
    typed, read = Clinic.load(clinic), read or ReadOptions()
    table = read_table(bookings, BOOKING_ROLES, read, what="list of bookings")
    survey = None if clients is None else read_clients(clients, read)
    types, listed = _types(table, typed), len(typed.patient_types)
    _check_one_session(table, typed)
    typed = typed.replace(patients=dict(Counter(types)) if typed.by_count else types)
    given = Given.read(typed, history, model, current, read)
    covariates = [covariates] if isinstance(covariates, str) else covariates
    risks, known, notes = patient_risks(table, covariates, survey, given.inputs)
    _check_room(table, given.inputs.whole, types, risks, listed)
    patients = pd.DataFrame({"row": table.frame.index, "type": types, "risk": risks.to_numpy()})
    if table.has("client"):
        patients.insert(1, "client", table.frame["client"].to_numpy())
    groups = known.loc[:, known.nunique() <= _MOST_GROUPS]
    if by:
        groups = covariate_frame([by], table, survey)[0]
    halves = np.where(risks > risks.median(), "higher half", "lower half")
    groups = groups.astype(object).fillna(BLANK).astype(str).assign(**{RISK_HALVES: halves})
    tables = (*given.tables, table, *([survey] if survey else []))
    given = replace(given, tables=tables, notes=(*given.notes, *notes, _UNTESTED))
    return given, Bookings(patients, groups)


def _check_one_session(table: Table, clinic: Clinic) -> None:
    if table.has("date") and (days := table.frame["date"].dt.normalize().nunique()) > 1:
        raise InputError(
            f"{table.name} has the bookings of {days} days under "
            f"'{table.reading.columns['date']}'. Keep only the rows of one session in it."
        )
    names = table.frame["provider"].dropna().unique() if table.has("provider") else ()
    if len(names) > len(clinic.providers) or (len(names) and clinic.own_lists):
        header = table.reading.columns["provider"]
        raise InputError(
            f"{table.name} has {len(table)} bookings for {len(names)} providers under '{header}', "
            f"and the clinic file has {len(clinic.providers)}. Place one provider's patients "
            "at a time, as with ",
            Parameter("where", {header: names[0]}),
            ", or list them all under ",
            ClinicKey("providers"),
            " in the clinic file.",
            kind="mismatch",
            column=header,
        )


def _check_room(
    table: Table, whole: Setting, types: Sequence[str], risks: pd.Series, listed: int
) -> None:
    """Far more work than time means that the list is not this session's."""
    work = (1 - risks.to_numpy()) @ [whole.profile.of(name).mean for name in types]
    time = sum(minutes_on_duty(whole.clinic, at) for at in range(len(whole.clinic.providers)))
    if len(types) > listed and work > _MOST_LOAD * time:
        raise InputError(
            f"{table.name} has {len(types)} bookings, which bring about {work:,.0f} minutes of "
            f"visits. The clinic file has {listed} patients and {time:,.0f} minutes of staff time. "
            "Keep only one session's bookings, or correct ",
            ClinicKey("providers"),
            " and ",
            ClinicKey("minutes"),
            " in the clinic file.",
            kind="mismatch",
        )


def _types(table: Table, clinic: Clinic) -> list[str]:
    if not 0 < len(table) <= limits.PATIENTS:
        raise InputError(
            f"{table.name} has {len(table):,} bookings. Give those of one session, from 1 to "
            f"{limits.PATIENTS}; --where HEADER=VALUE picks them out."
        )
    if table.has("type"):
        if (blank := table.frame["type"].isna()).any():
            raise table.fault("type", blank, "the type is blank", "Fill it in")
        return list(table.frame["type"].astype(str))
    if len(set(clinic.patient_types)) > 1:
        raise InputError(
            f"{table.name} has no column for each patient's type, and the clinic has several. Add "
            "one, or name it with --column type=HEADER."
        )
    return [clinic.patient_types[0]] * len(table)
