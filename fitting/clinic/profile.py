"""What a clinic's days are drawn from: each type's figures, and how a day's visits move together.

A day is drawn as scores between 0 and 1, which each patient's own figures turn into minutes and
into coming or not. Scores are dealt from a real day where the history gives the figure, and are
drawn with the stated correlation where it does not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from careops.data.arrays import Bools, Floats, Ints
from careops.data.clinic.clinic import Clinic, PatientType
from careops.data.clinic.draws import Draws
from careops.data.labels import label_key
from careops.fitting.clinic.dealing import Deck, sessions
from careops.fitting.clinic.no_shows import NoShowModel, fit_no_show_model
from careops.fitting.clinic.pace import fit_pace
from careops.fitting.clinic.profile_figures import (
    HISTORY,
    MODEL,
    Sources,
    Visit,
    merge,
    pace_notes,
    remarks,
)
from careops.fitting.clinic.records import Records
from careops.fitting.durations import DurationModel, fit_duration_model

Seed = int | np.random.SeedSequence
_EDGE = 1e-9  # keeps a score's normal quantile finite


@dataclass(frozen=True, eq=False, kw_only=True)
class Days(Draws):
    """`origins` has a column for each log: the real day that each of these days was dealt from."""

    origins: Ints


@dataclass(frozen=True)
class Stress:
    """A change to the days: minutes times `longer`, no-shows times `missing`, and a further share
    of each duration's variance that the whole day has in common."""

    longer: float = 1.0
    missing: float = 1.0
    shared: float = 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """`stated` says that the correlation was typed, and so replaces that of the real days."""

    visits: Mapping[str, Visit]
    records: Records
    timed: pd.DataFrame  # its durations at the usual pace, if each provider has their own
    correlation: float = 0.0
    stated: bool = False
    stress: Stress = Stress()
    notes: tuple[str, ...] = ()

    @classmethod
    def merged(
        cls,
        typed: Mapping[str, PatientType],
        correlation: float | None,
        models: Sequence[DurationModel | NoShowModel],
        records: Records,
        clinic: Clinic | None = None,
    ) -> Self:
        """`typed` has every type that days will be drawn for, with or without figures."""
        names = _named_providers(clinic) if clinic else ()
        pace, each_row = fit_pace(records.durations)
        paced = any(label_key(name) in pace.overall for name in names)
        timed = records.durations.assign(
            value=records.durations["value"] / (each_row if paced else 1)
        )
        sources = _sources(models, replace(records, durations=timed))
        visits = {name: merge(name, figures, sources) for name, figures in typed.items()}
        for name, visit in visits.items():
            if paced and visit.minutes_from == HISTORY and typed[name].mean is None:
                visits[name] = replace(visit, pace=tuple(pace.of(each, name) for each in names))
        known = [correlation, *(model.correlation for _, model in sources.durations), 0.0]
        return cls(
            visits={label_key(name): visit for name, visit in visits.items()},
            records=records,
            timed=timed,
            correlation=next(each for each in known if each is not None),
            stated=correlation is not None,
            notes=(*remarks(dict(typed), visits, sources), *pace_notes(names, pace, visits)),
        )

    def of(self, name: str) -> Visit:
        """A lone provider's pace is part of the figures."""
        visit = self.visits[label_key(name)]
        return visit.at_pace(visit.pace[0]) if len(visit.pace) == 1 else visit

    @property
    def from_history(self) -> tuple[bool, bool]:
        """Whether the history gives any type's durations, and any type's show rate."""
        visits = self.visits.values()
        return (
            any(visit.minutes_from == HISTORY for visit in visits),
            any(visit.show_from == HISTORY for visit in visits),
        )

    def under(self, stress: Stress) -> Self:
        return replace(self, stress=stress)

    def with_visits(self, visits: Mapping[str, Visit]) -> Self:
        """With more names to draw for, such as single patients who have their own show rates."""
        return replace(self, visits={**self.visits, **{label_key(n): v for n, v in visits.items()}})

    def covariance(self, types: Sequence[str]) -> Floats:
        sds = np.array([self.of(name).sd for name in types])
        correlation = _possible(self.correlation, len(types))
        return np.outer(sds, sds) * (correlation + (1 - correlation) * np.eye(len(types)))

    def draw(self, types: Sequence[str], days: int, seed: Seed) -> Days:
        """Days for patients of these types. One seed gives the same real days under any stress."""
        picking, coming, lasting = map(np.random.default_rng, _streams(seed, 3))
        visits = [self.of(name) for name in types]
        keys = [label_key(visit.type) for visit in visits]
        decks = self._decks(len(types), days, picking)
        everyone = np.ones((days, len(types)), dtype=bool)
        missing = np.array([1 - visit.show for visit in visits]) * self.stress.missing
        shows = _scores(decks.get("shows"), keys, everyone, coming) >= missing
        scores = _scores(decks.get("durations"), keys, shows, lasting)
        if self.stated or "durations" not in decks:
            scores = _related(scores, _on_normal_scale(self.correlation, visits))
        scores = _related(scores, self.stress.shared)
        minutes = [visit.minutes(column) for visit, column in zip(visits, scores.T, strict=True)]
        origins = {id(picked): picked for _, picked in decks.values()}
        return Days(
            shows,
            np.column_stack(minutes) * self.stress.longer,
            pace=_paces(visits),
            origins=np.array(list(origins.values()), dtype=int).reshape(-1, days).T,
        )

    def _decks(
        self, patients: int, days: int, random: np.random.Generator
    ) -> dict[str, tuple[Deck, Ints]]:
        """For each figure that the history gives: its deck, and the real days picked from it."""
        tables = {"durations": self.timed, "shows": self.records.shows}
        used = {
            name: tables[name] for name, on in zip(tables, self.from_history, strict=True) if on
        }
        least = (patients + 1) // 2
        if self.stated and "durations" in used:
            # Made-up days, with no correlation of their own and cards enough for everyone.
            shuffled = random.permutation(len(used["durations"])) // patients
            used["durations"] = used["durations"].assign(day=shuffled)
        together = self.records.joint and not self.stated
        decks: dict[str, tuple[Deck, Ints]] = {}
        for group in [used] if together and used else [{name: used[name]} for name in used]:
            numbers = sessions(list(group.values()), least)
            made = [Deck.of(*each, random) for each in zip(group.values(), numbers, strict=True)]
            picked = made[-1].pick(days, random)
            decks |= {name: (deck, picked) for name, deck in zip(group, made, strict=True)}
        return decks


