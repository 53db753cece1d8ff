"""What a log of past cases says about the next ones.

Each fifth of the records is forecast from the other four, and those deviations are what a plan's
safety margin is calibrated on. Later records may be set aside first. They are then forecast from
all the rest, and their deviations are what a plan is tested on.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field

from careops.data import limits
from careops.data.arrays import Floats
from careops.data.checks import check_count, check_number, check_seed
from careops.data.errors import InputError
from careops.data.estimate import Estimate
from careops.data.log import checked_log
from careops.data.notes import Command, Parameter
from careops.data.reading.table import Table
from careops.data.saved import SavedModel, load_model
from careops.data.settings import Settings
from careops.data.source import File
from careops.data.surgery.details import detail
from careops.data.time_split import is_later
from careops.fitting.surgery.deviations import SCORES, Deviations, lognormal
from careops.fitting.surgery.distributions import from_distributions
from careops.fitting.surgery.features import ALSO
from careops.fitting.surgery.forecasts import CaseForecasts, keys_of
from careops.fitting.surgery.turnovers import Turnovers

FEWEST_TO_TEST = 40
"""A shorter history has no records to spare for a test."""

_FOLDS = 5
_AFTER = ("duration", "end", "nights", "icu_nights")
_EIGHTY = (-1.2816, 1.2816)  # the standard normal's tenth and ninetieth percentiles
_FEWEST_DAYS = 8  # to split by day
_FEWEST_IN_A_HALF = 10


class ForecastAccuracy(Settings):
    """On records that were set aside: errors in minutes, and the share within the 80% ranges.

    If some were booked, the errors are for those cases, and `booked_error` is the bookings' own.
    """

    rows: int = Field(ge=1)
    error: float = Field(ge=0)  # root mean square
    miss: float = Field(ge=0)  # mean absolute
    bias: float
    covered: float = Field(ge=0, le=1)
    booked_error: float | None = None
    booked_miss: float | None = None
    booked_bias: float | None = None
    gain: tuple[float, float] | None = None  # a 95% interval for `booked_miss - miss`

    @classmethod
    def of(cls, records: pd.DataFrame, forecast: pd.DataFrame) -> Self:
        covered = records["duration"].between(forecast["low"], forecast["high"]).mean()
        booked = records["booked_minutes"].notna()
        records = records[booked] if booked.sum() > 1 else records
        errors = {"": (records["duration"] - forecast["mean"]).dropna()}
        figures: dict[str, Any] = {}
        if booked.sum() > 1:
            errors["booked_"] = records["duration"] - records["booked_minutes"]
            gain = Estimate.of(errors["booked_"].abs() - errors[""].abs())
            figures["gain"] = round(gain.low, 2), round(gain.high, 2)
        for whose, each in errors.items():
            own = {
                "error": np.sqrt((each**2).mean()),
                "miss": each.abs().mean(),
                "bias": each.mean(),
            }
            figures |= {whose + name: round(float(value), 2) for name, value in own.items()}
        return cls(rows=len(records), covered=round(float(covered), 4), **figures)


class CaseTimeModel(SavedModel):
    """How long operations and the turnovers between them take, and how far they stray.

    `earlier` are the deviations that plans allow for, and `later` those that they are tested on,
    if records were set aside: from the latest days if `in_order`, or else at random. `unnamed`
    counts the procedures that had too few records to be saved.

    >>> log = pd.DataFrame({"procedure": ["hip", "knee"] * 30, "duration": [118, 58, 122, 62] * 15})
    >>> model = CaseTimeModel.fit(log)
    >>> model.predict(pd.DataFrame({"procedure": ["Knee", "Hip"]}))["mean"].round().tolist()
    [60.0, 120.0]
    """

    KIND: ClassVar[str] = "case-times"

    rows: int = Field(ge=0)
    forecasts: CaseForecasts
    earlier: Deviations
    later: Deviations | None = None
    in_order: bool = False
    turnover: float | None = Field(default=None, ge=0)  # the mean over all specialties
    turnovers: Turnovers | None = None
    later_turnovers: Turnovers | None = None
    gamma: tuple[float, float] | None = None  # how far the moments of two halves lie apart
    unnamed: int = Field(default=0, ge=0)
    accuracy: ForecastAccuracy | None = None

    @classmethod
    def fit(
        cls,
        history: pd.DataFrame | Table,
        *,
        covariates: Sequence[str] = (),
        test: float = 0.0,
        refit: bool = True,
        training_size: int | None = None,
        seed: int = 0,
    ) -> Self:
        """Fit `duration`, in minutes, by any of procedure, specialty, surgeon, room and date.

        It also tries `booked_minutes`, the parts of each procedure's name, and any `covariates`,
        which must be known at booking. It keeps those that help on held-out records.
        With `start` too, it measures turnovers. Rows that are left out or doubted get a warning.
        The latest share `test` of the records is set aside to test plans on, and takes no part in
        their margins. Without `refit` it takes none in the forecasts either. `training_size`
        keeps only so many of the rest, picked by `seed`.
        """
        test, records = check_number("test", test, least=0, most=0.5), _records(history, covariates)
        place, in_order = _places(records, test)
        aside = is_later(place, test, "rows") if in_order else place >= 1 - test
        aside &= test > 0 and len(records) >= FEWEST_TO_TEST
        earlier, later = records[~aside], records[aside]
        turnovers = Turnovers.fit(records if refit else earlier)
        if training_size is not None:
            size = check_count("training_size", training_size, most=limits.ROWS)
            if size < len(earlier):
                earlier = earlier.sample(size, random_state=check_seed(seed))
        forecasts = CaseForecasts.fit(earlier)
        model = cls(
            rows=len(earlier),
            forecasts=forecasts,
            earlier=_cross_validate(earlier, place[earlier.index], forecasts),
            in_order=in_order,
            turnover=turnovers.overall.mean if turnovers else None,
            turnovers=turnovers,
            gamma=_gamma(earlier, place[earlier.index]),
        )
        model = model._tested_on(later) if len(later) else model
        if refit and len(earlier) < len(records):
            return model.replace(rows=len(records), forecasts=CaseForecasts.fit(records, forecasts))
        return model

    @classmethod
    def from_durations(cls, durations: Mapping[str, Any]) -> Self:
        """By procedure: a frozen SciPy distribution, a `Coxian` or observed minutes.

        >>> import scipy.stats
        >>> model = CaseTimeModel.from_durations({"hip": scipy.stats.gamma(9, scale=10)})
        >>> model.predict(pd.DataFrame({"procedure": ["hip"]}))[["mean", "sd"]].values.tolist()
        [[90.0, 30.0]]
        """
        forecasts, deviations = from_distributions(durations)
        return cls(rows=0, forecasts=forecasts, earlier=deviations)

    def predict(self, cases: pd.DataFrame) -> pd.DataFrame:
        """For each case, by whichever of the fitted columns it has: `mean` and `sd` in minutes.

        Four cases in five take between `low` and `high`. `basis` is what the forecast rests on: its
        "procedure" or, for a new one, its "booking", its "name" or "none".
        `rows` counts the records of its procedure. `doubt`, the variance of the log of the true
        mean, is already counted in `sd`.
        """
        if not isinstance(cases, pd.DataFrame) or cases.empty:
            raise InputError(Parameter("cases"), " must be a DataFrame with a row for each case.")
        if "procedure" not in cases and not self.forecasts.one_kind:
            raise InputError(
                "The cases have no column 'procedure'. Give their procedures that name.",
                kind="missing-column",
                column="procedure",
            )
        found = self._forecast(keys_of(cases, self.covariates))
        return found[["mean", "sd", "rows", "doubt", "low", "high", "basis"]]

    @property
    def covariates(self) -> list[str]:
        """The columns with no role that the forecasts go by."""
        features = self.forecasts.features
        return [name.removeprefix(ALSO) for name in features if name.startswith(ALSO)]

    def _forecast(self, keys: pd.DataFrame) -> pd.DataFrame:
        found = self.forecasts.predict(keys)
        centre, spread = lognormal(found["mean"].to_numpy(), found["sd"].to_numpy())
        codes, names = pd.factorize(keys["procedure"])
        ends = np.array([np.interp(_EIGHTY, SCORES, self.earlier.curve(name)) for name in names])
        # The curves come from known procedures, so they may not narrow the range of a new one.
        wide = np.clip(ends, [-np.inf, _EIGHTY[1]], [_EIGHTY[0], np.inf])
        ends = np.where((found["rows"] == 0).to_numpy()[:, None], wide[codes], ends[codes])
        low, high = np.exp(centre + spread * ends.T)
        return found.assign(low=low, high=high)

    def tested_on(self, later: pd.DataFrame | Table) -> Self:
        """The same forecasts and margins, with these as the records that plans are tested on."""
        return self._tested_on(_records(later, self.covariates, needed=False))

    def _tested_on(self, records: pd.DataFrame) -> Self:
        forecast = self._forecast(records).dropna()
        if forecast.empty:
            raise InputError("The model has no times for any procedure of the history.")
        return self.replace(
            later=Deviations.fit(records.loc[forecast.index], forecast),
            accuracy=ForecastAccuracy.of(records.loc[forecast.index], forecast),
            later_turnovers=self.turnovers and self.turnovers.measured_on(records),
        )

    def without_rare(self) -> Self:
        """Less the procedures and specialties of one or two patients, as when it is saved."""
        forecasts = self.forecasts.without_rare()
        gone = self.forecasts.procedures.keys() - forecasts.procedures.keys()
        turnovers = {
            name: each.replace(
                procedures={p: s for p, s in each.procedures.items() if p not in gone}
            )
            for name in ("turnovers", "later_turnovers")
            if (each := getattr(self, name))
        }
        return self.replace(forecasts=forecasts, unnamed=self.unnamed + len(gone), **turnovers)

    def to_json(self) -> str:
        return SavedModel.to_json(self.without_rare())

    @classmethod
    def load(cls, file: File | SavedModel) -> Any:
        """A saved model, or the case times within a model of durations."""
        from careops.fitting.durations import DurationModel

        kinds: list[Any] = [cls, DurationModel]
        model = load_model(file, *kinds)
        if (times := getattr(model, "cases", model)) is None:
            raise InputError(
                "The model has no times by procedure. Fit it to a log of cases with ",
                Command("fit durations"),
                ", and name the column with ",
                Parameter("columns", {"procedure": "HEADER"}),
                ".",
            )
        return times

    def __repr__(self) -> str:
        return f"<CaseTimeModel of {len(self.forecasts.procedures):,} procedures>"


def _records(
    history: pd.DataFrame | Table, covariates: Sequence[str], needed: bool = True
) -> pd.DataFrame:
    table = history if isinstance(history, Table) else checked_log(history, ["duration"])
    frame = table.frame.copy()
    for name in covariates:
        if (table.find(name) or name) in [table.reading.columns.get(role) for role in _AFTER]:
            said = f" names '{name}', which is not known until the case is over. Leave it out."
            raise InputError(Parameter("covariates"), said, kind="bad-option")
        if name not in frame and (needed or table.find(name)):
            frame[name] = detail(table, name)
    frame = frame[frame["duration"] > 0].reset_index(drop=True)
    if frame.empty:
        raise InputError("The history has no case that took any time. Check its durations.")
    figures = frame.reindex(columns=["duration", "day", "start"]).astype(float)
    return keys_of(frame, covariates).join(
        figures.assign(day=figures["day"].where(figures["day"] >= 0))
    )


def _places(records: pd.DataFrame, test: float) -> tuple[Floats, bool]:
    """Each record's place in the history from 0 to 1, with a day's records at one place.

    The order of an undated file may be that of its procedures, so it is shuffled.
    """
    days = records["day"]
    if days.nunique() >= _FEWEST_DAYS and days.notna().mean() > 0.5:
        place = ((days.rank(na_option="top") - 0.5) / len(days)).to_numpy()
        if not test or 0.4 * test <= is_later(place, test, "rows").mean() <= 2 * test:
            return place, True
    order = records.sort_values(["procedure", "duration", "surgeon", "room"]).index.argsort()
    return np.random.default_rng(0).permutation(len(records))[order] / len(records), False


def _cross_validate(records: pd.DataFrame, place: Floats, like: CaseForecasts) -> Deviations:
    places, ranks = np.unique(place, return_inverse=True)
    if len(records) < _FOLDS or len(places) < 2:
        return Deviations()
    folds = ranks * _FOLDS // len(places)
    forecasts = [
        CaseForecasts.fit(records[folds != fold], like).predict(records[folds == fold])
        for fold in np.unique(folds)
    ]
    return Deviations.fit(records, pd.concat(forecasts).loc[records.index]).steadied()


def _gamma(records: pd.DataFrame, place: Floats) -> tuple[float, float] | None:
    """The least `gamma` at which each procedure's first half allows for its second half."""
    is_first = place <= np.median(place)
    first, second = (
        half.groupby("procedure")["duration"].agg(["size", "mean", "var"])
        for half in (records[is_first], records[~is_first])
    )
    first, second = first.align(second, join="inner", axis=0)
    usable = (np.minimum(first["size"], second["size"]) >= _FEWEST_IN_A_HALF) & (first["var"] > 0)
    if not usable.any():
        return None
    shift = ((second["mean"] - first["mean"]) ** 2 / first["var"])[usable]
    spread = shift + (second["var"] / first["var"])[usable]
    return round(min(shift.max(), 1e3), 3), round(float(np.clip(spread.max(), 1, 1e3)), 3)
