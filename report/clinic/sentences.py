"""What a comparison of schedules comes to, in a planner's words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from careops.data.errors import listing
from careops.data.estimate import Estimate
from careops.data.notes import Note, Parameter, joined
from careops.evaluate.clinic.rivals import CURRENT
from careops.evaluate.clinic.scoring import HeadToHead
from careops.evaluate.clinic.split import HeldOutDays
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.clinic.trial import CHOSEN, UNCHANGED
from careops.fitting.clinic.records import FEWEST_DAYS, FEWEST_ROWS
from careops.fitting.clinic.visit_figures import TYPED
from careops.optimize.clinic.methods import METHODS, simple_rules

_SAME = 0.005  # a share of cost that would be shown as 0%
_NAMES = {CURRENT: "today's template", CHOSEN: "this plan", UNCHANGED: "the unchanged plan"}


def label(name: str) -> str:
    """A plan's name as it reads in a table or a chart."""
    return _NAMES.get(name) or (name in METHODS and METHODS[name].heading) or name


def spoken(name: str) -> str:
    """A plan's name as it reads in a sentence."""
    if name in METHODS:
        return METHODS[name].label
    return _NAMES.get(name, f"the '{name}' schedule")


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
    sources = (Parameter("clinic") if each == TYPED else f"the {each}" for each in days.stated)
    stated = joined(sources, " and ")
    if not days.real_days and not any(days.later):
        ignored = ", which beat those of the history" * days.has_history
        return Note(
            "The test days are simulated from the figures of ",
            stated or "the model",
            f"{ignored}. They are new to the plans, but cannot show whether those figures are "
            "right.",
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
    untested = Note(" Figures from ", stated, " hold on both, so they are not tested.")
    return text + untested if stated else text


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
    """The gain on the baseline at the clinic's costs, and whether it is more than chance."""
    if test.baseline is None:
        return on_time(test.measures(test.plan), days)
    ours, theirs = test.measures(test.plan), test.measures(test.baseline)
    over = test.baseline in test.over_limit and bool(test.saving(test.baseline).mean < _SAME)
    broken = f" But with {spoken(test.baseline)} the limit on overtime is broken." * over
    return f"On {days}, {_overall(test, test.baseline, ours, theirs)}{broken}"


def on_time(measures: Mapping[str, Estimate], days: str) -> str:
    late = measures["late"]
    span = f" (between {1 - late.high:.0%} and {1 - late.low:.0%})" * bool(pd.notna(late.low))
    return f"On {days}, {1 - late.mean:.0%} of sessions finish on time{span}."


def as_good(test: HeadToHead) -> str:
    """A sentence on any simple rule that did at least as well as the plan."""
    best = _best_rule(test)
    if best is None or not (saving := test.saving(best).mean) < _SAME:
        return ""
    did = "better" if saving < -_SAME else "just as well"
    return f"A simple rule did {did} on these days: {spoken(best)}."


def _best_rule(test: HeadToHead) -> str | None:
    rules = [
        name
        for name in test.differences["against"]
        if name in simple_rules() and name not in test.over_limit
    ]
    best = min(rules, key=lambda name: test.saving(name).mean, default=None)
    return None if test.plan in simple_rules() else best


def closest(test: HeadToHead) -> str:
    """A sentence on the best simple rule that lost, with what it does better."""
    best = _best_rule(test)
    if best is None or best == test.baseline or not _SAME <= (saving := test.saving(best).mean) < 1:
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
        simple = as_good(test) if best.against in simple_rules() else ""
        return simple or f"On these days {spoken(best.against)} cost {gain:.0%} less."
    return as_good(test)


def _overall(test: HeadToHead, against: str, ours: dict[str, Any], theirs: dict[str, Any]) -> str:
    saving, other = test.saving(against), spoken(against)
    if not test.alike(against):
        return (
            f"it sees {ours['seen'].mean:.1f} patients a day against "
            f"{theirs['seen'].mean:.1f}, so the two are not like for like."
        )
    if pd.isna(saving.mean):  # theirs cost nothing
        return f"the winner is {other}."
    if abs(saving.mean) < _SAME:
        return f"this and {other} come out the same."
    sure = "" if saving.low > 0 or saving.high < 0 else ", which could be chance"
    if saving.mean <= -1:
        return f"it costs {1 - saving.mean:.1f} times as much as {other}."
    if saving.mean < 0:
        return f"this is {-saving.mean:.0%} worse overall than {other}{sure}."
    low, high = f"{saving.low:.0%}", f"{saving.high:.0%}"
    span = f" (between {low} and {high})" * (saving.low > 0 and low != high)
    return f"this is {saving.mean:.0%} better overall than {other}{span}{sure}."
