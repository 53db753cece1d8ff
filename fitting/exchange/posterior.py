"""Where known clients stand today: of which kind they are, and in which phase, or gone."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from careops.data.arrays import Floats, Ints
from careops.fitting.exchange.coxian import draw_choices, transition
from careops.fitting.exchange.histories import Histories
from careops.fitting.exchange.likelihood import ReturnLikelihood
from careops.fitting.exchange.parameter_vector import ParameterVector
from careops.fitting.exchange.return_model import ReturnModel, Traits

GONE = -1
_ENTRIES = 4_000_000  # in the matrices of one batch of clients


@dataclass(frozen=True, eq=False, repr=False)
class ClientPosterior:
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


def client_posterior(model: ReturnModel, histories: Histories) -> ClientPosterior:
    point = ParameterVector.of_model(model)
    posterior = ReturnLikelihood(histories, point.shape).posterior(point.vector)
    returns = histories.gaps_each * bool(model.pace)
    groups, group = np.unique(histories.group + 1j * returns, return_inverse=True)
    traits, prior = model.kinds(histories.group_matrix[groups.real.astype(int)], groups.imag)
    # Clients of one group who have been away equally long share the rest of the work.
    pairs, pair = np.unique(group + 1j * histories.time_away, return_inverse=True)
    of_pair, levels = pairs.real.astype(int), prior.shape[1] // posterior.shape[1]
    phase, log_away = _still_away(traits[of_pair, ::levels], pairs.imag[:, None])
    leaving = np.where(groups.imag[:, None] > 0, traits.exit, traits.first_exit)
    leaving, prior = (each[of_pair].reshape(len(pairs), -1, levels) for each in (leaving, prior))
    with np.errstate(divide="ignore"):
        log_staying = np.log1p(-leaving) + log_away[..., None]
        log_either = np.logaddexp(log_staying, np.log(leaving))
    level = np.maximum(prior, 1e-300) * np.exp(log_either - log_either.max(-1, keepdims=True))
    kind = (level / level.sum(-1, keepdims=True))[pair] * posterior[..., None]
    present = (kind * np.exp(log_staying - log_either)[pair])[..., None] * phase[pair, :, None]
    kind = kind.reshape(len(pair), -1)
    return ClientPosterior(
        traits, group, kind, present.reshape(*kind.shape, -1), model.active_phases
    )


def posteriors_in_batches(model: ReturnModel, histories: Histories) -> Iterator[ClientPosterior]:
    """For runs of clients in order, each small enough to keep memory low."""
    kinds = model.kinds(histories.matrix[:1], np.zeros(1))[1].size
    size = max(1, _ENTRIES // (kinds * (2 * model.phases + 1) ** (2 if model.effects else 1)))
    batch = np.arange(histories.clients) // size
    return (
        client_posterior(model, histories.of_clients(batch == each))
        for each in range(batch[-1] + 1)
    )


def _still_away(traits: Traits, away: Floats) -> tuple[Floats, Floats]:
    """The phase of a client yet to return after so many days, and the log of that chance."""
    slowest = traits.rates[..., -1]
    moves = transition(traits.rates, away, shift=slowest)
    weights = np.einsum("...i,...ij->...j", traits.start, moves)
    total = np.maximum(weights.sum(-1), 1e-300)
    return weights / total[..., None], np.log(total) - slowest * away
