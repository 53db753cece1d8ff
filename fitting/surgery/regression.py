"""Ridge regressions of a case's minutes on what is known at booking, chosen on held-out records.

Cross-validation picks the features, the penalty, and whether effects add minutes or multiply them.
The spread is a second regression, on the errors that those held-out forecasts made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, FiniteFloat
from scipy import sparse

from careops.data.arrays import Floats, Ints
from careops.data.labels import label_key
from careops.data.settings import Settings
from careops.fitting.surgery.features import (
    ALSO,
    BOOKED,
    FEWEST_CASES,
    FeatureColumns,
    indicators,
    source,
    standardised,
)

_PENALTIES = (10.0, 0.1, 1.0, 3.0, 30.0)
_OF_THE_NAME = ("procedure", "parts", "words", "count", "unnamed", BOOKED)  # never left unsaid
_WILD = 5  # times the first guess: a longer record counts as this long
_POOLED_ROWS = 25  # how many records the usual spread counts for, against a procedure's own


class FeatureEffect(Settings):
    """A case that does not say gets what is `usual_for` its procedure, or else what is `usual`."""

    terms: dict[str, FiniteFloat]
    usual: FiniteFloat = 0.0
    usual_for: dict[str, FiniteFloat] = Field(default_factory=dict)
    scale: tuple[FiniteFloat, FiniteFloat] | None = None

    def of(self, feature: str, keys: pd.DataFrame) -> Floats:
        values = source(feature, keys)
        usual = keys["procedure"].map(self.usual_for).astype(float).fillna(self.usual).to_numpy()
        if self.scale:
            effects = standardised(values, self.scale) * self.terms.get("", 0.0)
            return np.where(pd.to_numeric(values, errors="coerce").isna(), usual, effects)
        values = values.astype(object).where(values.notna(), "").map(label_key)
        effects = indicators(feature, values, list(self.terms)) @ np.array([*self.terms.values()])
        return np.where((values == "") & (feature not in _OF_THE_NAME), usual, effects)


class CaseRegression(Settings):
    """The change from the booked minutes, or from nothing if those are not among the `effects`.

    With `logs` the effects multiply, and `lift` turns the log's forecast into a mean. The log of
    the variance is linear in `spread`, and `wider` multiplies it for each common procedure.
    """

    logs: bool
    penalty: float = Field(gt=0)
    by_procedure: bool = False  # every procedure counts alike, as for forecasting a new one
    intercept: FiniteFloat = 0.0
    lift: float = Field(default=1.0, gt=0)
    least: float = Field(default=1.0, gt=0)
    effects: dict[str, FeatureEffect] = Field(default_factory=dict)
    spread: tuple[FiniteFloat, FiniteFloat, FiniteFloat] = (0.0, 0.0, 0.0)
    wider: dict[str, FiniteFloat] = Field(default_factory=dict)

    @classmethod
    def choose(
        cls, records: pd.DataFrame, always: Sequence[str], optional: Sequence[str], folds: Ints
    ) -> tuple[Self, Floats]:
        """The best regression, fitted, and its forecast of each record from the other folds."""
        search = _Trials(records, [*always, *optional], folds)
        models = [cls(logs=logs, penalty=_PENALTIES[0]) for logs in (False, True)]
        models = [each.replace(by_procedure="procedure" not in always) for each in models]
        features = [*always, *optional]
        model = min(models, key=lambda each: search.error(each, features))
        models = [model.replace(penalty=penalty) for penalty in _PENALTIES]
        model = min(models, key=lambda each: search.error(each, features))
        for feature in reversed(optional):
            fewer = [each for each in features if each != feature]
            # The name and the surgeon stay unless they do harm. Any other must show that it helps.
            bar = 1 if feature == "specialty" or feature.startswith(ALSO) else -1
            if lead(search.losses(model, features), search.losses(model, fewer)) <= bar:
                features = fewer
        held_out = search.forecasts(model, features)
        return model._with_spread(records, held_out, folds).fitted(records, features), held_out

    def fitted(self, records: pd.DataFrame, features: Sequence[str] = ()) -> Self:
        """The same choices and spread, with the effects that these records show."""
        features = features or list(self.effects)
        columns = {name: _columns(name, records, self.logs) for name in features}
        matrix = sparse.hstack([each.matrix for each in columns.values()], format="csr")
        intercept, lift, weights = self._solve(matrix, *self._arrays(records, BOOKED in features))
        effects, at = {}, 0
        for name, each in columns.items():
            own, at = weights[at : at + len(each.terms)], at + len(each.terms)
            means = pd.Series(each.matrix @ own).groupby(records["procedure"].to_numpy())
            common = (means.size() >= FEWEST_CASES) & (name not in _OF_THE_NAME)
            effects[name] = FeatureEffect(
                terms=dict(zip(each.terms, (own * each.size).round(5).tolist(), strict=True)),
                usual=round(float((each.matrix @ own).mean()), 5),
                usual_for=means.mean()[common].round(5).to_dict(),
                scale=each.scale,
            )
        least = float(f"{records['duration'].quantile(0.02) / 2:.1g}")
        return self.replace(intercept=intercept, lift=lift, least=least, effects=effects)

    def predict(self, keys: pd.DataFrame, rows: Floats) -> tuple[Floats, Floats]:
        """Each case's mean and sd. `rows` counts the records of its procedure."""
        keys, total = _on_scale(keys, self.logs), np.full(len(keys), self.intercept)
        for name, effect in self.effects.items():
            total += effect.of(name, keys)
        if BOOKED in self.effects:
            total += keys[BOOKED].to_numpy()
        mean = np.maximum(
            np.exp(total.clip(max=12)) * self.lift if self.logs else total, self.least
        )
        variance = np.exp(self.spread[0] + _spread_columns(mean, rows) @ self.spread[1:])
        return mean, np.sqrt(variance * keys["procedure"].map(self.wider).fillna(1).to_numpy(float))

    def _arrays(self, records: pd.DataFrame, booked: bool) -> tuple[Floats, Floats, Floats]:
        """The minutes, what the effects are added to, and each record's weight."""
        by_procedure = records.groupby("procedure")["duration"]
        minutes = np.minimum(records["duration"], _WILD * by_procedure.transform("median"))
        base = _on_scale(records, self.logs)[BOOKED] if booked else minutes * 0
        weights = by_procedure.transform("size") ** (-0.5 * self.by_procedure)
        return minutes.to_numpy(), base.to_numpy(), weights.to_numpy()

    def _solve(
        self, matrix: sparse.csr_array, minutes: Floats, base: Floats, weights: Floats
    ) -> tuple[float, float, Floats]:
        from sklearn import config_context
        from sklearn.linear_model import Ridge

        target = (np.log(minutes) if self.logs else minutes) - base
        if not matrix.shape[1]:
            intercept, effects = np.average(target, weights=weights), np.empty(0)
        else:
            with config_context(assume_finite=True, skip_parameter_validation=True):
                ridge = Ridge(self.penalty, solver="lsqr").fit(matrix, target, weights)
            intercept, effects = ridge.intercept_, ridge.coef_
        lift = 1.0
        if self.logs:
            lift = weights @ minutes / (weights @ np.exp(base + intercept + matrix @ effects))
        return round(float(intercept), 5), round(float(lift), 5), effects

    def _with_spread(self, records: pd.DataFrame, forecasts: Floats, folds: Ints) -> Self:
        from sklearn.linear_model import GammaRegressor

        minutes, _, weights = self._arrays(records, booked=False)
        names = records["procedure"]
        rows = names.groupby(names).transform("size") - names.groupby([names, folds]).transform(
            "size"
        )
        columns = _spread_columns(forecasts, rows.to_numpy())
        squares = (minutes - forecasts) ** 2 + (0.01 * forecasts) ** 2
        # On the scale of a spread that grows with the mean, which is what the penalty pulls it to.
        relative = squares / forecasts**2
        fit = GammaRegressor(alpha=5 / len(squares), max_iter=300).fit(columns, relative, weights)
        ratios = (
            pd.Series(relative / fit.predict(columns))
            .groupby(names.to_numpy())
            .agg(["sum", "size"])
        )
        ratios = ratios[(ratios["size"] >= _POOLED_ROWS / 2) & (not self.by_procedure)]
        wider = (ratios["sum"] + _POOLED_ROWS) / (ratios["size"] + _POOLED_ROWS)
        spread = fit.intercept_ + 2 * np.log(100), fit.coef_[0] + 2, fit.coef_[1]
        return self.replace(
            spread=tuple(np.round(spread, 4).tolist()), wider=wider.round(3).to_dict()
        )


