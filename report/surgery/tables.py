"""Tables that the surgery reports share."""

from collections.abc import Mapping

import pandas as pd

from careops.data.errors import listing
from careops.optimize.surgery.methods import BLOCK_METHODS, MeansOnly
from careops.report.document import Block, Figures, Grid, versus
from careops.workflows.surgery.inputs import CURRENT

PERCENT = ".1%"
RIVALS = {MeansOnly.name: "Packing by average times", CURRENT: "The current plan"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def chance(share: float) -> str:
    """To the nearest per cent, but never 0% or 100%, which no test can vouch for."""
    if pd.isna(share):
        return ""
    return "under 1%" if share < 0.005 else "over 99%" if share > 0.995 else f"{share:.0%}"


def beside_rival(plans: pd.DataFrame, chosen: str, name: str = "Proposed") -> Block:
    """A plan against today's or, failing that, against packing by means."""
    plans = plans.set_index("name")
    ours = _figures(plans.loc[chosen])
    for rival, title in ((CURRENT, "Today"), (MeansOnly.name, "Packed by average times")):
        if rival != chosen and rival in plans.index and plans.at[rival, "blocks"]:
            theirs = _figures(plans.loc[rival])
            return versus({label: (theirs[label], ours[label]) for label in ours}, title, name)
    return Figures(ours)


def _figures(plan: pd.Series) -> dict[str, str]:
    return {
        "Blocks opened": f"{plan.blocks:,}",
        "Cases deferred": f"{plan.deferred:,}",
        "Chance that a block overruns": f"{plan.risk.mean:.1%}",
        "Overtime in an average block": f"{plan.overtime.mean:,.1f} min",
    }


def tested_risk(plan: pd.Series, tested_on: str) -> str:
    allowed = f", against the {plan.promised * 100:.3g}% allowed" if plan.promised > 0 else ""
    return (
        f"Tested on {tested_on}, a block overruns {plan.risk.mean:.1%} of the time (likely "
        f"{plan.risk.low:.1%} to {plan.risk.high:.1%}){allowed}."
    )


def rival_outcomes(plans: pd.DataFrame, chosen: str) -> str:
    """A sentence for each simple plan but the one chosen that does better at something."""
    plans, text = plans.set_index("name"), ""
    ours = plans.loc[chosen]
    for name, rival in plans.drop(chosen).iterrows():
        if name in RIVALS and rival.blocks:
            gains = (
                (ours.deferred - rival.deferred, "treats", "more case"),
                (ours.late - rival.late, "misses", "fewer due date"),
                (ours.blocks - rival.blocks, "opens", "fewer block"),
            )
            wins = [f"{verb} {counted(gain, noun)}" for gain, verb, noun in gains if gain > 0]
            wins += ["overruns less often"] * bool(rival.risk.high < ours.risk.mean)
            losses = [f"defers {counted(-gains[0][0], 'more case')}"] * bool(gains[0][0] < 0)
            losses += [f"a block overruns {rival.risk.mean:.0%} of the time"] * (
                not rival.within_risk
            )
            if wins:
                text += f" {RIVALS[name]} {listing(wins)}"
                text += f", but {listing(losses)}." if losses else "."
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
