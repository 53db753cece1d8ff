"""Read one session's bookings, which take the place of the clinic file's `patients`."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from careops.data.clinic.bookings import BOOKING_ROLES, booked_providers, booked_types, check_room
from careops.data.clinic.clinic import Clinic
from careops.data.exchange.visits import read_clients
from careops.data.labels import BLANK
from careops.data.reading.options import ReadOptions
from careops.data.reading.read import read_table
from careops.data.reading.table import TableSource
from careops.data.survey import covariate_frame, matching_rows
from careops.evaluate.clinic.bookings import RISK_HALVES, BookedPatients
from careops.fitting.clinic.booking_risks import patient_risks
from careops.sim.clinic.load import minutes_on_duty
from careops.workflows.clinic.inputs import ClinicFiles

_MOST_GROUPS = 4  # in a covariate that waits are given by without being asked for
_UNTESTED = "The test days take each patient's risk to be right."


def read_bookings(
    bookings: TableSource,
    clinic: Clinic,
    covariates: Sequence[str],
    clients: TableSource | None,
    by: str | None,
    read: ReadOptions,
    read_the_rest: Callable[..., ClinicFiles],
) -> tuple[ClinicFiles, BookedPatients]:
    survey = None if clients is None else read_clients(clients, read)
    table = matching_rows(
        read_table(bookings, BOOKING_ROLES, read, what="list of bookings"), survey
    )
    types, providers = booked_types(table, clinic), booked_providers(table, clinic)
    booked = clinic.replace(patients=dict(Counter(types)) if clinic.by_count else types)
    files = read_the_rest(booked, bookings=table, survey=survey)
    problem, covariates = files.problem, [covariates] if isinstance(covariates, str) else covariates
    risks, known, notes = patient_risks(table, covariates, survey, problem.model, files.logs)
    work = (1 - risks.to_numpy()) @ problem.sampler.table(types)["mean"]
    staff_minutes = sum(minutes_on_duty(clinic, at) for at in range(len(clinic.providers)))
    check_room(table, clinic, work, staff_minutes)
    patients = pd.DataFrame({"row": table.frame.index, "type": types, "risk": risks.to_numpy()})
    if table.has("client"):
        patients.insert(1, "client", table.frame["client"].to_numpy())
    groups = (
        covariate_frame([by], table, survey)[0]
        if by
        else known.loc[:, known.nunique() <= _MOST_GROUPS]
    )
    halves = np.where(risks > risks.median(), "higher half", "lower half")
    groups = groups.astype(object).fillna(BLANK).astype(str).assign(**{RISK_HALVES: halves})
    listed = BookedPatients(patients, groups, providers)
    return replace(
        files, problem=listed.blind(problem), notes=(*files.notes, *notes, _UNTESTED)
    ), listed
