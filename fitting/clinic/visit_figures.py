"""The figures of one type of visit, each from the strongest source that has it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeVar

from numpy.typing import ArrayLike

from careops.data.arrays import Floats
from careops.data.clinic.clinic import ANY_TYPE, Clinic, type_table
from careops.data.errors import InputError, listing, suggestion
from careops.data.labels import BLANK, find_label, label_key
from careops.data.notes import Note, Parameter, Setting
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.pace import ProviderPace
from careops.fitting.clinic.visit_length import VisitLength
from careops.fitting.durations import DurationSummary, lognormal_quantile

TYPED, MODEL, HISTORY, ASSUMED = "clinic file", "model", "history", "assumed"
_NOTICED, _DECISIVE = 1.05, 1.2  # the slowest provider's pace over the quickest's
_SDS_IN_A_RANGE = 1.683  # from the 20% to the 80% point of a normal distribution

Figure = TypeVar("Figure")


@dataclass(frozen=True)
class VisitFigures:
    """A type's chance of coming, its minutes, and where each was found.

    `shape` is the distribution. Without one, durations are lognormal. `pace` is what each of the
    clinic's providers multiplies the minutes by: NaN if that is unknown, and empty for all.
    """

    type: str
    show: float
    mean: float
    sd: float
    low: float
    high: float
    show_from: str
    minutes_from: str
    shape: DurationSummary | VisitLength | None = None
    pace: tuple[float, ...] = ()
    wait_weight: float = 1.0

    def minutes(self, probabilities: ArrayLike) -> Floats:
        if self.shape is None or not self.mean:
            return lognormal_quantile(self.mean, self.sd, probabilities)
        return self.shape.quantile(probabilities) * (self.mean / self.shape.mean)

    def at_pace(self, pace: float) -> Self:
        mean, sd, low, high = (pace * each for each in (self.mean, self.sd, self.low, self.high))
        return replace(self, mean=mean, sd=sd, low=low, high=high, pace=())

    @property
    def range_fault(self) -> str | None:
        """A typed range may miss a mean that comes from somewhere else."""
        if self.low <= self.mean <= self.high:
            return None
        return Note(
            f"The mean of a '{self.type}' visit, {self.mean:.4g} minutes, is outside its range of "
            f"{self.low:.4g} to {self.high:.4g}. Widen low and high under ",
            type_table(self.type),
            " in ",
            Parameter("clinic"),
            ", or leave them out.",
        )


class FigureSources:
    """A model's own figures beat the clinic's typed ones, then saved models, then the history."""

    def __init__(self, model: ClinicModel, clinic: Clinic) -> None:
        self._model, self._clinic, history = model, clinic, model.history
        # Several providers without names go by their numbers, but a lone one is anybody.
        named = len(clinic.providers) > 1 or clinic.providers[0].name
        self._providers = clinic.provider_names if named else ()
        self._pace = ProviderPace(overall=model.pace) if model.pace else history.pace
        self.paced = any(find_label(name, self._pace.overall) for name in self._providers)
        fitted = (self.paced and history.at_usual_pace) or history.durations
        durations = {MODEL: model.duration_model, HISTORY: fitted}
        shows = {MODEL: model.no_show_model, HISTORY: history.no_shows}
        self.durations = [(source, each) for source, each in durations.items() if each]
        self.shows = [(source, each) for source, each in shows.items() if each]

    def figures(self, name: str) -> VisitFigures:
        typed, (minutes_from, fitted) = self._clinic.typed(name), self.minutes_of(name)
        if isinstance(fitted, VisitLength):
            typed = typed.model_copy(update={"mean": None, "sd": None})
        mean = fitted.mean if fitted and typed.mean is None else typed.mean
        sd = fitted.sd if fitted and typed.sd is None else typed.sd
        if sd is None and typed.low is not None and typed.high is not None:
            sd = (typed.high - typed.low) / _SDS_IN_A_RANGE
        if mean is None or sd is None:
            raise _no_length(name, "mean" if mean is None else "sd")
        shape = fitted if typed.mean is None and typed.sd is None else None
        low, high = (shape.low, shape.high) if shape else _lognormal_range(mean, sd)
        low = low if typed.low is None else typed.low
        high = high if typed.high is None else typed.high
        if typed.mean is not None and typed.sd is not None:
            minutes_from = TYPED
        # A mean from anywhere else may be that of this very provider already.
        paced = self.paced and (self._model.pace or (minutes_from == HISTORY and not typed.mean))
        pace = tuple(self._pace.of(each, name) for each in self._providers) if paced else ()
        show_from, show = self.show_of(name)
        weight = 1.0 if typed.wait_weight is None else typed.wait_weight
        found = show_from, minutes_from
        return VisitFigures(name, show, mean, sd, low, high, *found, shape, pace, weight)

    def minutes_of(self, name: str) -> tuple[str, DurationSummary | VisitLength | None]:
        """A source without types describes them all; one that lacks this type is a last resort."""
        if given := _given(name, self._model.durations):
            return MODEL, given
        for source, model in self.durations:
            if own := model.of(name) if model.groups else model.overall:
                return source, own
        return next(((source, model.overall) for source, model in self.durations), (TYPED, None))

    def show_of(self, name: str) -> tuple[str, float]:
        if (given := _given(name, self._model.show)) is not None:
            return MODEL, given
        if (typed := self._clinic.typed(name).show) is not None:
            return TYPED, typed
        for source, model in self.shows:
            if not model.groups or label_key(name) in map(label_key, model.groups):
                return source, model.show(name)
        return next(((source, model.show()) for source, model in self.shows), (ASSUMED, 1.0))

    def notes(self, visits: Sequence[VisitFigures]) -> Iterator[str]:
        """What the planner should know about figures that had to be assumed or borrowed."""
        visits = list({label_key(visit.type): visit for visit in visits}.values())
        yield from self._unused_tables([visit.type for visit in visits])
        if assumed := [visit.type for visit in visits if visit.show_from == ASSUMED]:
            who = "everyone" if len(assumed) == len(visits) else f"every {_named(assumed)} patient"
            yield f"Nothing gives a show rate, so {who} is taken to come."
        typed = [visit.type for visit in visits if visit.minutes_from == TYPED]
        if ranged := [name for name in typed if self._clinic.typed(name).sd is None]:
            yield (
                f"{_named(ranged)} has no sd, so it is worked out from low and high, taken as the "
                "20% and 80% points."
            )
        for figure, models, given, needing in (
            ("durations", self.durations, self._model.durations, "minutes_from"),
            ("show rate", self.shows, self._model.show, "show_from"),
        ):
            known = {
                label: label for _, model in models for label in model.groups if label != BLANK
            }
            lacking = [
                visit.type
                for visit in visits
                if getattr(visit, needing) != TYPED and visit.type != ANY_TYPE
                if not find_label(visit.type, known) and _given(visit.type, given) is None
            ]
            if lacking and models and all(model.groups for _, model in models):
                yield (
                    f"The {models[0][0]} has too few visits of the type {_named(lacking)}, or "
                    f"none, so the {figure} of all types together stood in. "
                    + suggestion(lacking[0], known)
                )
        yield from self._pace_notes(visits)

    def _unused_tables(self, types: Sequence[str]) -> Iterator[str]:
        """A misspelt table would otherwise lose its figures to the history's without a word."""
        named = set(map(label_key, (*types, *self._clinic.patients)))
        unused = [name for name in self._clinic.types if label_key(name) not in named]
        lacking = [name for name in types if not find_label(name, self._clinic.types)]
        if unused and lacking:
            yield Note(
                f"The figures typed for {_named(unused)} are not used, since no patient has that "
                f"type. If they are meant for {_named(lacking)}, make the names agree in ",
                Parameter("clinic"),
                ".",
            )

    def _pace_notes(self, visits: Sequence[VisitFigures]) -> Iterator[str]:
        """What was made of providers whom the model tells apart."""
        paces, source = self._pace.overall, MODEL if self._model.pace else HISTORY
        apart = max(paces.values(), default=1.0) / min(paces.values(), default=1.0)
        if not any(visit.pace for visit in visits):
            if apart >= _NOTICED and any(visit.minutes_from == source for visit in visits):
                yield Note(
                    f"In the {source}, the slowest provider's visits take {apart:.1f} times as "
                    "long as the quickest's. These figures are for their average. For each one's "
                    "own, list them under ",
                    Setting("providers"),
                    f", with their names as the {source} has them.",
                    kind="unnamed-providers",
                    warning=apart > _DECISIVE,
                )
            return
        own = {name: find_label(name, paces) for name in self._providers}
        if apart >= _NOTICED:
            each = listing((f"{pace:.2f} for {name}" for name, pace in own.items() if pace), 20)
            said = f"Each provider has their own pace, as a multiple of the usual visit: {each}."
            yield Note(said, kind="own-pace")
        if unknown := [name for name, pace in own.items() if not pace]:
            yield Note(
                f"The {source} has too little on {listing(unknown)}, or nothing, so the clinic's "
                f"usual pace stood in. {suggestion(unknown[0], paces)}",
                kind="unknown-provider",
                warning=apart >= _NOTICED,
            )


def _given(name: str, figures: Mapping[str, Figure]) -> Figure | None:
    own = find_label(name, figures)
    return figures.get(ANY_TYPE) if own is None else own


def _named(types: Sequence[str]) -> str:
    return listing(f"'{name}'" for name in types)


def _no_length(name: str, figure: str) -> InputError:
    return InputError(
        f"Nothing gives the {figure} of how long a '{name}' visit takes. Type mean and sd under ",
        type_table(name),
        " in ",
        Parameter("clinic"),
        ". Or give a ",
        Parameter("history"),
        " with durations (",
        Parameter("columns", {"duration": "HEADER"}),
        " names them), or a ",
        Parameter("model"),
        " of its durations.",
        kind="no-durations",
    )


def _lognormal_range(mean: float, sd: float) -> tuple[float, float]:
    low, high = lognormal_quantile(mean, sd, [0.2, 0.8])
    return max(min(float(low), mean - sd / 4), 0), max(float(high), mean + sd / 4)
