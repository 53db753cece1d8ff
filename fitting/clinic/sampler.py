"""Draw a day's visits from a model: each type's figures, and how the visits move together.

A day is drawn as scores between 0 and 1, which each patient's own figures turn into minutes and
into coming or not. Scores are resampled from a real day where the history gives the figure, and are
drawn with the stated correlation where it does not.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from careops.data.arrays import Bools, Floats, Ints
from careops.data.clinic.clinic import Clinic
from careops.data.clinic.correlation import Matrix, misfit
from careops.data.clinic.draws import Draws
from careops.data.errors import InputError
from careops.data.labels import label_key
from careops.fitting.clinic.model import ClinicModel
from careops.fitting.clinic.resampling import DayResampler, sessions
from careops.fitting.clinic.visit_figures import HISTORY, FigureSources, VisitFigures
from careops.fitting.durations import FEWEST_ROWS

Seed = int | np.random.SeedSequence
_EDGE = 1e-9  # keeps a score's normal quantile finite


@dataclass(frozen=True)
class DayStress:
    """A change to the days: minutes times `longer`, no-shows times `missing`, and a further share
    of each duration's variance that the whole day has in common."""

    longer: float = 1.0
    missing: float = 1.0
    shared: float = 0.0


NO_STRESS = DayStress()


@dataclass(frozen=True, eq=False, repr=False)
class VisitSampler:
    """A model as it applies to one clinic. `booked` are types beyond the clinic's own."""

    model: ClinicModel
    clinic: Clinic
    booked: Sequence[str] = ()
    stress: DayStress = NO_STRESS

    def __post_init__(self) -> None:
        if not isinstance(self.model, ClinicModel):
            raise InputError(f"A ClinicModel is needed here, not a {type(self.model).__name__}.")
        clinic = self.clinic
        if fault := misfit(self._stated, len(clinic.patient_types), not clinic.order_is_free):
            raise InputError(f"{fault}.")

    @cached_property
    def visits(self) -> dict[str, VisitFigures]:
        """The figures of every type, at the clinic's usual pace."""
        names = [*self.clinic.patient_types, *self.clinic.other_types, *self.booked]
        first = {label_key(name): name for name in reversed(names)}
        return {key: self._figures(first[key]) for key in reversed(first)}

    def of(self, name: str) -> VisitFigures:
        """A lone provider's pace is part of the figures."""
        visit = self.visits[label_key(name)]
        return visit.at_pace(visit.pace[0]) if len(visit.pace) == 1 else visit

    def table(self, types: Sequence[str]) -> pd.DataFrame:
        """A row for each of these types, with its figures and where they were found."""
        visits = [self.of(name) for name in types]
        frame = pd.DataFrame(map(vars, visits)).drop(columns=["shape", "pace", "wait_weight"])
        return frame.assign(rows=[visit.shape.rows if visit.shape else 0 for visit in visits])

    @property
    def notes(self) -> tuple[str, ...]:
        """What had to be assumed or borrowed."""
        arrivals = () if self.clinic.punctuality else self.model.unsaved.arrival_notes
        return (*self._sources.notes(list(self.visits.values())), *arrivals)

    @property
    def from_history(self) -> tuple[bool, bool]:
        """Whether real days give any type's durations, and any type's show rate."""
        visits, records = self.visits.values(), self.model.records
        return (
            any(visit.minutes_from == HISTORY for visit in visits) and not records.durations.empty,
            any(visit.show_from == HISTORY for visit in visits) and not records.shows.empty,
        )

    def covariance(self, types: Sequence[str]) -> Floats | None:
        """Of the durations; None if they are independent."""
        if not self._correlation:
            return None
        sds = np.array([self.of(name).sd for name in types])
        return np.outer(sds, sds) * self._matrix(types)

    def draw(self, types: Sequence[str], days: int, seed: Seed) -> Draws:
        """Days for patients of these types. One seed gives the same real days under any stress."""
        picking, coming, lasting = map(np.random.default_rng, _streams(seed, 3))
        visits = [self.of(name) for name in types]
        keys = [label_key(visit.type) for visit in visits]
        real = self._real_days(len(types), days, picking)
        everyone = np.ones((days, len(types)), dtype=bool)
        missing = np.array([1 - visit.show for visit in visits]) * self.stress.missing
        shows = _scores(real.get("shows"), keys, everyone, coming) >= missing
        scores = _scores(real.get("durations"), keys, shows, lasting)
        spreads = np.array([visit.sd / visit.mean if visit.mean else 0 for visit in visits])
        if isinstance(self._correlation, tuple):
            scores = _related_by(scores, self._matrix(types), spreads)
        elif self._stated is not None or "durations" not in real:
            scores = _related(scores, _on_normal_scale(self._correlation, spreads))
        scores = _related(scores, self.stress.shared)
        minutes = [visit.minutes(column) for visit, column in zip(visits, scores.T, strict=True)]
        origins = {id(picked): picked for _, picked in real.values()}
        weights = np.array([visit.wait_weight for visit in visits])
        return Draws(
            shows,
            np.column_stack(minutes) * self.stress.longer,
            pace=_paces(visits),
            origins=np.array(list(origins.values()), dtype=int).reshape(-1, days).T,
            weights=weights if (weights != 1).any() else None,
        )

    @cached_property
    def _sources(self) -> FigureSources:
        return FigureSources(self.model, self.clinic)

    @property
    def _stated(self) -> float | Matrix | None:
        """A correlation that was given replaces that of the real days."""
        return self.clinic.correlation if self.model.correlation is None else self.model.correlation

    @cached_property
    def _correlation(self) -> float | Matrix:
        known = [self._stated, *(model.correlation for _, model in self._sources.durations), 0.0]
        return next(each for each in known if each is not None)

    def _matrix(self, types: Sequence[str]) -> Floats:
        """A matrix is for the clinic's own patients, and anyone beyond them is independent."""
        if not isinstance(self._correlation, tuple):
            correlation = _possible(self._correlation, len(types))
            return correlation + (1 - correlation) * np.eye(len(types))
        left = dict(enumerate(map(label_key, self.clinic.patient_types)))
        places = []
        for key in map(label_key, types):
            places.append(next((place for place in left if left[place] == key), -1))
            left.pop(places[-1], None)
        matrix = np.pad(self._correlation, (0, 1))[np.ix_(places, places)]
        np.fill_diagonal(matrix, 1)
        return matrix

    def _figures(self, name: str) -> VisitFigures:
        patients = {label_key(key): each for key, each in self.model.unsaved.patients.items()}
        if patient := patients.get(label_key(name)):
            return replace(self._figures(patient[0]), show=patient[1])
        visit, wider = self._sources.figures(name), self.model.unsaved.fallback
        if wider is None:
            return visit
        theirs = FigureSources(wider, self.clinic).figures(name)
        here, there = (
            (model.records.durations["type"] == label_key(name)).sum()
            for model in (self.model, wider)
        )
        if there and here < FEWEST_ROWS:
            return theirs
        if not theirs.pace:
            return visit
        own = np.array(visit.pace or np.nan)
        pace = np.where(np.isnan(own), np.multiply(theirs.pace, theirs.mean / visit.mean), own)
        return replace(visit, pace=tuple(pace))

    def _real_days(
        self, patients: int, days: int, random: np.random.Generator
    ) -> dict[str, tuple[DayResampler, Ints]]:
        """For each figure that the history gives: its resampler, and the real days picked."""
        records, stated = self.model.records, self._stated is not None
        timed = self.model.unsaved.at_usual_pace if self._sources.paced else records.durations
        tables = {"durations": timed, "shows": records.shows}
        used = {
            name: table
            for (name, table), given in zip(tables.items(), self.from_history, strict=True)
            if given and table is not None
        }
        least = (patients + 1) // 2
        if stated and "durations" in used:
            # Made-up days, with no correlation of their own and visits enough for everyone.
            shuffled = random.permutation(len(used["durations"])) // patients
            used["durations"] = used["durations"].assign(day=shuffled)
        together = records.joint and not stated
        real: dict[str, tuple[DayResampler, Ints]] = {}
        for group in [used] if together and used else [{name: used[name]} for name in used]:
            numbers = sessions(list(group.values()), least)
            made = [
                DayResampler.of(*each, random) for each in zip(group.values(), numbers, strict=True)
            ]
            picked = made[-1].pick(days, random)
            real |= {name: (each, picked) for name, each in zip(group, made, strict=True)}
        return real


