"""What is known of a case when it is booked, as the columns of a regression."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from careops.data.arrays import Floats

BOOKED = "booked_minutes"
ALSO = "also: "
"""What begins the name of a column that has no role of its own."""

FEWEST_CASES = 3  # behind any label that a model names
_JOINS = re.compile(r"\s*(?:[+;&,]|\s/\s|\b(?:and|with|plus|en|met|und|mit|et|avec)\b)\s*")
_WORD = re.compile(r"[^\W\d_]{3,}")
_MOST_TERMS = 1_500
_FEWEST_UNNAMED = 10
_DAMPED = {"pairing": 0.5}  # which is to penalise it four times as much


def terms_of(feature: str, label: str) -> set[str]:
    """A name such as "a + b" has the parts "a" and "b". Most labels are one term."""
    if feature == "parts":
        return set(_JOINS.split(label)) - {""}
    return set(_WORD.findall(label)) if feature == "words" else {label} - {""}


def offered(records: pd.DataFrame) -> Iterator[str]:
    """The features, besides the procedure and the booked minutes, that these records have."""
    names = records["procedure"].unique()
    for feature in ("parts", "words"):
        terms = [term for name in names for term in terms_of(feature, name)]
        if len(set(terms)) < len(terms):  # some are shared between procedures
            yield feature
    if len({len(terms_of("parts", name)) for name in names if name}) > 1:
        yield "count"
    if source("unnamed", records).count() >= _FEWEST_UNNAMED and len(names) > 1:
        yield "unnamed"
    if records["surgeon"].nunique() > 1:
        yield "pairing"
    others = ["surgeon", "specialty", *(c for c in records if c.startswith(ALSO))]
    yield from (name for name in others if records[name].nunique() > 1)


@dataclass(frozen=True, eq=False)
class FeatureColumns:
    """A column for each term of a feature. A number has one, which `scale` standardises."""

    terms: list[str]
    matrix: sparse.csr_array
    scale: tuple[float, float] | None = None
    size: float = 1.0  # what stands for a term in the matrix

    @classmethod
    def learn(cls, feature: str, records: pd.DataFrame) -> Self:
        values = source(feature, records)
        if values.dtype.kind == "f":
            scale = _rounded(values.mean()), _rounded(values.std()) or 1.0
            return cls([""], sparse.csr_array(standardised(values, scale)[:, None]), scale)
        counts: dict[str, int] = {}
        for label, count in values.value_counts().items():
            for term in terms_of(feature, label):
                counts[term] = counts.get(term, 0) + count
        common = sorted(counts, key=lambda term: (-counts[term], term))[:_MOST_TERMS]
        terms = sorted(term for term in common if counts[term] >= FEWEST_CASES)
        size = _DAMPED.get(feature, 1.0)
        return cls(terms, indicators(feature, values, terms) * size, size=size)


def source(feature: str, keys: pd.DataFrame) -> pd.Series:
    """The column that a feature is made from."""
    names = keys["procedure"]
    match feature:
        case "procedure":
            return names.replace("", "(blank)")
        case "parts" | "words":
            return names
        case "count":
            return names.map({name: float(len(terms_of("parts", name))) for name in set(names)})
        case "unnamed":  # where no procedure is named, the booking is all that there is to go by
            return keys[BOOKED].where(names == "")
        case "pairing":
            return (keys["surgeon"] + " / " + names).where(
                (keys["surgeon"] != "") & (names != ""), ""
            )
    return keys[feature] if feature in keys else pd.Series("", keys.index)


def _rounded(figure: float) -> float:
    return float(f"{np.nan_to_num(figure):.4g}")


def standardised(values: pd.Series, scale: Sequence[float]) -> Floats:
    """Unknown counts as average, and a typo as no more than extreme."""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float)
    return np.nan_to_num((numbers - scale[0]) / scale[1]).clip(-6, 6)


def indicators(feature: str, values: pd.Series, terms: Sequence[str]) -> sparse.csr_array:
    codes, labels = pd.factorize(values)
    place = {term: at for at, term in enumerate(terms)}
    pairs = [
        (row, place[term])
        for row, label in enumerate(labels)
        for term in sorted(terms_of(feature, label))
        if term in place
    ]
    rows, columns = np.array(pairs, np.int32).reshape(-1, 2).T
    shape = len(labels), len(terms)
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)[codes]
