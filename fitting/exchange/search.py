"""Choose the phases, the classes and whether clients have a pace, and fit that model.

The model grows a step at a time while the Bayesian information criterion improves. That is done
without covariates, which is many times quicker. They then join, and any part that they have made
needless is taken out again.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from careops.data.arrays import Floats
from careops.data.progress import Progress, silent
from careops.fitting.exchange import starts
from careops.fitting.exchange.affine_bounds import AffineBounds
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.links import LINKS, LinkName
from careops.fitting.exchange.maximise import LikelihoodFit, climb, finish
from careops.fitting.exchange.objective import PenalisedLoss
from careops.fitting.exchange.parameter_vector import ModelStructure, ParameterVector
from careops.fitting.exchange.ridge import FIRST_PENALTY, choose_penalty

MOST_PHASES = 4  # that the search tries; more can be asked for
MOST_CLASSES = 6
_SEARCH_LEVELS = 11
_TRIAL_STEPS = 8  # from each start, before the best goes on alone
_START_BUDGET = 2_000  # different spells; a log with fewer gets more random starts

Move = Callable[[ParameterVector], Iterator[ParameterVector]]


@dataclass(frozen=True)
class SearchOptions:
    """None leaves a choice to the search."""

    phases: int | None = None
    classes: int | None = None
    pace: bool | None = None
    leaving: bool = True
    link: LinkName = "log"
    penalty: float | None = None
    calendar: bool = False


@dataclass(frozen=True)
class CandidateModel:
    """A model that the search tried. A lower `criterion` is better."""

    shape: ModelStructure
    terms: int
    log_likelihood: float
    criterion: float

    @property
    def row(self) -> dict[str, float]:
        size = {part: getattr(self.shape, part) for part in ("phases", "classes", "pace")}
        scores = {"log_likelihood": self.log_likelihood, "criterion": self.criterion}
        return size | {"covariate_terms": self.terms} | scores


def fit_histories(
    histories: Histories, request: SearchOptions, seed: int = 0, progress: Progress = silent
) -> tuple[LikelihoodFit, tuple[CandidateModel, ...]]:
    """The fitted model, and all those tried on the way. There must be at least one gap."""
    penalty = FIRST_PENALTY if request.penalty is None else request.penalty
    search = _ModelSearch(histories, request, penalty, progress)
    point, terms = search.grow(np.random.default_rng(seed)).point, histories.matrix.shape[1]
    point = replace(point, effects=np.zeros((terms, 2 * point.shape.phases)))
    if terms and search.moves(point, grow=False):
        point = search.improve(search.best_of([point]), grow=False).point
    progress("Fitting the model", 0, 1)
    affine = request.link == "affine" and terms > 0
    point = _as_affine(point) if affine else point
    objective = PenalisedLoss.near(point, ReturnLikelihood(histories, point.shape), penalty)
    vector = AffineBounds(objective).pulled_inside(point.vector) if affine else point.vector
    fit = climb(objective, vector, gain=1e-5)
    if terms and request.penalty is None:
        fit = choose_penalty(fit, np.random.default_rng(seed))
    fit = finish(fit)
    progress("Fitting the model", 1, 1)
    return fit, tuple(search.trials)


@dataclass(frozen=True, eq=False)
class _ModelSearch:
    histories: Histories
    request: SearchOptions
    penalty: float
    progress: Progress
    trials: list[CandidateModel] = field(default_factory=list)
    fits: dict[ModelStructure, LikelihoodFit] = field(
        default_factory=dict
    )  # the latest of each shape

    def grow(self, random: np.random.Generator) -> LikelihoodFit:
        request = self.request
        phases = request.phases or 1
        extra = min(20, _START_BUDGET // self._pooled[0].clients + 2 * (phases - 2))
        fit = self.one_class(phases, extra, random)
        if request.pace:
            fit = self.best_of(starts.with_pace(fit.point))
        if request.phases is None and (request.classes or 1) > 1:
            fit = self.improve(fit, grow=True)
        for _ in range(1, request.classes or 1):
            fit = self.best_of(starts.with_class(fit.point))
        return self.improve(self.look_ahead(self.improve(fit, grow=True)), grow=False)

    def look_ahead(self, fit: LikelihoodFit) -> LikelihoodFit:
        """A class that wins back over half its price may pay in full with a phase beside it."""
        shape, to_beat = fit.point.shape, self._criterion(fit)
        near = self.fits.get(replace(shape, classes=shape.classes + 1))
        if not (near and starts.with_phase in self.moves(near.point, grow=True)):
            return fit
        if self._criterion(near) - to_beat > 2 * (fit.value - near.value):
            return fit
        further = self.best_of(starts.with_phase(near.point), to_beat)
        return self.improve(further, grow=True) if self._criterion(further) < to_beat else fit

    def one_class(self, phases: int, extra: int, random: np.random.Generator) -> LikelihoodFit:
        """Beyond two phases, the surest starts come from the best fit with one fewer."""
        shape = ModelStructure(phases, leaving=self.request.leaving)
        points = list(starts.first_guesses(self.histories, shape, extra, random))
        if phases > 2:
            points += starts.with_phase(self.one_class(phases - 1, 0, random).point)
        return self.best_of(points)

    def improve(self, fit: LikelihoodFit, *, grow: bool) -> LikelihoodFit:
        """Try each move in turn, and keep those that help, until none does."""
        before = None
        while before is not fit:
            before = fit
            for move in self.moves(fit.point, grow=grow):
                points = list(move(fit.point))
                if fit.point.terms:  # covariates make passes dear, so only the best start runs
                    points = [min(points, key=lambda each: self._objective(each)(each.vector)[0])]
                tried = {(trial.shape, trial.terms) for trial in self.trials}
                if (points[0].shape, points[0].terms) not in tried:
                    fit = min(fit, self.best_of(points, self._criterion(fit)), key=self._criterion)
        return fit

    def moves(self, point: ParameterVector, *, grow: bool) -> list[Move]:
        request, shape = self.request, point.shape
        swappable = shape.pace and request.pace is request.classes is None and not point.terms
        if grow:
            open_moves = [
                (starts.with_pace, request.pace is None and not shape.pace),
                (starts.with_phase, request.phases is None and shape.phases < MOST_PHASES),
                (starts.with_class, request.classes is None and shape.classes < MOST_CLASSES),
            ]
        else:
            open_moves = [
                (starts.without_pace, request.pace is None and shape.pace),
                (starts.class_for_pace, swappable and shape.classes < MOST_CLASSES),
                (starts.without_class, request.classes is None and shape.classes > 1),
                (starts.without_phase, request.phases is None and shape.phases > 1),
            ]
        return [move for move, is_open in open_moves if is_open]

    def best_of(self, points: Iterable[ParameterVector], to_beat: float = np.inf) -> LikelihoodFit:
        """Give each start a few steps; the best go on while they might reach `to_beat`."""
        self.progress("Comparing models", len(self.trials), len(self.trials) + 3)
        fits = [climb(self._objective(point), point.vector, steps=_TRIAL_STEPS) for point in points]
        if len(fits) > 1 and fits[0].point.shape.alike:  # passes are cheap, so judge them later
            fits = [
                fit if fit.stopped else climb(fit.objective, fit.vector, steps=_TRIAL_STEPS)
                for fit in fits
            ]
        fits.sort(key=lambda fit: fit.value)
        fit = min(
            (self._go_on(fit, to_beat) for fit in fits[: 1 + len(fits) // 4]), key=self._criterion
        )
        point, excess = fit.point, float(self.histories.excess.sum())
        self.fits[point.shape] = fit
        self.trials.append(
            CandidateModel(
                point.shape,
                point.terms,
                fit.log_likelihood + excess,
                self._criterion(fit) - 2 * excess,
            )
        )
        return fit

    def _go_on(self, fit: LikelihoodFit, to_beat: float) -> LikelihoodFit:
        for _ in range(8):
            before, fit = fit, climb(fit.objective, fit.vector, steps=3 * _TRIAL_STEPS)
            gained = before.value - fit.value
            if gained < 0.05 or self._criterion(fit) - 4 * gained > to_beat or fit.stopped:
                break
        return fit

    def _objective(self, point: ParameterVector) -> PenalisedLoss:
        """On the fewest histories that give this point's likelihood."""
        histories, weights = self.histories, None
        if not point.terms:
            histories, weights = self._pooled if point.shape.alike else self._distinct
        likelihood = ReturnLikelihood(histories, point.shape, weights, _SEARCH_LEVELS)
        return PenalisedLoss.near(point, likelihood, self.penalty)

    def _criterion(self, fit: LikelihoodFit) -> float:
        """The ridge holds effects back, so each costs only the 2 of Akaike's rule.

        One that has yet to join costs 1, since even an effect of noise will win back the other.
        """
        point, spells = fit.point, max(len(self.histories.length), 50)
        effects = point.shape.predictors * (self.histories.matrix.shape[1] + point.terms)
        return float(2 * fit.value + effects + point.shape.base * np.log(spells))

    @cached_property
    def _pooled(self) -> tuple[Histories, Floats]:
        return self.histories.pooled()

    @cached_property
    def _distinct(self) -> tuple[Histories, Floats]:
        return self.histories.without_covariates().distinct()


def _as_affine(point: ParameterVector) -> ParameterVector:
    baselines = point.baselines.copy()
    baselines[:, :-1] = LINKS["affine"].predictors(*LINKS["log"].parameters(baselines))
    shape = replace(point.shape, link="affine")
    return replace(point, shape=shape, baselines=baselines, effects=0 * point.effects)
