"""Where known clients stand today: of which kind they are, and in which phase, or gone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.coxian import draw_choices, transition
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import Likelihood
from careops.fitting.exchange.point import Point
from careops.fitting.exchange.return_model import PACE_LEVELS, ReturnModel, Traits

GONE = -1
_ENTRIES = 4_000_000  # in the matrices of one batch of clients


@dataclass(frozen=True, eq=False, repr=False)
class Standing:
    """Posterior probabilities: `kind[client, kind]`, and jointly `present[client, kind, phase]`.

    `traits` are by group and kind, and `group` gives each client's.
    """

    traits: Traits
    group: Ints
    kind: Floats
    present: Floats
    active_phases: int

    @property
    def active(self) -> Floats:
        return self.present[..., : self.active_phases].sum((1, 2))

    @property
    def passive(self) -> Floats:
        return self.present[..., self.active_phases :].sum((1, 2))

    @property
    def gone(self) -> Floats:
        return np.maximum(self.kind.sum(1) - self.present.sum((1, 2)), 0)

    def draw(self, random: np.random.Generator) -> tuple[Traits, Ints]:
        """Each client's traits and present phase, or GONE. Stays have no memory: start afresh."""
        kind, clients = draw_choices(self.kind, random), np.arange(len(self.kind))
        present = self.present[clients, kind]
        gone = np.maximum(self.kind[clients, kind] - present.sum(1), 0)
        phase = draw_choices(np.column_stack([gone, present]), random) + GONE
        return self.traits[self.group, kind], phase


def standing(model: ReturnModel, histories: Histories) -> Standing:
    point = Point.of_model(model)
    kind = Likelihood(histories, point.shape).posterior(point.vector)
    traits = model.kinds(histories.group_matrix)[0]
    # Clients of one group who have been away equally long share the rest of the work.
    pairs, pair = np.unique(histories.group + 1j * histories.away, return_inverse=True)
    present = _phase_chances(traits[pairs.real.astype(int)], pairs.imag[:, None])[pair]
    return Standing(traits, histories.group, kind, present * kind[..., None], model.active_phases)


def standing_in_batches(model: ReturnModel, histories: Histories) -> Iterator[Standing]:
    """For runs of clients in order, each small enough to keep memory low."""
    kinds = len(model.classes) * (PACE_LEVELS if model.pace else 1)
    size = max(1, _ENTRIES // (kinds * (2 * model.phases + 1) ** 2))
    batch = np.arange(histories.clients) // size
    return (standing(model, histories.of_clients(batch == each)) for each in range(batch[-1] + 1))


def _phase_chances(traits: Traits, away: Floats) -> Floats:
    slowest = traits.rates[..., -1]
    moves = transition(traits.rates, away, shift=slowest)
    weights = np.einsum("...i,...ij->...j", traits.start, moves)
    total = np.maximum(weights.sum(-1), 1e-300)
    with np.errstate(divide="ignore"):
        staying = np.log1p(-traits.exit) + np.log(total) - slowest * away
        staying = np.exp(staying - np.logaddexp(staying, np.log(traits.exit)))
    return weights * (staying / total)[..., None]
