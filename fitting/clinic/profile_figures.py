"""The figures of one type of visit. A typed figure beats a model's, which beats the history's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import ArrayLike

from careops.data.arrays import Floats
from careops.data.clinic.clinic import ANY_TYPE, PatientType, type_table
from careops.data.errors import InputError, listing, suggestion
from careops.data.labels import BLANK, find_label, label_key
from careops.data.notes import Note, Parameter, Setting
from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.clinic.pace import ProviderPace
from careops.fitting.durations import DurationModel, DurationSummary, lognormal_quantile

TYPED, MODEL, HISTORY, ASSUMED = "clinic file", "model", "history", "assumed"
_NOTICED, _DECISIVE = 1.05, 1.2  # the slowest provider's pace over the quickest's
_SDS_IN_A_RANGE = 1.683  # from the 20% to the 80% point of a normal distribution


@dataclass(frozen=True)
class Visit:
    """A type's chance of coming, its minutes, and where each was found.

    `shape` is the fitted distribution. Without one, durations are lognormal. `pace` is what each of
    the clinic's providers multiplies the minutes by: NaN if that is unknown, and empty for all.
    """

    type: str
    show: float
    mean: float
    sd: float
    low: float
    high: float
    show_from: str
    minutes_from: str
    shape: DurationSummary | None = None
    pace: tuple[float, ...] = ()

    def minutes(self, probabilities: ArrayLike) -> Floats:
        if self.shape is None:
            return lognormal_quantile(self.mean, self.sd, probabilities)
        return self.shape.quantile(probabilities) * (
            self.mean / self.shape.mean if self.mean else 1
        )

    def at_pace(self, pace: float) -> "Visit":
        mean, sd, low, high = (pace * each for each in (self.mean, self.sd, self.low, self.high))
        return replace(self, mean=mean, sd=sd, low=low, high=high, pace=())


@dataclass(frozen=True)
class Sources:
    """Fitted figures, the stronger source first, each with its name."""

    durations: Sequence[tuple[str, DurationModel]] = ()
    shows: Sequence[tuple[str, NoShowModel]] = ()

    def minutes_of(self, name: str) -> tuple[str, DurationSummary] | None:
        """A source without types describes them all; one that lacks this type is a last resort."""
        for source, model in self.durations:
            if own := model.of(name) if model.groups else model.overall:
                return source, own
        return next(((source, model.overall) for source, model in self.durations), None)

    def show_of(self, name: str) -> tuple[str, float]:
        for source, model in self.shows:
            if not model.groups or label_key(name) in map(label_key, model.groups):
                return source, model.show(name)
        return next(((source, model.show()) for source, model in self.shows), (ASSUMED, 1.0))


def merge(name: str, typed: PatientType, sources: Sources) -> Visit:
    show_from, show = sources.show_of(name) if typed.show is None else (TYPED, typed.show)
    minutes_from, fitted = sources.minutes_of(name) or (TYPED, None)
    mean = fitted.mean if fitted and typed.mean is None else typed.mean
    sd = fitted.sd if fitted and typed.sd is None else typed.sd
    if sd is None and typed.low is not None and typed.high is not None:
        sd = (typed.high - typed.low) / _SDS_IN_A_RANGE
    if mean is None or sd is None:
        raise InputError(
            f"Nothing gives the {'mean' if mean is None else 'sd'} of how long a '{name}' visit "
            f"takes. Type mean and sd under {type_table(name)} in the clinic file, or give a ",
            Parameter("history"),
            " with durations (",
            Parameter("columns", {"duration": "HEADER"}),
            " names them), or a ",
            Parameter("model"),
            " of durations.",
        )
    shape = fitted if typed.mean is None and typed.sd is None else None
    low, high = (shape.low, shape.high) if shape else _lognormal_range(mean, sd)
    low, high = low if typed.low is None else typed.low, high if typed.high is None else typed.high
    if typed.mean is not None and typed.sd is not None:
        minutes_from = TYPED
    return Visit(name, show, mean, sd, low, high, show_from, minutes_from, shape)


def check_range(visit: Visit) -> None:
    name = visit.type
    if not visit.low <= visit.mean <= visit.high:
        raise InputError(
            f"The mean of a '{name}' visit, {visit.mean:.4g} minutes, is outside its range of "
            f"{visit.low:.4g} to {visit.high:.4g}. Widen low and high under "
            f"{type_table(name)} in the clinic file, or leave them out."
        )


def remarks(typed: dict[str, PatientType], visits: dict[str, Visit], sources: Sources) -> list[str]:
    """What the planner should know about figures that had to be assumed or borrowed."""

    def named(names: Sequence[str]) -> str:
        return listing(f"'{name}'" for name in names)

    notes = []
    if assumed := [name for name, visit in visits.items() if visit.show_from == ASSUMED]:
        who = "everyone" if len(assumed) == len(visits) else f"every {named(assumed)} patient"
        notes.append(f"Nothing gives a show rate, so {who} is taken to come.")
    if not sources.durations and (ranged := [name for name in visits if typed[name].sd is None]):
        notes.append(
            f"{named(ranged)} has no sd, so it is worked out from low and high, taken as the 20% "
            "and 80% points."
        )
    for figure, models, needing in (
        ("durations", sources.durations, [n for n in visits if visits[n].minutes_from != TYPED]),
        ("show rate", sources.shows, [n for n in visits if visits[n].show_from != TYPED]),
    ):
        known = {label: label for _, model in models for label in model.groups if label != BLANK}
        lacking = [name for name in needing if name != ANY_TYPE and not find_label(name, known)]
        if lacking and models and all(model.groups for _, model in models):
            notes.append(
                f"The {models[0][0]} has too few visits of the type {named(lacking)}, or none, so "
                f"the {figure} of all types together stood in. {suggestion(lacking[0], known)}"
            )
    return notes


def pace_notes(names: Sequence[str], pace: ProviderPace, visits: dict[str, Visit]) -> list[str]:
    """What was made of providers whom the records tell apart."""
    slowest, quickest = (end(pace.overall.values(), default=1.0) for end in (max, min))
    differ = slowest >= _NOTICED * quickest
    if not any(visit.pace for visit in visits.values()):
        unnamed = Note(
            f"In the history, the slowest provider's visits take {slowest / quickest:.1f} times as "
            "long as the quickest's. These figures are for their average. For each one's own, "
            "list them under ",
            Setting("providers"),
            ", with their names as the history has them.",
            kind="unnamed-providers",
            warning=slowest > _DECISIVE * quickest,
        )
        return [unnamed] * (differ and any(v.minutes_from == HISTORY for v in visits.values()))
    own = {name: find_label(name, pace.overall) for name in names}
    paces = listing((f"{each:.2f} for {name}" for name, each in own.items() if each), len(own))
    notes = [
        f"Each provider works at their own pace. Times the usual visit, it is {paces}."
    ] * differ
    if unknown := [name for name, each in own.items() if not each]:
        notes.append(
            Note(
                f"The history has too few visits with {listing(unknown)}, or none, so the "
                f"clinic's usual pace stood in. {suggestion(unknown[0], pace.overall)}",
                kind="unknown-provider",
                warning=differ,
            )
        )
    return notes


def _lognormal_range(mean: float, sd: float) -> tuple[float, float]:
    low, high = lognormal_quantile(mean, sd, [0.2, 0.8])
    return max(min(float(low), mean - sd / 4), 0), max(float(high), mean + sd / 4)
