"""The syringe exchange: chapter 4 of Yang's dissertation.

Its survey is not public, so every client simulated here is the featureless one.
"""

from collections.abc import Iterator
from typing import Any

from numpy.typing import ArrayLike

from careops.data.exchange.program import Program
from careops.fitting.exchange import published
from careops.fitting.exchange.coxian import Coxian
from careops.workflows import simulate_exchange
from careops.workflows.exchange.simulate import ExchangeSimulation
from careops.workflows.papers.claims import (
    SAME_ORDER,
    YANG,
    Claim,
    PublishedTable,
    within,
    within_share,
)

_RUNS = 4
_STAY = 806.5  # days, from section 4.4.2
_GAP, _VISITS_A_DAY = 79.4, 20.6  # not printed, but implied by the printed parameters

# Table 4.5, by the share of messages that succeed. Visits a day start with those without a van.
_SUCCESS = (0.01, 0.05, 0.09)
_VISITS = (24.6, 27.1, 29.7, 32.4)
_VAN_VISITS = (398.3, 2171.9, 4235.3)
_AT_RISK_VISITS = (79.1, 439.1, 852.3)

# Rounding a slow rate to four decimals moves Δ by a day or two, and T by ten times that.
_ROUNDING = within((2, 20), "within 2 and 20 days")


def _simulate(seed: int, **tables: Any) -> ExchangeSimulation:
    new = {"size": published.NEW_CLIENT_SIZE, "probability": published.NEW_CLIENT_PROBABILITY}
    returns = {"start": published.START, "rates": published.RATES, "exit": published.EXIT}
    calendar = {"warm_up": published.WARM_UP, "days": published.DAYS}
    program = Program.parse({"new_clients": new, "returns": returns, **calendar, **tables})
    return simulate_exchange(program, runs=_RUNS, seed=seed, jobs=1)


def _featureless(seed: int) -> Iterator[ArrayLike]:
    stay = Coxian(start=published.START, rates=published.RATES).mean / published.EXIT
    yield from (stay, stay * (1 - published.EXIT))
    simulated = _simulate(seed)
    yield from (simulated.mean_gap.mean, simulated.visits_per_day.mean)


def _trend(visits: Any, van_visits: Any, at_risk_visits: Any) -> list[Any]:
    """Table 4.5 in forms that depend little on who the clients are, or how many the van reaches."""
    first, later = visits[1] - visits[0], visits[3] - visits[1]
    return [
        tuple(visits),
        van_visits[2] / van_visits[0],
        100 * sum(at_risk_visits) / sum(van_visits),
        later * published.DAYS / (van_visits[2] - van_visits[0]),
        first / _SUCCESS[0] / (later / (_SUCCESS[2] - _SUCCESS[0])),
    ]


def _van_trend(seed: int) -> list[Any]:
    # The paper's counts need a client's ignored messages to be forgotten at each visit.
    simulated = _simulate(seed, van={"success": _SUCCESS, "reset_on_visit": True})
    assert simulated.van
    rows = simulated.van.figures.query("rule == 'personal'")
    visits, van_visits, at_risk_visits = (
        [estimate.mean for estimate in rows[name]]
        for name in ("visits_per_day", "van_visits", "at_risk_visits")
    )
    return _trend([simulated.visits_per_day.mean, *visits], van_visits, at_risk_visits)


_TREND = {
    "visits a day": SAME_ORDER,
    "van visits, 9% over 1%": within_share(0.25),
    "% of van visits at risk": within_share(0.25),
    "visits gained per van visit": within_share(0.25),
    "first step over later steps": within_share(0.25),
}

TABLES: tuple[PublishedTable, ...] = (
    PublishedTable(
        "exchange-featureless",
        "The featureless client",
        YANG,
        "Days in the program, from the published parameters. The last two published figures are "
        f"not printed but follow from those parameters; ours are from {_RUNS} simulated runs.",
        [
            Claim("stay, as mean gap over exit", _STAY, within_share(0.02), arithmetic=True),
            Claim("stay, first visit to last", _STAY, within_share(0.02), arithmetic=True),
            Claim("days between visits", _GAP, within_share(0.02)),
            Claim("visits a day", _VISITS_A_DAY, within_share(0.03)),
        ],
        _featureless,
        {
            "stay, first visit to last": "The published stay counts a gap after every visit, the "
            "last included. From the first visit to the last there is one gap fewer."
        },
    ),
    PublishedTable(
        "exchange-4.3",
        "Table 4.3: what each factor changes",
        YANG,
        "The change in the mean gap (Δ) and in the stay (T), in days. Ours follow from the table's "
        "coefficients, which are rounded.",
        [
            Claim(name, (factor.gap_change, factor.stay_change), _ROUNDING, arithmetic=True)
            for name, factor in published.FACTORS.items()
        ],
        lambda seed: published.factor_changes().values(),
    ),
    PublishedTable(
        "exchange-4.5",
        "Table 4.5: the trend of the van's effect",
        YANG,
        "With no van, then with 1%, 5% and 9% of messages succeeding. Our clients are featureless "
        "and all live near a stop, so only order and ratios are compared. A step is the visits "
        "gained per point of success: up to 1%, then from 1% to 9%.",
        [
            Claim(name, figure, criterion)
            for (name, criterion), figure in zip(
                _TREND.items(), _trend(_VISITS, _VAN_VISITS, _AT_RISK_VISITS), strict=True
            )
        ],
        _van_trend,
        {
            "visits gained per van visit": "A van visit adds visits, about ten, only if the client "
            "had left; any other client just comes sooner. Under the stated rules about a tenth of "
            "messages go to those who left. The published gain needs a quarter or more, and we "
            "cannot tell what in the paper's simulation gives that.",
            "first step over later steps": "In the published table a van visit gains 14 visits up "
            "to 1% and 3 after it, though the rules are the same throughout. Its row without a van "
            "seems not to be comparable with the others.",
        },
    ),
)
