"""The same test days again, made worse in the ways that clinics do get worse."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from careops.data.clinic.schedule import Schedule
from careops.data.errors import listing
from careops.evaluate.clinic.planning import spoken
from careops.evaluate.clinic.setting import Setting
from careops.evaluate.clinic.trial import Trial
from careops.fitting.clinic.profile import Stress

LATER = "later"
TESTS = {
    LATER: (Stress(), "the days are as recorded"),
    "longer-visits": (Stress(longer=1.15), "visits take 15% longer"),
    "more-shows": (Stress(missing=0.5), "no-shows halve"),
    "correlated": (Stress(shared=0.3), "long visits bunch on the same days"),
}


def stress_scores(
    later: Setting,
    seed: np.random.SeedSequence,
    schedules: Mapping[str, Schedule],
    tests: Sequence[str],
) -> pd.DataFrame:
    """A row for each test, plan and measure, with its mean, low and high."""
    rows = []
    for test in tests:
        trial = Trial.of(later.under(TESTS[test][0]), seed, list(schedules.values()))
        rows += [
            {"test": test, "plan": plan, "measure": measure, **vars(figure)}
            for plan, schedule in schedules.items()
            for measure, figure in trial.measure(trial.play(schedule)).items()
        ]
    return pd.DataFrame(rows)


def stress_verdict(scores: pd.DataFrame, plan: str, baseline: str) -> str:
    """Under which stresses a plan that beats the baseline would stop doing so."""
    costs = scores[scores["measure"] == "cost"].pivot(index="test", columns="plan", values="mean")
    if LATER not in costs.index or len(costs) == 1:
        return ""
    behind = [
        test for test in TESTS if test in costs.index and costs[plan][test] > costs[baseline][test]
    ]
    if not costs[plan][LATER] < costs[baseline][LATER]:
        return ""
    if not behind:
        return "It stays ahead under each stress tried."
    stresses = listing(f"if {TESTS[test][1]}" for test in behind)
    return f"It falls behind {spoken(baseline)} {stresses}."
