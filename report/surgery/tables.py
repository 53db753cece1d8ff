"""Tables that the surgery reports share."""

from collections.abc import Mapping

import pandas as pd

from careops.data.errors import listing
from careops.optimize.surgery.methods import BLOCK_METHODS, MeansOnly
from careops.report.document import Grid
from careops.workflows.surgery.inputs import CURRENT

PERCENT = ".1%"
RIVALS = {MeansOnly.name: "Packing by means", CURRENT: "The current plan"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def outcome(plan: pd.Series, others_defer: bool = False) -> str:
    """A row of the table of plans, in words that follow "it"."""
    deferred = counted(plan.deferred, "case") if plan.deferred else "no case"
    defers = f", defers {deferred}" if plan.deferred or others_defer else ""
    return (
        f"opens {counted(plan.blocks, 'block')}{defers}, and a block overruns "
        f"{plan.risk.mean:.1%} of the time"
    )


def rival_outcomes(plans: pd.DataFrame, chosen: str) -> str:
    """Sentences for each simple plan but the one chosen, with what it does better."""
    plans, text = plans.set_index("name"), ""
    ours = plans.loc[chosen]
    for name, rival in plans.drop(chosen).iterrows():
        if name in RIVALS and rival.blocks:
            text += f" {RIVALS[name]} {outcome(rival, bool(ours.deferred))}."
            gains = (
                (ours.deferred - rival.deferred, "treats", "more case"),
                (ours.late - rival.late, "misses", "fewer due date"),
                (ours.blocks - rival.blocks, "opens", "fewer block"),
            )
            wins = [f"{verb} {counted(gain, noun)}" for gain, verb, noun in gains if gain > 0]
            wins += ["overruns less often"] * bool(rival.risk.high < ours.risk.mean)
            text += f" In its favour, it {listing(wins)}." if wins else ""
    return text


def in_words(plans: pd.DataFrame) -> pd.DataFrame:
    """With each plan's name as a planner would say it."""
    labels = {name: method.label for name, method in BLOCK_METHODS.items()}
    labels |= {CURRENT: "the current plan", "given": "this plan"}
    return plans.assign(name=plans["name"].map(lambda name: labels.get(name, name)))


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
        "late": "Late",
        "cost": "Cost",
        "promised": "Promised",
        "risk": "A block overruns",
        "day_risk": "Whole day",
    }
    if (plans["cost"] == plans["blocks"]).all():
        del headers["cost"]
    for name in ("deferred", "late"):
        if not plans[name].any():
            del headers[name]
    means = [each.mean for each in plans["day_risk"]]
    formats = {"Promised": PERCENT, "A block overruns": PERCENT, "Whole day": ".0%"}
    return Grid(
        titled(in_words(plans).assign(day_risk=means), headers),
        formats | {"Cost": ",.2f" if (plans["cost"] % 1).any() else ",.0f"},
        f"Tested on {tested_on}, with 95% intervals. Whole day: the chance that any of a day's "
        "blocks overruns." + " Late: cases that miss their due date." * ("late" in headers),
        marked=list(plans["name"]).index(marked),
    )


def minutes_grid(plans: pd.DataFrame) -> Grid:
    headers = {"name": "Packed by", "overtime": "Overtime", "unused": "Unused"}
    caption = "Minutes in an average block, with 95% intervals."
    return Grid(titled(in_words(plans), headers), {"Unused": ",.0f"}, caption, detail=True)
