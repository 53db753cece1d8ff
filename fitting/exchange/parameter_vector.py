"""A return model's parameters as one vector, free of constraints under the log link.

The vector holds each class's baseline predictors, the log odds of each class but the first, the
pace's spread, exit, log of loyalty and first visit, and then the covariates' effects. All but the
effects are its *base*.
"""

from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats
from careops.data.covariates import Covariates
from careops.fitting.exchange.links import LINKS, NEVER, LinkName, chance_of
from careops.fitting.exchange.return_model import ClientClass, Pace, ReturnModel

# A search that strays further finds the likelihood flat.
MOST_PACE = np.array([4.0, 50.0, 12.0, 50.0])


@dataclass(frozen=True)
class ModelStructure:
    """Which parameters a model has."""

    phases: int
    classes: int = 1
    pace: bool = False
    leaving: bool = True
    link: LinkName = "log"

    @property
    def predictors(self) -> int:
        """How many are fitted: without leaving, the last is not."""
        return 2 * self.phases - (not self.leaving)

    @property
    def alike(self) -> bool:
        """Whether nothing hidden sets clients apart."""
        return self.classes == 1 and not self.pace

    @property
    def paces(self) -> int:
        return self.pace * (1 + 3 * self.leaving)

    @property
    def base(self) -> int:
        return self.classes * (self.predictors + 1) - 1 + self.paces


@dataclass(frozen=True, eq=False)
class ParameterVector:
    """A model's parameters, on the scale on which they are fitted."""

    shape: ModelStructure
    baselines: Floats
    log_shares: Floats
    pace: Floats
    effects: Floats

    @classmethod
    def of_vector(cls, shape: ModelStructure, vector: Floats) -> "ParameterVector":
        fitted, base = shape.predictors, shape.base
        odds_from, pace_from = shape.classes * fitted, base - shape.paces
        baselines = np.full((shape.classes, 2 * shape.phases), NEVER)
        baselines[:, :fitted] = vector[:odds_from].reshape(-1, fitted)
        effects = np.zeros(((len(vector) - base) // fitted, 2 * shape.phases))
        effects[:, :fitted] = vector[base:].reshape(-1, fitted)
        odds, pace = np.zeros(shape.classes), np.zeros(len(MOST_PACE))
        odds[1:], pace[: shape.paces] = vector[odds_from:pace_from], vector[pace_from:base]
        pace = np.minimum(np.maximum(pace, -MOST_PACE), MOST_PACE)
        return cls(shape, baselines, odds - np.logaddexp.reduce(odds), pace, effects)

    @classmethod
    def of_model(cls, model: ReturnModel) -> "ParameterVector":
        shape = ModelStructure(model.phases, len(model.classes), bool(model.pace), link=model.link)
        given = model.pace or Pace(spread=0)
        pace = [given.spread, given.exit, np.log(max(given.loyalty, 1e-300)), given.first_visit]
        log_shares = np.log(np.maximum(model.shares, 1e-300))
        effects = np.reshape(model.effects, (-1, 2 * model.phases))
        return cls(shape, model.baselines, log_shares, np.array(pace), effects)

    @property
    def terms(self) -> int:
        return len(self.effects)

    @property
    def loyalty(self) -> float:
        return float(np.exp(self.pace[2])) if self.shape.pace and self.shape.leaving else 0.0

    @property
    def first_visit(self) -> float:
        return float(self.pace[3])

    @property
    def vector(self) -> Floats:
        fitted = self.shape.predictors
        return np.concatenate(
            [
                self.baselines[:, :fitted].ravel(),
                self.log_shares[1:] - self.log_shares[0],
                self.pace[: self.shape.paces],
                self.effects[:, :fitted].ravel(),
            ]
        )

    def model(self, covariates: Covariates, exact: bool) -> ReturnModel:
        """With the largest class first."""
        start, rates = LINKS[self.shape.link].parameters(self.baselines)
        leaving, shares = chance_of(self.baselines[:, -1]), np.exp(self.log_shares)
        spread, by_pace = self.pace[:2] * (1 if self.pace[0] >= 0 else -1)
        pace = Pace(spread=spread, exit=by_pace, loyalty=self.loyalty, first_visit=self.first_visit)
        return ReturnModel(
            classes=tuple(
                ClientClass(share=shares[k], start=start[k], rates=rates[k], exit=leaving[k])
                for k in np.argsort(-shares, kind="stable")
            ),
            pace=pace if self.shape.pace else None,
            link=self.shape.link,
            covariates=covariates,
            effects=self.effects.tolist(),
            exact_times=exact,
        )
