"""The usual headers of visit logs, tables of gaps and surveys, and the choice among them."""

from careops.data.reading.log_columns import may_be_client
from careops.data.reading.log_roles import CLIENT, USER
from careops.data.reading.options import ReadOptions
from careops.data.reading.outcome_columns import OUTCOME_ROLES, outcome_columns
from careops.data.reading.roles import Role, assign, chosen_columns, names
from careops.data.reading.sheet import Sheet
from careops.data.reading.values.moments import temporal_shares
from careops.data.reading.values.numbers import numeric_share
from careops.data.reading.values.parts import may_be_day_of_month, month_and_year

_EVENT = (
    "visit|encounter|service|contact|exchange|transaction|txn|invoice|order|purchase|sale|"
    "appointment|attendance|event|admission|dispensing|order_purchase"
)
_CLIENT = f"{CLIENT}, card|account|donor|buyer|shopper|household id|number, {USER}, id"
_DATE = f"""visit date, date, {_EVENT} date|date_time|day|timestamp|time, date time, timestamp, day,
    when, day number, study day, days, visited|created at|on?, datum, fecha, data, time, t"""
_SITE = """site|location|venue|outlet|branch|store|clinic|facility|stop name|id|code?,
    exchange|visit site, place, standort"""
_QUANTITY = """number? syringes|needles out|given|given_out|distributed|dispensed|issued|provided?,
    quantity given|dispensed, units, items, kits, menge"""
_GAP = """gaps, gap time|length, interval, days|time between visits?, inter visit|arrival time?,
    days to next_visit|return, time to event, time, duration, days, t"""

_OWN_ROLES = (
    Role("client", "id", names(_CLIENT), required=True),
    Role("date", "date", names(_DATE), required=True),
    Role("site", "label", names(_SITE)),
    Role("quantity", "number", names(_QUANTITY)),
)
VISIT_ROLES = (*_OWN_ROLES, *OUTCOME_ROLES)
ITEM = Role("item", "label", names("item|supply|product name|type?"))
PERIOD = Role(
    "date",
    "date",
    names("week|month|quarter|period beginning|starting|start|commencing|ending|end|of?"),
)
GAP_ROLES = (
    Role("gap", "number", names(_GAP), required=True),
    Role("event", "flag", names("returned, event? observed, came back, status, delta, e")),
    Role("censored", "flag", names("is|right censored")),
    Role("client", "id", names(_CLIENT)),
)
RETURNS_ROLES = (*VISIT_ROLES, *GAP_ROLES[:3])
SURVEY_ROLES = VISIT_ROLES[:1]


def visit_columns(sheet: Sheet, options: ReadOptions) -> dict[str, str]:
    def suits(role: Role, header: str) -> bool:
        column = sheet.columns[header]
        if role.name != "date":
            return (
                may_be_client(sheet, role, header) if role.required else not column.valueless.all()
            )
        if _day_recurs(sheet, header):
            return False
        dated, _, numeric = temporal_shares(column)
        return max(dated, numeric) > 0.5 or "date" in header.lower()

    found = assign(_OWN_ROLES, sheet.headers, options.columns, suits)
    told = chosen_columns(VISIT_ROLES, sheet.headers, options.columns)
    if (
        "date" in found
        and "date" not in told
        and temporal_shares(sheet.columns[found["date"]])[0] < 0.5
    ):
        # Real dates beat a "day" that may be the day of the week or month.
        named = VISIT_ROLES[1].candidates(sheet.headers)
        dated = [each for each in named if temporal_shares(sheet.columns[each])[0] > 0.5]
        found["date"] = next(iter(dated), found["date"])
    return found | outcome_columns(sheet, options, found)


def _day_recurs(sheet: Sheet, header: str) -> bool:
    """Beside a month, or dates that decide it, a "Day" up to 31 is of the week or month."""
    month, year = month_and_year(sheet, header)
    if month:
        return not year
    return may_be_day_of_month(sheet, header) and any(
        temporal_shares(column)[0] > 0.5 and sheet.columns[header].follows(column)
        for column in sheet.columns.values()
    )


def gap_columns(sheet: Sheet, options: ReadOptions) -> dict[str, str]:
    found = assign(GAP_ROLES, sheet.headers, options.columns)
    if _one_measure(sheet) and options.columns.get("gap") != "":
        found.setdefault("gap", sheet.headers[0])
    if {"event", "censored"} <= found.keys():
        del found["event" if "censored" in options.columns else "censored"]
    return found


def holds_gaps(sheet: Sheet, options: ReadOptions) -> bool:
    """Whether a table holds gaps rather than visits. "time" and "days" alone could head either."""
    told = chosen_columns(RETURNS_ROLES, sheet.headers, options.columns)
    if "gap" in told or "date" in told:
        return "gap" in told
    visits, gaps = visit_columns(sheet, options), gap_columns(sheet, options)
    if "gap" not in gaps:
        return "gap" in options.columns and "date" not in visits
    if not visits.keys() >= {"client", "date"}:
        return "date" not in visits or temporal_shares(sheet.columns[visits["date"]])[0] < 0.5
    return visits["date"] == gaps["gap"] and bool(gaps.keys() & {"event", "censored"})


def _one_measure(sheet: Sheet) -> bool:
    """A lone column of numbers under a name, which can only be gaps."""
    header, *others = sheet.headers
    named = header[0].isalpha() and VISIT_ROLES[0].rank(header) is None
    return named and not others and numeric_share(sheet.columns[header].sample) > 0.5
