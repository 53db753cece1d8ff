"""The patients a week that a plan of clinic templates or theatre blocks has room for."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from careops.data import limits
from careops.data.encoding import decode
from careops.data.errors import InputError
from careops.data.notes import Command
from careops.data.result import Result
from careops.data.source import File, fetch

PlanSource = File | Result | Mapping[str, Any]


def planned_capacity(source: PlanSource) -> dict[str, float]:
    """Slots a week by specialty, or under "" for templates, which name no specialty.

    A timetable gives each specialty's `cases_a_week`, or else the cases of each of its blocks.
    """
    name, plan = _opened(source)
    try:
        if "sessions" in plan:
            slots = {"": float(sum(len(each["appointments"]) for each in plan["sessions"]))}
        elif rows := [each for each in plan.get("specialties", ()) if "cases_a_week" in each]:
            slots = {str(each["specialty"]): float(each["cases_a_week"] or 0) for each in rows}
        else:
            cases: Counter[str] = Counter()
            for block in plan["blocks"]:
                if block["specialty"]:
                    cases[str(block["specialty"])] += block["cases"]
            slots = {key: float(count) for key, count in cases.items()}
        if slots and all(0 <= each <= limits.WAITING_PATIENTS for each in slots.values()):
            return slots
    except (KeyError, TypeError, ValueError, AttributeError):
        pass
    raise InputError(
        f"{name} does not say how many patients a week it has room for. Give the JSON result of ",
        Command("templates"),
        " or of ",
        Command("timetable"),
        ".",
    )


def _opened(source: PlanSource) -> tuple[str, Any]:
    if isinstance(source, Mapping):
        return "The plan", source
    if isinstance(source, Result):
        return "The plan", _plain(source.to_dict())
    upload = fetch(source, limits.MODEL_BYTES)
    try:
        return upload.name, json.loads(decode(upload))
    except (ValueError, RecursionError):
        return upload.name, None


def _plain(plan: dict[str, Any]) -> dict[str, Any]:
    """A result's tables as the rows that its JSON has."""
    return {k: v.to_dict("records") if hasattr(v, "columns") else v for k, v in plan.items()}
