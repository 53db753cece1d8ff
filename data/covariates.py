"""Covariates as users have them, turned into a standardised matrix that a fit can trust.

A numeric column gives one term. A categorical column gives one for each answer but the commonest,
with rare answers pooled. A missing answer counts as the average, and has a yes/no term of its own.
Terms that never vary, or that the others determine, are dropped by name.
"""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.errors import InputError, listing
from careops.data.identifying import FEWEST_PEOPLE, people_behind, why_identifying
from careops.data.labels import label_key
from careops.data.notes import Note, Parameter
from careops.data.settings import Settings

_COMMON = 11
_DETERMINED = 1e-8  # the share of a term's variance that the earlier terms leave unexplained


class Term(Settings):
    """One column of the matrix: `(value - centre) / scale`."""

    column: str
    kind: Literal["number", "answer", "other answers", "missing"]
    answer: str = ""
    centre: float = 0.0
    scale: float = Field(default=1.0, gt=0)

    @property
    def name(self) -> str:
        return self.column if self.kind == "number" else f"{self.column}={self._shown}"

    @property
    def _shown(self) -> str:
        return self.answer if self.kind == "answer" else f"({self.kind})"


class Covariates(Settings):
    """`answers` lists the named answers of each categorical column, the baseline first."""

    parts: tuple[Term, ...] = ()
    answers: dict[str, tuple[str, ...]] = Field(default_factory=dict)

    @classmethod
    def learn(
        cls, frame: pd.DataFrame, people: pd.Series | None = None
    ) -> tuple[Self, tuple[str, ...]]:
        """The terms that this frame's columns support, and a note on each that it does not.

        `people` says whose each row is, if one person can have several.
        """
        frame, exposing = _without_identifying(frame, people)
        answers = {
            str(name): _common_answers(values, people)
            for name, values in frame.items()
            if not pd.api.types.is_numeric_dtype(values)
        }
        parts = [term for name in frame for term in _terms_of(frame[name], answers.get(name))]
        varied = {term.column for term in parts if term.kind != "missing"}
        parts.sort(key=lambda term: term.column not in varied)  # the first to go if determined
        if len(parts) > limits.COVARIATE_TERMS:
            raise InputError(
                f"The covariates come to {len(parts):,} terms, over the limit of "
                f"{limits.COVARIATE_TERMS}. Use fewer, or merge the answers of "
                f"'{max(answers, key=lambda name: len(answers[name]), default=frame.columns[0])}'."
            )
        raw = cls(parts=tuple(parts), answers=answers)._raw(frame)
        parts = [_standardised(term, values) for term, values in zip(parts, raw, strict=True)]
        kept, notes = _independent(parts, cls(parts=tuple(parts), answers=answers).matrix(frame))
        used = {term.column for term in kept}
        answers = {name: each for name, each in answers.items() if name in used}
        return cls(parts=tuple(kept), answers=answers), (
            *exposing,
            *_doubts(frame, varied, used),
            *notes,
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(term.column for term in self.parts))

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(term.name for term in self.parts)

    @property
    def centres(self) -> Floats:
        return np.array([term.centre for term in self.parts])

    @property
    def scales(self) -> Floats:
        """A coefficient of the matrix, divided by its scale, is in the user's own units."""
        return np.array([term.scale for term in self.parts])

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """A row for each row of `frame`. An answer never seen before counts as "other", or 0."""
        if absent := [name for name in self.columns if name not in frame]:
            raise InputError(
                f"The model needs the covariates {listing(map(repr, absent), 20)}. Give the "
                "file that has them with ",
                Parameter("clients"),
                ".",
            )
        matrix = np.empty((len(frame), len(self.parts)))
        for position, (term, raw) in enumerate(zip(self.parts, self._raw(frame), strict=True)):
            matrix[:, position] = np.nan_to_num((raw - term.centre) / term.scale)
        return matrix

    def _raw(self, frame: pd.DataFrame) -> Iterator[Floats]:
        """Each term's values in the user's units; NaN where the answer says nothing about it."""
        codes = {name: _codes(frame[name], named) for name, named in self.answers.items()}
        pooled = {term.column for term in self.parts if term.kind == "other answers"}
        for term in self.parts:
            if term.kind == "missing":
                yield frame[term.column].isna().to_numpy(float)
            elif term.kind == "number":
                yield _numbers(frame[term.column])
            else:
                named, code = self.answers[term.column], codes[term.column]
                wanted = named.index(term.answer) if term.kind == "answer" else len(named)
                known = (code >= 0) & ((code < len(named)) | (term.column in pooled))
                yield np.where(known, code == wanted, np.nan)