@dataclass(eq=False)
class _Trials:
    """Cross-validated forecasts, each worked out once."""

    records: pd.DataFrame
    features: Sequence[str]
    folds: Ints

    def __post_init__(self) -> None:
        self._known: dict[tuple[object, ...], Floats] = {}
        self._matrices = {
            (name, logs): _columns(name, self.records, logs).matrix
            for name in self.features
            for logs in (False, True)
        }

    def error(self, model: CaseRegression, features: Sequence[str]) -> float:
        return float(self.losses(model, features).sum())

    def losses(self, model: CaseRegression, features: Sequence[str]) -> Floats:
        minutes, _, weights = model._arrays(self.records, booked=False)
        return weights * (minutes - self.forecasts(model, features)) ** 2

    def forecasts(self, model: CaseRegression, features: Sequence[str]) -> Floats:
        if (key := (model.logs, model.penalty, *features)) not in self._known:
            matrices = [self._matrices[name, model.logs] for name in features]
            matrix = sparse.hstack(matrices, format="csr")
            arrays = minutes, base, _ = model._arrays(self.records, BOOKED in features)
            found = np.empty(len(minutes))
            for out in (self.folds == fold for fold in np.unique(self.folds)):
                intercept, lift, effects = model._solve(matrix[~out], *(a[~out] for a in arrays))
                total = base[out] + intercept + matrix[out] @ effects
                found[out] = np.exp(total) * lift if model.logs else total
            self._known[key] = np.maximum(found, np.quantile(minutes, 0.02) / 2)
        return self._known[key]


def lead(ours: Floats, theirs: Floats) -> float:
    """By how many standard errors our losses are less, case by case."""
    gains = theirs - ours
    return float(gains.mean() * np.sqrt(len(gains)) / max(gains.std(), 1e-9))


def _on_scale(keys: pd.DataFrame, logs: bool) -> pd.DataFrame:
    return keys.assign(**{BOOKED: np.log(keys[BOOKED])}) if logs else keys


def _columns(feature: str, records: pd.DataFrame, logs: bool) -> FeatureColumns:
    return FeatureColumns.learn(feature, _on_scale(records, logs))


def _spread_columns(means: Floats, rows: Floats) -> Floats:
    return np.column_stack([np.log(means / 100), 1 / np.sqrt(1 + rows)])