def _named_providers(clinic: Clinic) -> tuple[str, ...]:
    """Several providers without names go by their numbers, but a lone one is anybody."""
    return clinic.provider_names if len(clinic.providers) > 1 or clinic.providers[0].name else ()


def _paces(visits: Sequence[Visit]) -> Floats | None:
    if not (providers := max(len(visit.pace) for visit in visits)):
        return None
    paces = np.column_stack([visit.pace or np.ones(providers) for visit in visits])
    return np.nan_to_num(paces, nan=1.0)


def _sources(models: Sequence[DurationModel | NoShowModel], records: Records) -> Sources:
    def labels(table: pd.DataFrame) -> pd.Series | None:
        return table["type"] if table["type"].notna().any() else None

    durations = [(MODEL, model) for model in models if isinstance(model, DurationModel)]
    shows = [(MODEL, model) for model in models if isinstance(model, NoShowModel)]
    if len(records.durations):
        table = records.durations.reset_index(drop=True).rename(columns={"value": "duration"})
        durations.append((HISTORY, fit_duration_model(table, labels(table))))
    if len(records.shows):
        table = records.shows.reset_index(drop=True).rename(columns={"value": "attended"})
        shows.append((HISTORY, fit_no_show_model(table[["attended"]], labels(table))))
    return Sources(durations, shows)


def _streams(seed: Seed, count: int) -> list[np.random.SeedSequence]:
    """Spawning changes a sequence, so a copy is spawned from: a seed can then be used again."""
    given = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return np.random.SeedSequence(given.entropy, spawn_key=given.spawn_key).spawn(count)


def _scores(
    source: tuple[Deck, Ints] | None, types: list[str], first: Bools, random: np.random.Generator
) -> Floats:
    if source is None:
        return random.random(first.shape)
    deck, picked = source
    return deck.deal(picked, types, first, random)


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


def _on_normal_scale(correlation: float, visits: Sequence[Visit]) -> float:
    """The correlation of normal scores that gives lognormal durations this one."""
    spread = float(np.mean([(visit.sd / visit.mean) ** 2 if visit.mean else 0 for visit in visits]))
    if spread == 0 or correlation * spread <= -1:
        return correlation
    return float(np.log1p(correlation * spread) / np.log1p(spread))


def _possible(correlation: float, patients: int) -> float:
    return min(max(correlation, -1 / max(patients - 1, 1)), 1.0)
