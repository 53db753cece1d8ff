"""The report of a simulated exchange program: its visits, the van, and the check against a log."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from careops.data.estimate import Estimate
from careops.evaluate.exchange.validation import LogCheck
from careops.fitting.exchange.comeback import Comeback
from careops.report.document import (
    Block,
    Chart,
    Document,
    Figures,
    Grid,
    Heading,
    Text,
    describe,
    versus,
)
from careops.report.exchange.simulate_charts import check_chart, course_chart, percent, van_chart
from careops.report.privacy import SMALL_COUNT, hidden_note, hide_small_counts, is_small, small_rows
from careops.sim.exchange.program import ProgramRuns
from careops.sim.exchange.runs import PERSONAL, PLAIN, VanEffect
from careops.workflows.exchange.simulate import ExchangeSimulation


@describe.register
def _simulation(result: ProgramRuns, small_count: int = SMALL_COUNT) -> Document:
    runs = f"{result.runs:,} run{'s' * (result.runs != 1)} of {result.days:,} days"
    blocks: list[Block] = [
        *([_versus(result, result.van)] if result.van else []),
        Figures(_headline(result), detail=bool(result.van)),
        Chart(partial(course_chart, result), f"Visits a day: the mean and the range of {runs}."),
    ]
    if result.van:
        blocks += _van(result.van, runs)
    checks = result.checks if isinstance(result, ExchangeSimulation) else ()
    if checks:
        blocks += _against_log(checks, small_count)
    if result.comeback:
        blocks += _comeback(result.comeback, small_count)
    title, trust = f"The exchange program, in {runs}", _agreement(result, checks)
    if result.van:
        answer, gain, decision = _van_advice(result.van)
        return Document(title, answer, blocks, f"{gain} {trust}".strip(), decision)
    answer = f"Expect about {result.visits_per_day.mean:,.1f} visits a day"
    answer += f" in the {result.days:,} days after {result.as_of}" * result.from_today
    decision = "Whether today's staff and supplies are enough for this many visits."
    return Document(title, f"{answer}.", blocks, f"{_expected(result)} {trust}".strip(), decision)


def _expected(result: ProgramRuns) -> str:
    text = f"The runs give {result.visits_per_day:,.1f} visits a day"
    if result.anonymous_per_day:
        text += f", and {result.anonymous_per_day:,.1f} more a day by people who give no ID"
    if result.supplies_per_day:
        text += f", using about {7 * result.supplies_per_day.mean:,.0f} supplies a week"
    return text + "."


def _agreement(result: ProgramRuns, checks: tuple[LogCheck, ...]) -> str:
    if misfits := [check.name for check in checks if not check.fits]:
        return (
            f"Treat this with care: the simulation differs from your log in "
            f"{' and '.join(misfits)}. Fit the model again, with more classes or covariates."
        )
    rejected = any(getattr(note, "kind", "") == "poor-fit" for note in result.notes)
    if rejected or not any(check.tested for check in checks):
        return ""
    until = "" if result.from_today else f", which runs to {result.as_of}"
    return f"The simulation agrees with your log{until}."


def _van_advice(van: VanEffect) -> tuple[str, str, str]:
    """The answer, the gain and the decision."""
    best, lead = van.advised, van.at_middle_rate(PERSONAL)["over_plain_rule"]
    if not best["van_visits"].mean:
        answer = f"Messages add no visits at a success rate of {percent(best['success'])}."
        return answer, "", "Whether to try messages at all."
    plain = f"Message everyone who has been away for {van.after_days:,} days."
    if lead.low > 0:
        answer = "Message each client once they are away for longer than is usual for them."
        rival = f"That beats messaging everyone after {van.after_days:,} days."
    elif lead.high < 0:
        answer, rival = plain, "This plain rule beats giving each client their own threshold."
    else:
        answer, rival = plain, "Giving each client their own threshold is not clearly better."
    gain = (
        f"If a message brings {percent(best['success'])} of reachable clients to the van, messages "
        f"add {weekly(best['extra_visits_per_day']):z,.1f} visits a week. {rival}"
    )
    messages = 7 * best["messages"].mean / van.days
    return answer, gain, f"Approve the staff time for about {messages:,.0f} messages a week."


def _versus(result: ProgramRuns, van: VanEffect) -> Grid:
    best, before = van.advised, 7 * (result.visits_per_day.mean + result.anonymous_per_day)
    after = before + 7 * best["extra_visits_per_day"].mean
    rows = {
        "Visits a week": (f"{before:,.1f}", f"{after:,.1f}"),
        "Messages a week": ("0", f"{7 * best['messages'].mean / van.days:,.0f}"),
        "Clients brought to the van, a week": (
            "0",
            f"{7 * best['van_visits'].mean / van.days:,.1f}",
        ),
    }
    if result.supplies_per_day:
        used = 7 * result.supplies_per_day.mean
        rows["Supplies a week"] = (f"{used:,.0f}", f"{used * after / (before or 1):,.0f}")
    return versus(rows, "Without messages", "With messages")


def weekly(daily: Estimate) -> Estimate:
    return Estimate(7 * daily.mean, 7 * daily.low, 7 * daily.high)


def _headline(result: ProgramRuns) -> dict[str, str]:
    figures = {
        "Visits a day" + " without the van" * bool(result.van): f"{result.visits_per_day:,.1f}",
        "New clients a day": f"{result.new_clients_per_day:,.2f}",
        "Clients seen": f"{result.clients:,.0f}",
    }
    if not pd.isna(result.mean_gap.mean):
        figures["Days between visits"] = f"{result.mean_gap:,.1f}"
    if result.supplies_per_day:
        figures["Supplies a day"] = f"{result.supplies_per_day:,.0f}"
    return figures


def _van(van: VanEffect, runs: str) -> Iterator[Block]:
    yield Heading(f"With messages and the van, from {runs}")
    if van.stops:
        stops = [
            f"{site} ({', '.join(day[:3] for day in days)})" for site, days in van.stops.items()
        ]
        yield Text(f"Stops: {'; '.join(stops)}.")
    rules = {PERSONAL: "Own threshold", PLAIN: f"After {van.after_days:,} days"}
    figures = van.figures.sort_values(["success", "rule"])
    table = pd.DataFrame(
        {
            "Success": figures["success"].map(percent),
            "Message": figures["rule"].map(rules),
            "Extra visits a week": figures["extra_visits_per_day"].map(weekly),
            "Messages a week": [7 * each.mean / van.days for each in figures["messages"]],
            "Van visits in all": [each.mean for each in figures["van_visits"]],
            "Of them, at risk": [each.mean for each in figures["at_risk_visits"]],
        }
    )
    usual = "" if pd.isna(van.usual_threshold) else f", typically {van.usual_threshold:,.0f} days"
    yield Grid(
        table,
        caption="Success is the chance that a message brings a reachable client; of those who have "
        f"left, {van.can_return:.0%} are reachable. A client's own threshold is an absence unusual "
        f"for them{usual}. Extra visits include the later ones of those brought back, and have "
        f"95% intervals. Van visits are over the {van.days:,} days; 'at risk' counts those by "
        "at-risk clients who had gone quiet or left.",
    )
    if figures["success"].nunique() > 1:
        caption = "Extra visits, with 95% intervals from paired runs."
        yield Chart(partial(van_chart, van, rules), caption)
    own = figures[figures["rule"] == PERSONAL]
    lead = {
        "Success": own["success"].map(percent),
        "Visits a day": own["visits_per_day"],
        "Visits a week over the plain rule": own["over_plain_rule"].map(weekly),
    }
    formats = dict.fromkeys(list(lead)[1:], "z,.2f")
    yield Grid(pd.DataFrame(lead), formats, "With each client's own threshold.", detail=True)


def _against_log(checks: tuple[LogCheck, ...], small_count: int) -> Iterator[Block]:
    yield Heading("Against your log")
    verdicts = [
        "too few clients" if not c.tested else "agrees" if c.fits else "differs" for c in checks
    ]
    table = {
        "Check": [_sentence_case(check.name) for check in checks],
        "Out by": [check.difference for check in checks],
        "p-value": ["< 0.001" if check.p_value < 0.001 else check.p_value for check in checks],
        "Verdict": verdicts,
    }
    yield Grid(
        pd.DataFrame(table),
        {"Out by": ".1%", "p-value": ".3f"},
        "The log's clients are simulated from their own first visits. A check differs if it is out "
        "by over 5% and the p-value is under 0.01.",
    )
    for check in checks:
        counts = check.cells[["clients"]]
        shown = check.cells[~small_rows(counts, small_count)]
        if len(shown) > 1:
            caption = f"{_sentence_case(check.name)}. {hidden_note(counts, small_count)}".strip()
            yield Chart(partial(check_chart, check, shown), caption)
    cells, counts = checks[-1].cells, checks[-1].cells[["clients"]]
    groups = cells[["label", "observed", "simulated"]]
    groups = groups.set_axis(["Group", "Visits in the log", "Simulated"], axis=1)
    groups = hide_small_counts(groups, counts, ["Group"], small_count)
    yield Grid(groups, {"Simulated": ",.0f"}, hidden_note(counts, small_count), detail=True)


def _comeback(comeback: Comeback, small_count: int) -> Iterator[Block]:
    if not any(is_small(count, small_count) for count in (comeback.ended, comeback.running)):
        yield Text(
            f"Of those who seem to have left, {comeback.share:.0%} come back: {comeback.ended:,} "
            f"absences of over {comeback.days:,} days ended in a visit, and {comeback.running:,} "
            "have not."
        )


def _sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
