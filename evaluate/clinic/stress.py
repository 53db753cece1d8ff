"""The same test days again, made worse in the ways that clinics do get worse."""

from collections.abc import Mapping

import pandas as pd

from careops.evaluate.comparison import Comparison
from careops.fitting.clinic.sampler import DayStress

LATER = "later"
STRESSES = {
    LATER: DayStress(),
    "longer-visits": DayStress(longer=1.15),
    "more-shows": DayStress(missing=0.5),
    "correlated": DayStress(shared=0.3),
}


def stress_scores(tests: Mapping[str, Comparison]) -> pd.DataFrame:
    """A row for each test, plan and measure, with its mean, low and high."""
    return pd.DataFrame(
        {"test": test, "plan": plan, "measure": measure, **vars(figure)}
        for test, comparison in tests.items()
        for plan, card in comparison.cards.items()
        for measure, figure in card.figures.items()
    )
