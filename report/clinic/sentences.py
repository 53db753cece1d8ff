"""What a comparison of schedules comes to, in a planner's words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.clinic.scoring import HeadToHead
from careops.evaluate.clinic.split import HeldOutDays
from careops.evaluate.clinic.target import ServiceTarget, in_minutes
from careops.fitting.clinic.records import FEWEST_DAYS, FEWEST_ROWS
from careops.optimize.clinic.methods import METHODS, simple_rules

_SAME = 0.005  # a share of cost that would be shown as 0%
_TODAY = "today's template"


def label(name: str) -> str:
    """A plan's name as it reads in a table or a chart."""
    return _TODAY if name == CURRENT else (name in METHODS and METHODS[name].heading) or name


def spoken(name: str) -> str:
    """A plan's name as it reads in a sentence."""
    if name in METHODS:
        return METHODS[name].label
    return _TODAY if name == CURRENT else f"the '{name}' schedule"


def days_tested(days: HeldOutDays) -> str:
    """As in "On ..., patients wait"."""
    if not days.real_days:
        return "simulated days"
    if not days.timed:
        return "simulated days with the log's later attendance"
    if len(days.later) > 1 or not days.dated:
        return "the later part of the records"
    return f"{days.real_days:,} later days of the log"


def how_tested(days: HeldOutDays) -> str:
    stated = " and the ".join(days.stated)
    if not days.real_days and not any(days.later):
        ignored = ", which beat those of the history" * days.has_history
        return (
            f"The test days are simulated from the figures of the {stated or 'model'}{ignored}. "
            "They are new to the plans, but cannot show whether those figures are right."
        )
    if not days.real_days:
        why = "No records were kept back."
        if days.too_short:
            why = (
                f"The history is too short to keep any of it back: that takes {FEWEST_ROWS} visits "
                f"on {FEWEST_DAYS} days."
            )
        return (
            f"{why} The test days are simulated from the same records as the plans, so the results "
            "are on the hopeful side."
        )

    def span(counts: tuple[int, ...]) -> str:
        text = f"{counts[0]:,} {'days' if days.dated else 'runs of rows'}"
        return f"{text} of durations and {counts[1]:,} of attendance" if len(counts) > 1 else text

    text = (
        f"The plans tested are made from the first {span(days.earlier)}, and played on days drawn "
        f"from the last {span(days.later)}."
    )
    text += " With too few dates to go by, each run of rows stands in for a day." * (not days.dated)
    return text + f" Figures from the {stated} hold on both, so they are not tested." * bool(stated)


def target_verdict(target: ServiceTarget, measures: Mapping[str, Estimate]) -> str:
    """A sentence on the test of a plan that was chosen to meet it; empty if it surely does."""
    ceilings, chosen = (
        target.ceilings(measures),
        "It met the target on the earlier days that chose it",
    )
    if any(figure.low > most for figure, most in ceilings):
        return (
            f"{chosen}, but clearly misses it on these. If practice has changed, plan from recent "
            "records alone."
        )
    if target.missed(measures):
        return f"{chosen}, and the miss on these could be chance."
    if all(figure.high <= most for figure, most in ceilings):
        return ""
    return "The margin is within chance, so the target may be missed a little."


def outcome(test: HeadToHead, days: str) -> str:
    """The plan's minutes beside the baseline's, and whether the gap is more than chance."""
    ours = test.measures(test.plan)
    if test.baseline is None:
        return f"On {days}, {in_minutes(ours)}."
    theirs, other = test.measures(test.baseline), spoken(test.baseline)
    wait, over, late = (
        (ours[key].mean, theirs[key].mean) for key in ("wait_per_patient", "overtime", "late")
    )
    cheaper_but_over = test.baseline in test.over_limit and bool(
        test.saving(test.baseline).mean < _SAME
    )
    return (
        f"On {days}, patients wait {wait[0]:.1f} minutes on average against {wait[1]:.1f} with "
        f"{other}, overtime averages {over[0]:.1f} minutes against {over[1]:.1f}, and "
        f"{late[0]:.0%} of days end late against {late[1]:.0%}. "
        + _overall(test, test.baseline, ours, theirs)
        + f" But with {other} the limit on overtime is broken." * cheaper_but_over
    )


def simpler(test: HeadToHead) -> str:
    """A sentence on the best simple rule that keeps the limits, with what it does better."""
    rules = [
        name
        for name in test.differences["against"]
        if name in simple_rules() and name not in test.over_limit
    ]
    best = min(rules, key=lambda name: test.saving(name).mean, default=None)
    if best is None or test.plan in simple_rules():
        return ""
    if (saving := test.saving(best).mean) < _SAME:
        did = "better" if saving < -_SAME else "just as well"
        return f"A simple rule did {did} on these days: {spoken(best)}."
    if best == test.baseline or not saving < 1:
        return ""
    ours, theirs = test.measures(test.plan), test.measures(best)
    wins = listing(
        f"{words} ({theirs[key].mean:.1f} minutes against {ours[key].mean:.1f})"
        for key, words in (("wait_per_patient", "shorter waits"), ("overtime", "less overtime"))
        if round(theirs[key].mean, 1) < round(ours[key].mean, 1)
    )
    extra = 1 / (1 - saving) - 1
    more = f"Of the simple rules, {spoken(best)} comes closest: it costs {extra:.0%} more"
    return f"{more}, but has {wins}." if wins else f"{more}."


def upset(test: HeadToHead) -> str:
    """For a plan chosen on other days: a sentence on any that did clearly better on these."""
    beaten = [row for row in test.differences.itertuples() if row.saving.high < -_SAME]
    like = [row for row in beaten if row.against not in (test.baseline, CURRENT, *test.over_limit)]
    if best := min(like, key=lambda row: row.saving.mean, default=None):
        gain = 1 - 1 / (1 - best.saving.mean)
        simple = simpler(test) if best.against in simple_rules() else ""
        return simple or f"On these days {spoken(best.against)} cost {gain:.0%} less."
    return simpler(test)


def _overall(test: HeadToHead, against: str, ours: dict[str, Any], theirs: dict[str, Any]) -> str:
    saving, other = test.saving(against), spoken(against)
    if not test.alike(against):
        return (
            f"It sees {ours['seen'].mean:.1f} patients a day against "
            f"{theirs['seen'].mean:.1f}, so the two are not like for like."
        )
    if pd.isna(saving.mean):  # theirs cost nothing
        return f"At the clinic's costs, the winner is {other}."
    if abs(saving.mean) < _SAME:
        return "At the clinic's costs, the two come out the same."
    sure = "" if saving.low > 0 or saving.high < 0 else ", which could be chance"
    if saving.mean <= -1:
        return f"Overall, it costs {1 - saving.mean:.1f} times as much as {other}."
    if saving.mean < 0:
        return f"At the clinic's costs, that is {-saving.mean:.0%} worse than {other}{sure}."
    low, high = f"{saving.low:.0%}", f"{saving.high:.0%}"
    span = f" (between {low} and {high})" * (saving.low > 0 and low != high)
    return f"At the clinic's costs, that is {saving.mean:.0%} better overall{span}{sure}."
