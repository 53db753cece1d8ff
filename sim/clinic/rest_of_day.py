"""The rest of today, played many times from where it stands; and whom to offer a later time."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_number, check_seed
from careops.data.clinic.clinic import ANY_TYPE, Clinic
from careops.data.clinic.day_list import DUE, IN_ROOM, WAITING, read_day
from careops.data.clinic.draws import Draws
from careops.data.clinic.schedule import Schedule
from careops.data.clock import clock_minutes, clock_text
from careops.data.display import Displayable
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.reading.table import Table
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.sampler import VisitSampler
from careops.sim.clinic.play import play

_DAYS = 4_000
_SELDOM_IDLE = 0.15  # the chance that the provider is ready before a time that is offered
_WORTH_A_CALL = 10  # minutes later
_OVERDUE = 2.0  # minutes left of a visit that is already longer than any drawn


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DayOutlook(Displayable):
    """`patients` are those still to be seen, with each one's wait if they come, and any `offer`.

    `providers` has each one's finish in minutes from `now`, as booked and with the offers taken.
    The ranges hold eight days in ten.
    """

    now: float
    patients: pd.DataFrame
    providers: pd.DataFrame
    most_wait: float
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary}>"


def minutes_now(now: str) -> float:
    try:
        return clock_minutes(now)
    except (ValueError, TypeError, AttributeError):
        said = f" is '{now!s:.40}'. Give a time of day, like 10:20."
        raise InputError(Parameter("now"), said, kind="bad-option") from None


def forecast_day(
    day: pd.DataFrame | Table,
    model: ClinicModel,
    now: str,
    *,
    clinic: Clinic | None = None,
    most_wait: float = 20,
    notice: float = 20,
    seed: int = 0,
) -> DayOutlook:
    """From today's list, with each `time` and a `status` such as seen, with provider or waiting.

    A later time is offered to whoever is due in `notice` minutes or more, and can expect to wait
    over `most_wait`. The `clinic` gives breaks and typed figures.

    >>> day = pd.DataFrame({"time": ["09:00", "09:10", "09:20", "10:00"]})
    >>> day["status"] = ["waiting", "waiting", "waiting", ""]
    >>> forecast_day(day, ClinicModel(durations=20), "09:30").patients["offer"].tolist()
    ['', '', '', '10:30']
    """
    minute = minutes_now(now)
    for name, value in {"most_wait": most_wait, "notice": notice}.items():
        check_number(name, value, least=0, most=1440)
    frame = (day if isinstance(day, Table) else read_day(day, minute)).frame
    left = frame[frame["state"].isin([IN_ROOM, WAITING, DUE])]
    if not (left["state"] != IN_ROOM).any():
        raise InputError(
            "Nobody on the list is still to be seen. Check the statuses, and ",
            Parameter("now"),
            ".",
        )
    patients, providers, notes = [], [], list[str]()
    streams = np.random.SeedSequence(check_seed(seed)).spawn(left["provider"].nunique())
    for (name, rows), stream in zip(left.groupby("provider", sort=False), streams, strict=True):
        rows = rows.assign(later=rows["state"] != IN_ROOM).sort_values(
            ["later", "time"], kind="stable"
        )
        rest = _rest(str(name), rows, minute, clinic)
        sampler = VisitSampler(model, rest)
        draws, due = _draws(sampler, rows, stream), rows["time"].to_numpy(float)
        starts, finish = _played(rest, draws, due)
        waits = starts - due
        early = np.nanquantile(starts, _SELDOM_IDLE, axis=0) + minute + 1e-6
        later = early // 5 * 5 - minute
        offered = (
            (rows["state"] == DUE).to_numpy() & (due >= notice) & (later >= due + _WORTH_A_CALL)
        )
        offered &= np.nanmean(waits, axis=0) > most_wait
        moved = np.where(offered, later, due)
        new_starts, new_finish = _played(rest, draws, moved)
        patients.append(
            rows.filter(["client", "provider", "type", "state"]).assign(
                time=[clock_text(minute + at) for at in due],
                wait=list(map(_ranged, waits.T)),
                offer=np.where(offered, [clock_text(minute + at) for at in moved], ""),
                wait_with_offers=np.nanmean(new_starts - moved, axis=0),
            )[rows["later"]]
        )
        ends = {"finish": _ranged(finish), "finish_with_offers": _ranged(new_finish)}
        providers.append({"provider": name, "left": int(rows["later"].sum()), **ends})
        notes += (note for note in sampler.notes if Note(note).kind != "own-pace")
    unsure = int(((left["state"] == DUE) & (left["time"] < 0)).sum())
    said = (
        f"The list does not say whether {unsure} whose time has passed are here. They are taken to "
        "come as often as usual, and to be seen next."
    )
    return DayOutlook(
        now=minute,
        patients=pd.concat(patients),
        providers=pd.DataFrame(providers),
        most_wait=most_wait,
        notes=(*[Note(said, warning=unsure > 2)] * bool(unsure), *dict.fromkeys(notes)),
    )


def _rest(provider: str, rows: pd.DataFrame, now: float, clinic: Clinic | None) -> Clinic:
    """A session that starts now, with whatever is left of the provider's breaks."""
    breaks = []
    for each in clinic.breaks if clinic else ():
        start = (clock_minutes(each.start) - now + 720) % 1440 - 720
        if start + each.minutes > 0 and label_key(each.provider or provider) == label_key(provider):
            breaks.append(
                {"start": clock_text(now + max(start, 0)), "minutes": each.minutes + min(start, 0)}
            )
    if len(rows) > limits.PATIENTS:
        raise InputError(
            f"One list has {len(rows):,} patients left. Give one day's, with each provider's name."
        )
    return Clinic(
        start=clock_text(now),
        minutes=1440,
        patients=tuple(rows["type"].fillna(ANY_TYPE)),
        types=clinic.types if clinic else {},
        providers=[provider] if provider else 1,
        breaks=breaks,
        punctuality={},
    )


def _draws(sampler: VisitSampler, rows: pd.DataFrame, seed: np.random.SeedSequence) -> Draws:
    """Whoever is here comes. The visit under way is one that has lasted as long as it has."""
    draws = sampler.draw(sampler.clinic.patient_types, _DAYS, seed)
    shows, durations = draws.shows | (rows["state"] != DUE).to_numpy(), draws.durations.copy()
    shows[0] |= ~shows.any(axis=0)  # so that everyone has a wait to tell
    for at in np.flatnonzero(rows["state"] == IN_ROOM):
        lengths, gone = durations[:, at], -rows["start"].iloc[at]
        if np.isnan(gone):  # at an unknown point of a visit, and likelier of a long one
            random = np.random.default_rng(seed)
            durations[:, at] = random.choice(
                lengths, _DAYS, p=lengths / lengths.sum()
            ) * random.random(_DAYS)
        else:
            rest = lengths[lengths > gone] - gone
            durations[:, at] = np.resize(rest, _DAYS) if len(rest) else _OVERDUE
    return replace(draws, shows=shows, durations=durations)


def _played(rest: Clinic, draws: Draws, due: Floats) -> tuple[Floats, Floats]:
    """When each patient is called on each day, NaN if they miss; and when each day ends."""
    times = due.clip(0)
    starts = times + play(rest, Schedule(times, rest.patient_types), draws).waits
    return starts, np.nan_to_num(starts + draws.durations).max(axis=1)


def _ranged(values: Floats) -> Estimate:
    low, high = np.nanquantile(values, [0.1, 0.9])
    return Estimate(float(np.nanmean(values)), float(low), float(high))
