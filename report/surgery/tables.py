"""Tables that the surgery reports share."""

from collections.abc import Mapping

import pandas as pd

from careops.report.document import Grid

PERCENT = ".1%"


def titled(frame: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """These columns under their headers, less any of text that is all blank."""
    kept = [name for name in headers if not all(cell == "" for cell in frame[name])]
    return frame[kept].rename(columns=headers)


def plans_grid(plans: pd.DataFrame, marked: str, tested_on: str) -> Grid:
    """Blocks opened, against the risk promised and the risk achieved."""
    headers = {
        "name": "Packed by",
        "blocks": "Blocks",
        "deferred": "Deferred",
        "cost": "Cost",
        "promised": "Promised",
        "risk": "A block overruns",
        "day_risk": "Any in a day",
        "overtime": "Overtime",
        "unused": "Unused",
    }
    if (plans["cost"] == plans["blocks"]).all():
        del headers["cost"]
    means = {
        name: [each.mean for each in plans[name]] for name in ("day_risk", "overtime", "unused")
    }
    formats = {"Promised": PERCENT, "A block overruns": PERCENT, "Any in a day": ".0%"}
    return Grid(
        titled(plans.assign(**means), headers),
        formats | {"Cost": ",.2f", "Unused": ",.0f"},
        f"Tested on {tested_on}, with 95% intervals. Overtime and unused time are minutes a block.",
        marked=list(plans["name"]).index(marked),
    )
