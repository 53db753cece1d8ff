"""Synthetic surgery lists for tests and benchmarks, and the reference cases as problems."""

import numpy as np
import pandas as pd

from careops.data.surgery.covariance import split_covariance
from careops.optimize.safety import safety_factor
from careops.optimize.surgery.search.packing_problem import NONE, make_problem


def reference_case(folder, method):
    cases, blocks = pd.read_csv(folder / "cases.csv"), pd.read_csv(folder / "blocks.csv")
    sds, options = cases["sd"], {"turnover": 15}
    if (folder / "assignment-costs.csv").exists():
        options = {"pairing_costs": pd.read_csv(folder / "assignment-costs.csv", index_col=0)}
    if (folder / "covariance.csv").exists():
        covariance = pd.read_csv(folder / "covariance.csv", index_col=0).to_numpy()
        sds, options["correlation"] = split_covariance(covariance)
    options |= {"safety": safety_factor(method, 0.05), "block_costs": blocks["cost"]}
    return make_problem(cases["mean"], sds, blocks["minutes"], **options)


def shared_factors(surgeons, day, surgeon):
    """Any two cases correlate by `day`, and by `surgeon` more if they share one."""
    correlation = day + surgeon * ((surgeons[:, None] == surgeons) & (surgeons != NONE))
    np.fill_diagonal(correlation, 1)
    return correlation


def lognormal_days(generator, means, sds, days):
    spread = np.sqrt(np.log1p((sds / means) ** 2))
    return generator.lognormal(np.log(means) - spread**2 / 2, spread, (days, len(means)))


def published(seed, method, cases=32, rooms=6, days=10_000, correlated=False):
    """The paper's recipe: four kinds of short case, with moments estimated from sampled days."""
    generator = np.random.default_rng(seed)
    means, sds = np.resize([25, 25, 12.5, 12.5], cases), np.resize([25, 7.5, 12.5, 3.75], cases)
    drawn = lognormal_days(generator, means, sds, days)
    minutes = generator.integers(420, 541, rooms)
    rule = {"samples": drawn} if method == "sample" else {"safety": safety_factor(method, 0.05)}
    return make_problem(
        drawn.mean(axis=0),
        drawn.std(axis=0),
        minutes,
        correlation=np.corrcoef(drawn.T) if correlated else None,
        block_costs=((minutes / 60) ** 2 + 3 * minutes / 60).round(2),
        pairing_costs=generator.uniform(0, 18, (cases, rooms)).round(2),
        **rule,
    )


def hospital(seed, cases, *, specialties=0, supply=0.5, days=0, shared=0.0, **options):
    """A week of cases of one to four hours, with `supply` blocks for each case.

    With `specialties` it has surgeons, their days and limits, priorities and half-day blocks.
    """
    generator = np.random.default_rng(seed)
    means = np.clip(generator.lognormal(np.log(95), 0.45, cases), 25, 300).round(1)
    sds = (means * generator.uniform(0.2, 0.4, cases)).round(1)
    blocks = np.arange(round(cases * supply))
    minutes, surgeons = np.full(len(blocks), 480), np.full(cases, NONE)
    if specialties:
        staff = max(cases // 8, specialties)
        surgeons = generator.integers(staff, size=cases)
        weekday, room = blocks % 5, blocks // 5
        minutes[generator.random(len(blocks)) < 0.15] = 240
        on_duty = generator.random((staff, 5)).argsort(axis=1) < 4
        theirs = surgeons[:, None] % specialties == room % specialties
        options |= {
            "eligible": on_duty[surgeons][:, weekday] & theirs,
            "days": weekday,
            "starts": (480 - minutes) * generator.integers(2, size=len(blocks)),
            "limits": 400,
            "priority": generator.choice([1, 4, 16], cases, p=[0.6, 0.3, 0.1]),
        }
    if days:
        options["samples"] = lognormal_days(generator, means, sds, days)
    if shared:
        options["correlation"] = shared_factors(surgeons, day=shared, surgeon=shared)
    options = {"safety": safety_factor("normal", 0.05), "turnover": 15, **options}
    return make_problem(
        means, sds, minutes, block_costs=minutes / 480, surgeons=surgeons, **options
    )


def tangled(seed, cases=6, blocks=3):
    """A small list with a random mixture of every kind of rule, and often with twins."""
    generator = np.random.default_rng(seed)

    def sometimes(value, otherwise, chance=0.4):
        return value if generator.random() < chance else otherwise

    def some_blocks(share):
        chosen = generator.integers(blocks, size=cases)
        return np.where(generator.random(cases) < share, chosen, NONE)

    kinds = sometimes(generator.integers(3, size=cases) % cases, np.arange(cases))
    means = generator.integers(10, 130, cases)[kinds, None]
    sds = (generator.integers(0, 40, cases) * (generator.random(cases) < 0.9))[kinds, None]
    pace = sometimes(generator.uniform(0.7, 1.3, (cases, blocks)), 1.0, 0.25)
    surgeons = sometimes(generator.integers(NONE, 3, cases)[kinds], np.full(cases, NONE), 0.6)
    factors = generator.normal(size=(cases, generator.choice([2, 8, 200])))
    shared = shared_factors(surgeons, day=generator.uniform(0, 0.6), surgeon=0.3)
    drawn = lognormal_days(generator, means[:, 0], sds[:, 0], 20)[:, kinds]
    return make_problem(
        means * pace,
        sds * pace,
        sometimes(generator.integers(100, 400, blocks), np.full(blocks, 260)),
        safety=sometimes(generator.uniform(0, 5, blocks), generator.choice([0, 1.6, 4.4])),
        correlation=sometimes(np.corrcoef(factors), sometimes(shared, None), 0.3),
        samples=sometimes(drawn, None, 0.2),
        risk=sometimes(generator.uniform(0, 0.4, blocks), 0.1),
        pace=pace,
        turnover=sometimes(15, 0) * sometimes(np.arange(cases) % 3, 1, 0.6),
        block_costs=sometimes(generator.uniform(0, 9, blocks).round(sometimes(9, 1)), 1),
        pairing_costs=sometimes(generator.integers(-1, 4, (cases, blocks))[kinds], 0),
        eligible=sometimes(generator.random((cases, blocks)) < 0.7, True),
        pinned=sometimes(some_blocks(0.2), NONE, 0.3),
        priority=sometimes(generator.choice([1, 1.5, 4], cases), 1),
        earlier=sometimes(some_blocks(0.7), NONE, 0.25),
        surgeons=surgeons,
        limits=sometimes(generator.integers(60, 300, (3, 2)), np.inf),
        days=sometimes(generator.integers(2, size=blocks), 0, 0.6),
        starts=sometimes(generator.choice([0, 130, 260], blocks), 0),
    )
