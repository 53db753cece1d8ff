"""The ways to decide whether a block's cases fit. All share one search."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from careops.data.arrays import Floats
from careops.data.checks import check_number
from careops.data.errors import InputError
from careops.data.notes import Parameter
from careops.optimize.method import Method, Registry
from careops.optimize.safety import DEFAULT_GAMMA, check_gamma, safety_factor
from careops.optimize.surgery.calibration import calibrate
from careops.sim.surgery.sampling import DurationSampler, stream

if TYPE_CHECKING:
    from careops.optimize.surgery.problem import BlockProblem

_LEAST_CALIBRATED = 0.0005
_SAMPLED_DAYS = 1_000


@dataclass(frozen=True)
class BlockMethod(Method):
    """`risk` is the most that a block's chance of overrunning may be, unless it has its own.

    A method gives either a `safety` factor or `samples`. Its `premise` says when the risk holds.
    """

    premise: ClassVar[str]
    keeps_a_margin: ClassVar[bool] = True

    risk: float = 0.05

    def __post_init__(self) -> None:
        check_number("risk", self.risk, least=1e-6, most=0.5)

    def chosen_for(self, problem: BlockProblem) -> BlockMethod:
        """The method with whatever it left to the problem settled."""
        return self

    def risks(self, problem: BlockProblem) -> Floats:
        return problem.worklist.blocks["risk"].fillna(self.risk).to_numpy()

    def safety(self, problem: BlockProblem, seed: int) -> Floats:
        """By block: how many sds of its total to keep free."""
        return np.zeros(len(problem.worklist.blocks))

    def samples(self, problem: BlockProblem, seed: int) -> Floats | None:
        """Minutes by day and case, if a block may overrun on at most `risk` of those days."""
        return None


@dataclass(frozen=True)
class ChanceConstrained(BlockMethod):
    """The default: `NormalMargin`, which no other method has beaten on real operations.

    >>> ChanceConstrained(risk=0.1)
    ChanceConstrained(risk=0.1)
    """

    def chosen_for(self, problem: BlockProblem) -> BlockMethod:
        return NormalMargin(self.risk)


@dataclass(frozen=True)
class CalibratedMargin(BlockMethod):
    """The least margin at which blocks keep to the risk when cases stray as past ones did.

    >>> CalibratedMargin(risk=0.05).name
    'calibrated'
    """

    name = "calibrated"
    label = "past overruns (calibrated)"
    premise = "The margin is the least that past cases called for."

    def chosen_for(self, problem: BlockProblem) -> BlockMethod:
        if problem.model is None:
            raise InputError(
                "The method 'calibrated' learns from past cases. Give ",
                *(Parameter("history"), " or ", Parameter("model")),
                ", or choose another method, such as 'normal'.",
            )
        if self.risks(problem).min() < _LEAST_CALIBRATED:
            raise InputError(
                f"Records cannot vouch for a risk under {_LEAST_CALIBRATED:g}. Give a larger one, "
                "or use the method 'moments'."
            )
        return self

    def safety(self, problem: BlockProblem, seed: int) -> Floats:
        minutes, risks = problem.blocks["minutes"].to_numpy(), self.risks(problem)
        return calibrate(problem.durations, minutes, risks, stream(seed, "calibration"))


@dataclass(frozen=True)
class NormalMargin(BlockMethod):
    """The margin that is right if a block's total is normal: 1.64 sds at a risk of 5%.

    >>> NormalMargin(risk=0.05).name
    'normal'
    """

    name = "normal"
    label = "bell curve (normal)"
    premise = "The risk holds if a block's total time is normally distributed."

    def safety(self, problem: BlockProblem, seed: int) -> Floats:
        return np.array([safety_factor("normal", risk) for risk in self.risks(problem)])


@dataclass(frozen=True)
class WorstCaseMargin(BlockMethod):
    """Enough for any distribution with these means and sds: 4.36 sds at a risk of 5%.

    >>> WorstCaseMargin(risk=0.05).name
    'moments'
    """

    name = "moments"
    label = "worst case (moments)"
    premise = "The risk holds for any distribution with these means and sds, which are estimates."

    def safety(self, problem: BlockProblem, seed: int) -> Floats:
        return np.array([safety_factor("moments", risk) for risk in self.risks(problem)])


@dataclass(frozen=True)
class UncertainMomentsMargin(BlockMethod):
    """The worst case when the moments may be wrong by `gamma`, as in `safety_factor`.

    With "auto", `gamma` is how far the two halves of the model's records lie apart.

    >>> UncertainMomentsMargin(risk=0.05, gamma=[1, 2]).gamma
    (1.0, 2.0)
    """

    name = "uncertain-moments"
    label = "warier (uncertain-moments)"
    premise = "The risk holds for any distribution with means and sds near these."

    gamma: Sequence[float] | str = DEFAULT_GAMMA

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.gamma, str):
            object.__setattr__(self, "gamma", check_gamma(self.gamma))
        elif self.gamma != "auto":
            remedy = f" is '{self.gamma:.40}'. Give two numbers, or auto."
            raise InputError(Parameter("gamma"), remedy, kind="bad-option")

    def chosen_for(self, problem: BlockProblem) -> UncertainMomentsMargin:
        if self.gamma != "auto":
            return self
        if problem.model is None or problem.model.gamma is None:
            raise InputError(
                Parameter("gamma", "auto"),
                " compares two halves of a history, and needs a procedure with some 30 records. "
                "Give a longer history, or two numbers such as 1,2.",
            )
        return UncertainMomentsMargin(self.risk, problem.model.gamma)

    def safety(self, problem: BlockProblem, seed: int) -> Floats:
        gamma = [float(each) for each in self.gamma]
        return np.array([safety_factor(self.name, risk, gamma) for risk in self.risks(problem)])


@dataclass(frozen=True)
class SampledMargin(BlockMethod):
    """A block may overrun on at most `risk` of 1,000 simulated days.

    >>> SampledMargin(risk=0.05).name
    'sample'
    """

    name = "sample"
    label = "simulated days (sample)"
    premise = "The risk holds on the simulated days that the plan was made from."

    def samples(self, problem: BlockProblem, seed: int) -> Floats:
        days = DurationSampler(problem.durations, _SAMPLED_DAYS, stream(seed, "sample"))
        return (days.in_one_block() + (days.turnovers() - problem.durations.turnovers)).clip(0)


@dataclass(frozen=True)
class MeansOnly(BlockMethod):
    """No margin: the simple rule to beat. It promises nothing, and `risk` only judges its test.

    >>> MeansOnly().name
    'means only'
    """

    name = "means only"
    label = "average times (means only)"
    premise = "The blocks keep no margin, so the plan promises no risk."
    keeps_a_margin = False


BLOCK_METHODS = Registry[BlockMethod](
    NormalMargin,
    CalibratedMargin,
    WorstCaseMargin,
    UncertainMomentsMargin,
    SampledMargin,
    MeansOnly,
)