def _paces(visits: Sequence[VisitFigures]) -> Floats | None:
    if not (providers := max(len(visit.pace) for visit in visits)):
        return None
    paces = np.column_stack([visit.pace or np.ones(providers) for visit in visits])
    return np.nan_to_num(paces, nan=1.0)


def _streams(seed: Seed, count: int) -> list[np.random.SeedSequence]:
    """Spawning changes a sequence, so a copy is spawned from: a seed can then be used again."""
    given = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return np.random.SeedSequence(given.entropy, spawn_key=given.spawn_key).spawn(count)


def _scores(
    source: tuple[DayResampler, Ints] | None,
    types: list[str],
    first: Bools,
    random: np.random.Generator,
) -> Floats:
    if source is None:
        return random.random(first.shape)
    resampler, picked = source
    return resampler.resample(picked, types, first, random)


def _related(scores: Floats, correlation: float) -> Floats:
    """Independent scores given this correlation, by rescaling each day's mean and the rest."""
    patients = scores.shape[1]
    if correlation == 0 or patients == 1:
        return scores
    correlation = _possible(correlation, patients)
    normal = ndtri(np.clip(scores, _EDGE, 1 - _EDGE))
    level = normal.mean(axis=1, keepdims=True)
    mixed = np.sqrt(1 - correlation) * (normal - level)
    mixed += np.sqrt(max(1 + (patients - 1) * correlation, 0)) * level
    # Scores that were related already would otherwise spread out, and lengthen the mean visit.
    return ndtr(mixed * normal.std() / mixed.std() if len(scores) > 1 and mixed.any() else mixed)


def _related_by(scores: Floats, matrix: Floats, spreads: Floats) -> Floats:
    """Independent scores related so that lognormal durations have these correlations."""
    spreads = np.maximum(spreads, 1e-6)
    logs = np.sqrt(np.log1p(spreads**2))
    normal = np.log1p(np.maximum(matrix * np.outer(spreads, spreads), -0.99)) / np.outer(logs, logs)
    sizes, directions = np.linalg.eigh(normal)
    root = directions * np.sqrt(sizes.clip(0)) @ directions.T
    return ndtr(ndtri(np.clip(scores, _EDGE, 1 - _EDGE)) @ (root / np.linalg.norm(root, axis=0)))


def _on_normal_scale(correlation: float, spreads: Floats) -> float:
    """The correlation of normal scores that gives lognormal durations this one."""
    spread = float(np.mean(spreads**2))
    if spread == 0 or correlation * spread <= -1:
        return correlation
    return float(np.log1p(correlation * spread) / np.log1p(spread))


def _possible(correlation: float, patients: int) -> float:
    return min(max(correlation, -1 / max(patients - 1, 1)), 1.0)
