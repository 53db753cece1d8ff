"""The risk that each of one day's booked patients does not come."""

from collections.abc import Sequence

import pandas as pd

from careops.data.errors import InputError, listing
from careops.data.notes import Command, Parameter
from careops.data.reading.table import Table
from careops.data.survey import covariate_frame
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.no_show_risk import LEAD_DAYS, NoShowRisk, fit_risk


def patient_risks(
    bookings: Table,
    covariates: Sequence[str],
    clients: Table | None,
    model: ClinicModel,
    logs: Sequence[Table],
) -> tuple[pd.Series, pd.DataFrame, tuple[str, ...]]:
    """Each booking's risk, the covariates that gave it, and notes.

    A risk typed in the list beats a model's, which beats one fitted from the history.
    """
    saved = model.no_show_model.risk if model.no_show_model else None
    if covariates and (bookings.has("risk") or saved):
        source = bookings.name if bookings.has("risk") else "The model"
        raise InputError(
            f"{source} already gives each patient's risk. Leave out ", Parameter("covariates"), "."
        )
    if bookings.has("risk"):
        if (blank := bookings.frame["risk"].isna()).any():
            raise bookings.fault("risk", blank, "the risk is blank", "Give a share such as 0.2")
        return bookings.frame["risk"], pd.DataFrame(index=bookings.frame.index), ()
    lead = _lead_days(bookings)
    risk, notes = (saved, ()) if saved else _fitted(logs, covariates, clients, lead is not None)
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
    logs: Sequence[Table], covariates: Sequence[str], clients: Table | None, with_lead: bool
) -> tuple[NoShowRisk, tuple[str, ...]]:
    logs = [log for log in logs if log.has("attended")]
    with_lead = with_lead and all(log.has(LEAD_DAYS) for log in logs)
    if not logs or not (covariates or with_lead):
        raise InputError(
            Parameter("bookings"),
            " needs each patient's risk of not coming. Add a 'risk' column; or give a ",
            Parameter("model"),
            " from ",
            Command("fit no-shows"),
            " that has covariates; or a ",
            Parameter("history"),
            " of attendance, with ",
            Parameter("covariates", ["A", "B"]),
            ".",
        )
    frames, rows = [], []
    for log in logs:
        frame, known = covariate_frame(covariates, log, clients)[0], log.frame["attended"].notna()
        frames.append(
            (frame.assign(**{LEAD_DAYS: log.frame[LEAD_DAYS]}) if with_lead else frame)[known]
        )
        rows.append(log.frame[known].filter(["attended", "client"]))
    outcomes = pd.concat(rows, ignore_index=True)
    risk, notes = fit_risk(
        pd.concat(frames, ignore_index=True),
        1 - outcomes["attended"].to_numpy(),
        outcomes.get("client"),
    )
    used = listing("lead time" if name == LEAD_DAYS else name for name in risk.columns)
    return risk, (*notes, f"Each patient's risk is fitted from the history, on {used}.")
