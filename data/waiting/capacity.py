"""The patients a week that a plan of clinic templates or theatre blocks has room for."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import pandas as pd

from careops.data import limits
from careops.data.checks import check_number
from careops.data.encoding import decode
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.data.reading.read import read_table
from careops.data.reading.roles import Role, names
from careops.data.reading.table import TableSource
from careops.data.result import Result
from careops.data.source import fetch

PlanSource: TypeAlias = TableSource | Result | Mapping[str, Any]
_ROLES = (
    Role("block", "text"),
    Role("specialty", "label"),
    Role("cases", "number"),
    Role("provider", "text"),
    Role("time", "text", names("appointment time, minute")),
    Role("type", "text"),
)
_RETURN = re.compile(r"return|follow|review|established|repeat|^f/?u\b", re.IGNORECASE)


class PlannedCapacity(NamedTuple):
    """`slots` a week by specialty, or under "" for templates, with `returns` among them."""

    slots: dict[str, float]
    returns: int = 0


def planned_capacity(source: PlanSource, block_cases: float | None = None) -> PlannedCapacity:
    """What a set of templates or a timetable has room for.

    Each of a timetable's blocks holds `block_cases`, or else the cases that the timetable gives.
    """
    if block_cases is not None:
        check_number("block_cases", block_cases, above=0, most=limits.CASES)
    name, plan = _opened(source)
    try:
        slots = _slots(plan, block_cases)
        visits = (one for each in plan.get("sessions", ()) for one in _rows(each["appointments"]))
        returns = sum(bool(_RETURN.search(str(one.get("type")))) for one in visits)
    except (KeyError, TypeError, ValueError, AttributeError):
        slots, returns = {}, 0
    if None in slots.values():
        raise InputError(
            f"{name} does not say how many patients a block holds. Give ",
            Parameter("block_cases"),
            ".",
        )
    if not slots or not all(0 <= each <= limits.WAITING_PATIENTS for each in slots.values()):
        raise InputError(
            f"{name} does not say how many patients a week it has room for. Give a week's "
            "templates, with a provider and a time for each appointment, or a timetable, with "
            "each block's specialty."
        )
    return PlannedCapacity(slots, returns)


def _rows(rows: Any) -> Any:
    return rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows


def _slots(plan: Any, block_cases: float | None) -> dict[str, Any]:
    if "sessions" in plan:
        return {"": float(sum(len(each["appointments"]) for each in plan["sessions"]))}
    rows = [each for each in plan.get("specialties", ()) if "cases_a_week" in each]
    if rows and block_cases is None:
        return {str(each["specialty"]): float(each["cases_a_week"] or 0) for each in rows}
    cases = defaultdict(list)
    for block in plan["blocks"]:
        if pd.notna(block["specialty"]) and block["specialty"]:
            cases[str(block["specialty"])].append(block_cases or block.get("cases"))
    return {
        key: None if any(map(pd.isna, each)) else float(sum(each)) for key, each in cases.items()
    }


def _opened(source: PlanSource) -> tuple[str, Any]:
    """As the JSON of its job would have it."""
    if isinstance(source, Result):
        source = source.to_dict()
    if isinstance(source, Mapping):
        return "The plan", {key: _rows(rows) for key, rows in source.items()}
    if not isinstance(source, pd.DataFrame):
        source = fetch(source, limits.MODEL_BYTES)
        if source.name.lower().endswith(".json"):
            try:
                return source.name, json.loads(decode(source))
            except (ValueError, RecursionError):
                return source.name, None
    table = read_table(source, _ROLES, what="timetable or set of templates")
    if table.has("provider") and table.has("time"):
        return table.name, {"sessions": [{"appointments": table.frame.dropna(subset="time")}]}
    return table.name, {"blocks": table.frame.to_dict("records")} if table.has("block") else None