def _without_identifying(
    frame: pd.DataFrame, people: pd.Series | None
) -> tuple[pd.DataFrame, list[Note]]:
    reasons = {name: why_identifying(str(name), values, people) for name, values in frame.items()}
    said = "The covariate '{}' was left out. It may identify people, since {}."
    notes = [
        Note(said.format(name, why), kind="identifying", column=str(name))
        for name, why in reasons.items()
        if why
    ]
    return frame[[name for name, why in reasons.items() if not why]], notes


def _common_answers(values: pd.Series, people: pd.Series | None) -> tuple[str, ...]:
    """Rare answers go unnamed, which also keeps free text out of a saved model."""
    counts = values.value_counts()
    shared = people_behind(values, people).reindex(counts.index) >= FEWEST_PEOPLE
    counts = counts[shared & (counts >= _fewest(values.count()))]
    return tuple(
        sorted(map(str, counts.index), key=lambda answer: (-counts.get(answer, 0), answer))
    )


def _fewest(rows: int) -> float:
    """How many rows an answer needs before its effect is worth a term."""
    return min(_COMMON, rows / 20)


def _terms_of(values: pd.Series, named: tuple[str, ...] | None) -> Iterator[Term]:
    column = str(values.name)
    if named is None:
        if values.nunique() > 1:
            yield Term(column=column, kind="number")
    elif named:
        yield from (Term(column=column, kind="answer", answer=each) for each in sorted(named[1:]))
        if (_codes(values, named) == len(named)).sum() >= _fewest(len(values)):
            yield Term(column=column, kind="other answers")
    if _fewest(len(values)) <= values.isna().sum() < len(values):
        yield Term(column=column, kind="missing")


def _codes(values: pd.Series, named: tuple[str, ...]) -> Floats:
    """The position of each answer in `named`; one past the end if it is not there; -1 if none."""
    positions = {label_key(answer): position for position, answer in enumerate(named)}
    codes, distinct = pd.factorize(values)
    return np.array([*(positions.get(label_key(each), len(named)) for each in distinct), -1])[codes]


def _numbers(values: pd.Series) -> Floats:
    numbers = pd.to_numeric(values.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)
    if (wrong := values.notna().to_numpy() & ~(np.abs(numbers) < 1e100)).any():
        raise InputError(
            f"The covariate '{values.name}' should hold numbers, but {wrong.sum():,} of its values "
            "are text or out of all range. Correct them, or leave them blank."
        )
    return numbers


def _standardised(term: Term, values: Floats) -> Term:
    centre = np.nanmean(values)
    scale = np.sqrt(np.nansum((values - centre) ** 2) / len(values))
    return term.replace(centre=float(centre), scale=float(scale) or 1.0)


def _doubts(frame: pd.DataFrame, varied: set[str], used: set[str]) -> Iterator[str]:
    for name, values in frame.items():
        if name in used - varied:
            yield (
                f"The covariate '{name}' is constant where it is answered, so only whether it was "
                "answered is used."
            )
        elif name not in varied:
            cause = {0: "it is empty", 1: "it is constant: every answer is the same"}.get(
                values.nunique(), "too few clients share any second answer"
            )
            said = f"The covariate '{name}' was left out, because {cause}."
            yield Note(said, kind="unused-covariate", column=str(name), warning=not values.count())
        elif values.dtype.kind in "if" and 0 < (strays := (values < 0).sum()) < len(values) / 1000:
            yield f"The covariate '{name}' is negative in {strays:,} of its rows: is that a slip?"


def _independent(parts: list[Term], matrix: Floats) -> tuple[list[Term], list[str]]:
    """Keep each term that the ones kept before it do not determine."""
    products = matrix.T @ matrix / max(len(matrix), 1)
    kept: list[int] = []
    notes = []
    for position, term in enumerate(parts):
        weights = np.linalg.solve(products[np.ix_(kept, kept)], products[kept, position])
        if products[position, position] - weights @ products[kept, position] > _DETERMINED:
            kept.append(position)
        elif term.kind != "missing":  # a client absent from the survey misses every answer at once
            twins = (
                repr(parts[k].name) for k, w in zip(kept, weights, strict=True) if abs(w) > 1e-4
            )
            notes.append(
                f"The covariate '{term.name}' was left out, because it duplicates (is collinear "
                f"with) {listing(twins) or 'a constant'}."
            )
    return [parts[position] for position in kept], notes
