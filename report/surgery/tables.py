"""Tables that the surgery reports share."""

from collections.abc import Mapping

import pandas as pd

from careops.evaluate.surgery.planner import CURRENT, MEANS_ONLY
from careops.report.document import Grid

PERCENT = ".1%"

_IN_WORDS = {
    "calibrated": "past overruns (calibrated)",
    "normal": "bell curve (normal)",
    "moments": "worst case (moments)",
    "uncertain-moments": "warier (uncertain-moments)",
    "sample": "simulated days (sample)",
    MEANS_ONLY: "average times (means only)",
    CURRENT: "the current plan",
}


def in_words(plans: pd.DataFrame) -> pd.DataFrame:
    """With each plan's name as a planner would say it."""
    return plans.assign(name=plans["name"].map(_IN_WORDS))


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
        "day_risk": "Whole day",
    }
    if (plans["cost"] == plans["blocks"]).all():
        del headers["cost"]
    if not plans["deferred"].any():
        del headers["deferred"]
    means = [each.mean for each in plans["day_risk"]]
    formats = {"Promised": PERCENT, "A block overruns": PERCENT, "Whole day": ".0%"}
    return Grid(
        titled(in_words(plans).assign(day_risk=means), headers),
        formats | {"Cost": ",.2f" if (plans["cost"] % 1).any() else ",.0f"},
        f"Tested on {tested_on}, with 95% intervals. Whole day: the chance that any of a day's "
        "blocks overruns.",
        marked=list(plans["name"]).index(marked),
    )


def minutes_grid(plans: pd.DataFrame) -> Grid:
    headers = {"name": "Packed by", "overtime": "Overtime", "unused": "Unused"}
    caption = "Minutes in an average block, with 95% intervals."
    return Grid(titled(in_words(plans), headers), {"Unused": ",.0f"}, caption, detail=True)
