"""A list of one session's bookings, checked against the clinic that it is said to be for."""

from careops.data import limits
from careops.data.clinic.clinic import Clinic
from careops.data.errors import InputError, suggestion
from careops.data.labels import find_label
from careops.data.notes import Parameter, Setting
from careops.data.reading.log_roles import LOG_ROLES
from careops.data.reading.roles import Role
from careops.data.reading.table import Table

_FROM_A_LOG = ("date", "client", "type", "provider", "booked", "lead_days")
BOOKING_ROLES = (
    *(role for role in LOG_ROLES if role.name in _FROM_A_LOG),
    Role("risk", "share", ("no show risk", "no show probability")),
)
_MOST_LOAD = 1.5  # work over staff time


def booked_types(table: Table, clinic: Clinic) -> list[str]:
    if not 0 < len(table) <= limits.PATIENTS:
        raise InputError(
            f"{table.name} has {len(table):,} bookings. Give those of one session, from 1 to "
            f"{limits.PATIENTS}; ",
            Parameter("where", {"HEADER": "VALUE"}),
            " picks them out.",
        )
    if table.has("date") and (days := table.frame["date"].dt.normalize().nunique()) > 1:
        header = table.reading.columns["date"]
        raise InputError(
            f"{table.name} has the bookings of {days} days under '{header}'. Keep only the rows of "
            "one session in it.",
            kind="mismatch",
            column=header,
        )
    if table.has("type"):
        if (blank := table.frame["type"].isna()).any():
            raise table.fault("type", blank, "the type is blank", "Fill it in")
        return list(table.frame["type"].astype(str))
    if len(set(clinic.patient_types)) > 1:
        raise InputError(
            f"{table.name} has no column for each patient's type, and the clinic has several. Add "
            "one, or name it with ",
            Parameter("columns", {"type": "HEADER"}),
            ".",
            kind="missing-column",
        )
    return [clinic.patient_types[0]] * len(table)


def booked_providers(table: Table, clinic: Clinic) -> tuple[str, ...]:
    """Whose list each patient is on; empty unless the providers have their own and it is said."""
    names = table.frame["provider"].dropna().unique() if table.has("provider") else []
    if len(names) > len(clinic.providers):
        header = table.reading.columns["provider"]
        raise InputError(
            f"{table.name} has {len(table)} bookings for {len(names)} providers under '{header}', "
            "and ",
            Parameter("clinic"),
            f" has {len(clinic.providers)}. List them all under ",
            Setting("providers"),
            " there, with ",
            Setting("lists", '"own"'),
            "; or place one provider's patients at a time, as with ",
            Parameter("where", {header: names[0]}),
            ".",
            kind="mismatch",
            column=header,
        )
    if not (len(names) and clinic.own_lists):
        return ()
    known, given = {name: name for name in clinic.provider_names}, table.frame["provider"]
    matched = [find_label(name, known) or "" for name in given]
    if not all(matched):
        offer = suggestion(str(given.iloc[matched.index("")]), known)
        unknown = [not name for name in matched]
        raise table.fault("provider", unknown, "the clinic has no such provider", offer)
    return tuple(matched)


def check_room(table: Table, clinic: Clinic, work: float, staff_minutes: float) -> None:
    """More patients than the clinic lists, and far more work than time, are not its session."""
    if len(table) > len(clinic.patient_types) and work > _MOST_LOAD * staff_minutes:
        raise InputError(
            f"{table.name} has {len(table)} bookings, which bring about {work:,.0f} minutes of "
            "visits, and ",
            Parameter("clinic"),
            f" has {len(clinic.patient_types)} patients and "
            f"{staff_minutes:,.0f} minutes of staff time. Keep only one session's bookings, or "
            "correct ",
            Setting("providers"),
            " and ",
            Setting("minutes"),
            " there.",
            kind="mismatch",
        )
