"""A list of one day's bookings, and each patient's own risk of not coming."""

from collections.abc import Sequence

import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.roles import Role
from careops.data.reading.table import Table
from careops.data.survey import covariate_frame
from careops.fitting.clinic.no_show_risk import LEAD_DAYS, NoShowRisk, fit_risk
from careops.fitting.clinic.no_shows import NoShowModel
from careops.workflows.clinic.inputs import Inputs

BOOKING_ROLES = (
    *(
        role
        for role in LOG_ROLES
        if role.name in ("date", "client", "type", "provider", "booked", LEAD_DAYS)
    ),
    Role("risk", "share", ("no show risk", "no show probability")),
)


def patient_risks(
    bookings: Table, covariates: Sequence[str], clients: Table | None, inputs: Inputs
) -> tuple[pd.Series, pd.DataFrame, tuple[str, ...]]:
    """Each booking's risk, the covariates that gave it, and notes.

    A risk typed in the list beats a model's, which beats one fitted from the history.
    """
    saved = next((m.risk for m in inputs.models if isinstance(m, NoShowModel) and m.risk), None)
    if covariates and (bookings.has("risk") or saved):
        source = bookings.name if bookings.has("risk") else "The model"
        raise InputError(f"{source} already gives each patient's risk. Leave out --covariates.")
    if bookings.has("risk"):
        if (blank := bookings.frame["risk"].isna()).any():
            raise bookings.fault("risk", blank, "the risk is blank", "Give a share such as 0.2")
        return bookings.frame["risk"], pd.DataFrame(index=bookings.frame.index), ()
    lead = _lead_days(bookings)
    risk, notes = (saved, ()) if saved else _fitted(inputs, covariates, clients, lead is not None)
    frame, remarks = covariate_frame([c for c in risk.columns if c != LEAD_DAYS], bookings, clients)
    if LEAD_DAYS in risk.columns and lead is None:
        raise InputError(
            f"The model of risk uses how far ahead each visit was booked, which {bookings.name} "
            "does not say. Add columns for the booking date and the appointment date."
        )
    risks = risk.predict(frame if lead is None else frame.assign(**{LEAD_DAYS: lead}))
    return pd.Series(risks, frame.index), frame, (*notes, *remarks)


def _lead_days(bookings: Table) -> pd.Series | None:
    if bookings.has(LEAD_DAYS):
        return bookings.frame[LEAD_DAYS]
    if bookings.has("date") and bookings.has("booked"):
        return (bookings.frame["date"] - bookings.frame["booked"]).dt.days
    return None


def _fitted(
    inputs: Inputs, covariates: Sequence[str], clients: Table | None, with_lead: bool
) -> tuple[NoShowRisk, tuple[str, ...]]:
    logs = [log for log in inputs.logs if log.has("attended")]
    with_lead = with_lead and all(log.has(LEAD_DAYS) for log in logs)
    if not logs or not (covariates or with_lead):
        raise InputError(
            "--bookings needs each patient's risk of not coming. Add a 'risk' column, or give a "
            "--model from `careops fit no-shows --covariates A,B`, or a --history of attendance "
            "with --covariates A,B."
        )
    frames, missed = [], []
    for log in logs:
        frame, known = covariate_frame(covariates, log, clients)[0], log.frame["attended"].notna()
        frames.append(
            (frame.assign(**{LEAD_DAYS: log.frame[LEAD_DAYS]}) if with_lead else frame)[known]
        )
        missed.append(1 - log.frame["attended"][known])
    risk, notes = fit_risk(pd.concat(frames, ignore_index=True), pd.concat(missed).to_numpy())
    used = listing("lead time" if name == LEAD_DAYS else name for name in risk.columns)
    return risk, (*notes, f"Each patient's risk is fitted from the history, on {used}.")
