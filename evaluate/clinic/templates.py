"""Every provider's templates in one run, tested on later weeks beside today's."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.mix import by_type, mix
from careops.data.clinic.roster import RosterSession, SharedClinic, read_roster, read_templates
from careops.data.clock import clock_text
from careops.data.display import Displayable
from careops.data.errors import listing, suggestion
from careops.data.labels import find_label, label_key
from careops.data.log import checked_log
from careops.data.notes import Note
from careops.data.progress import Progress, silent
from careops.data.reading.table import Table
from careops.evaluate.clinic.split import TESTING_FROM
from careops.evaluate.clinic.target import ServiceTarget
from careops.evaluate.clinic.week import SessionToPlan, plan_sessions, within_rooms
from careops.evaluate.clinic.week_figures import EQUAL, PROPOSED, TODAY, WeekTest, play_week, stated
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.records import VisitRecords
from careops.fitting.clinic.sampler import VisitSampler
from careops.fitting.clinic.usual_sessions import usual_sessions
from careops.fitting.clinic.week import WeekModel
from careops.optimize.clinic.methods import as_method
from careops.sim.clinic.plan import AppointmentPlan

_PERIODS, _DAYS_IN_A_PERIOD = 4, 4
_FEW_VISITS = 50


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WeekTemplates(Displayable):
    """`sessions` has a row for each session of the roster, and `plans` its template.

    Sessions of one provider with the same `template` letter book the same times from their start.
    """

    sessions: pd.DataFrame
    plans: tuple[AppointmentPlan, ...]
    paces: pd.DataFrame
    test: WeekTest
    target: ServiceTarget
    notes: tuple[str, ...] = ()

    def appointments(self, session: int) -> pd.DataFrame:
        """A session's template, with each patient who shares their time marked as `double`."""
        table = self.plans[session].table()
        return table.assign(double=table["time"].duplicated(keep=False))

    def table(self) -> pd.DataFrame:
        """A row for each appointment of the week."""
        parts = [
            self.appointments(at).assign(provider=row.provider, day=row.day)
            for at, row in enumerate(self.sessions.itertuples())
        ]
        return pd.concat(parts, ignore_index=True)[["provider", "day", "time", "type", "double"]]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def plan_week(
    roster: pd.DataFrame | Sequence[RosterSession],
    log: pd.DataFrame | Table,
    *,
    clinic: Clinic | None = None,
    current: pd.DataFrame | Mapping[int, pd.DataFrame] | None = None,
    target: ServiceTarget | None = None,
    rooms: int | None = None,
    method: Any = "robust",
    seed: int = 0,
    jobs: int | None = 1,
    progress: Progress = silent,
) -> WeekTemplates:
    """A template for each row of a roster, which has `provider`, `day`, `minutes` and `patients`.

    The `clinic` gives costs, rules and breaks. With a `target`, each session books the most that
    meets it. Today's templates are `current`, or else those that the log usually has.

    >>> log = pd.DataFrame({"provider": ["Ash", "Birch"] * 9, "duration": [10, 20] * 9})
    >>> roster = log[["provider"]].head(2).assign(day="Mon", minutes=60, patients=2)
    >>> plan_week(roster, log, target=ServiceTarget(most_overtime=1)).sessions["booked"].tolist()
    [6, 3]
    """
    method, target, shared = as_method(method), target or ServiceTarget(), clinic or SharedClinic()
    frame = (log if isinstance(log, Table) else checked_log(log)).frame
    if isinstance(roster, pd.DataFrame):
        roster = read_roster(roster, known_types(frame, shared), shared.start)[0]
    if isinstance(current, pd.DataFrame):
        current = read_templates(current, roster)[0]
    sessions = _with_types(roster, frame)
    week, notes = _week(sessions, within_rooms(sessions, shared, rooms), current or {}, frame)
    records = VisitRecords.of([frame])
    model = WeekModel.of(ClinicModel(), records)
    plans = tested = plan_sessions(week, model, method, target, seed, jobs, progress)
    periods, days = [model], 0
    if records.splittable and records.dated:
        earlier = WeekModel.of(ClinicModel(), records.period(0, TESTING_FROM))
        tested = plan_sessions(week, earlier, method, target, seed, jobs, progress)
        days = records.period(TESTING_FROM, 1).days
        edges = np.linspace(TESTING_FROM, 1, 1 + np.clip(days // _DAYS_IN_A_PERIOD, 1, _PERIODS))
        periods = [
            WeekModel.of(ClinicModel(), records.period(*each), model) for each in pairwise(edges)
        ]
    progress("Testing the templates", 0, 1)
    rivals = {
        TODAY: [each.today for each in week],
        EQUAL: [_equal(each.clinic, each.types) for each in tested],
    }
    rows, overloaded = _described(week, plans, model, seed)
    return WeekTemplates(
        sessions=rows,
        plans=tuple(plans),
        paces=_paces(sessions, model),
        test=play_week(week, {PROPOSED: tested} | rivals, periods, seed, days),
        target=target,
        notes=(*overloaded, *notes, *_remarks(week, model, frame)),
    )


def known_types(log: pd.DataFrame, clinic: Clinic) -> list[str]:
    return [*map(str, log.get("type", pd.Series()).dropna().unique()), *clinic.types]


def _with_types(sessions: Sequence[RosterSession], log: pd.DataFrame) -> list[RosterSession]:
    """A plain number of patients is shared out in the provider's own mix of types."""
    rows = log.reindex(columns=["provider", "type"]).astype(object).dropna(subset="type")
    if rows["type"].nunique() < 2:
        return list(sessions)
    everyone = rows["type"].value_counts()
    own = {str(name): each.value_counts() for name, each in rows.groupby("provider")["type"]}

    def typed(session: RosterSession) -> RosterSession:
        if not (count := session.patients.get(ANY_TYPE)) or len(session.patients) > 1:
            return session
        seen = find_label(session.provider, own)
        seen = everyone if seen is None or seen.sum() < _FEW_VISITS else seen
        shares = (1000 * seen / seen.sum()).round().astype(int).clip(lower=1)
        types = mix(list(shares.index.astype(str).repeat(shares)), count, by_count=True)
        return replace(session, patients=dict(sorted(Counter(types).items())))

    return list(map(typed, sessions))


def _week(
    sessions: Sequence[RosterSession],
    clinics: Sequence[Clinic],
    current: Mapping[int, pd.DataFrame],
    log: pd.DataFrame,
) -> tuple[list[SessionToPlan], list[str]]:
    """Today's template is the given one, or else the log's, or else equal slots."""
    usual = usual_sessions(log) if len(current) < len(sessions) else []
    week, sources = [], Counter[str]()
    for at, (session, clinic) in enumerate(zip(sessions, clinics, strict=True)):
        logged = (
            pd.DataFrame({"minute": (each.times - session.start) % 1440, "type": each.types})
            for each in usual
            if each.weekday == session.weekday
            and session.is_of(each.provider or session.provider, each.weekday)
            if all(map(session.holds, each.times))
        )
        rows = current[at] if at in current else next(logged, None)
        if rows is None:
            today = _equal(clinic, clinic.patient_types)
            sources["equal slots"] += 1
        else:
            types = rows.get("type", pd.Series([None])).dropna().astype(str).tolist()
            if len(types) < len(rows) or ANY_TYPE in (types[0], *clinic.patient_types):
                types = list(mix(clinic.patient_types, len(rows), by_count=True))
            today = AppointmentPlan(clinic, rows["minute"].to_numpy(), types)
            sources["the usual times in the log"] += at not in current
        week.append(SessionToPlan(session, clinic, today))
    said = [f"{what} in {count} of the {len(week)} sessions" for what, count in (+sources).items()]
    return week, [f"Today's template is taken to be {listing(said)}."] * bool(said)


def _equal(clinic: Clinic, types: Sequence[str]) -> AppointmentPlan:
    """Spread evenly over the time outside the breaks, and rounded to the grid."""
    minutes = np.arange(np.ceil(clinic.minutes), dtype=float)
    for start, end in clinic.breaks_of(0):
        minutes = (
            minutes[(minutes < start) | (minutes >= end)]
            if start or end < clinic.minutes
            else minutes
        )
    times = minutes[np.arange(len(types)) * len(minutes) // len(types)]
    if clinic.grid:
        times = np.minimum((times / clinic.grid).round() * clinic.grid, clinic.minutes)
    return AppointmentPlan(clinic, times, mix(types, len(types), by_count=True))


def _described(
    week: Sequence[SessionToPlan], plans: Sequence[AppointmentPlan], model: WeekModel, seed: int
) -> tuple[pd.DataFrame, list[str]]:
    rows, overloaded, letters = [], [], dict[str, dict[object, str]]()
    for each, plan in zip(week, plans, strict=True):
        session, (run, figures) = each.session, stated(each, plan, model, seed)
        known = letters.setdefault(label_key(session.provider), {})
        shape = (session.minutes, tuple(plan.minutes.round(6)), plan.types)
        letter = known.setdefault(shape, chr(ord("A") + len(known) % 26))
        unchanged = plan.types == each.today.types and np.array_equal(
            plan.minutes, each.today.minutes
        )
        rows.append(
            {
                "provider": session.provider,
                "day": session.day,
                "start": clock_text(session.start),
                "minutes": session.minutes,
                "template": letter,
                "booked": len(plan.types),
                "booked_today": len(each.today.types),
                "as_today": unchanged,
                **figures,
            }
        )
        overloaded += [str(session)] * bool(run.warnings)
    said = (
        f"There is more work than time in {len(overloaded)} of the sessions: "
        f"{listing(overloaded, 3)}. No choice of times can absorb that. Book fewer patients in "
        "them, or set a target."
    )
    return pd.DataFrame(rows), [Note(said, kind="overload", warning=True)] * bool(overloaded)


def _paces(sessions: Sequence[RosterSession], model: WeekModel) -> pd.DataFrame:
    names = dict.fromkeys(each.provider for each in sessions)
    return pd.DataFrame(
        {
            "provider": name,
            "visits": model.visits.get(label_key(name), 0),
            "pace": find_label(name, model.whole.history.pace.overall) or 1.0,
            "no_shows": model.missing(name, None),
        }
        for name in names
    )


def _remarks(week: Sequence[SessionToPlan], model: WeekModel, log: pd.DataFrame) -> list[str]:
    notes: list[str] = []
    for each in {tuple(by_type(each.clinic.patient_types)): each for each in week}.values():
        notes += VisitSampler(
            model.whole, each.clinic.replace(providers=1, breaks=(), fixed=())
        ).notes
    notes = [note for note in dict.fromkeys(notes) if Note(note).kind != "unnamed-providers"]
    names, known = (
        dict.fromkeys(each.session.provider for each in week),
        model.whole.history.pace.overall,
    )
    if unknown := [name for name in names if not find_label(name, known)]:
        said = f"The log has too little on {listing(unknown)}, so the usual pace stands in."
        spelt = [
            n for n in log.get("provider", pd.Series()).dropna().unique() if find_label(n, known)
        ]
        offer = f" {suggestion(unknown[0], spelt)}" if spelt else ""
        notes.insert(
            0, Note(said, offer, kind="unknown-provider", warning=len(names) > 1 or bool(known))
        )
    if few := [n for n in names if n not in unknown and model.visits[label_key(n)] < _FEW_VISITS]:
        notes.append(
            f"The log has few visits of {listing(few)}, so their pace is pooled with the clinic's."
        )
    return notes
