"""The exchange program: the simulator's speed and figures, the siting solver, and stock."""

from dataclasses import replace

import numpy as np

from benchmarks.harness import Row, benchmark, growth, timed, within
from careops.data.exchange.program import Program
from careops.fitting.exchange import published
from careops.fitting.exchange.new_clients import NewClients
from careops.fitting.exchange.return_model import ReturnModel
from careops.optimize.exchange.l_shaped import best_layout
from careops.optimize.exchange.service import losses, objective
from careops.optimize.exchange.siting_arrays import SitingArrays
from careops.sim.exchange.calendar import ProgramCalendar
from careops.sim.exchange.events import simulate
from careops.sim.exchange.population import Population
from careops.sim.exchange.van import MessageRule, VanRound, personal_thresholds
from careops.workflows.examples.exchange_visits import program as example_program
from careops.workflows.exchange.simulate import simulate_exchange
from careops.workflows.exchange.stock import stock

PAPER = {
    "warm_up": published.WARM_UP,
    "days": published.DAYS,
    "new_clients": {
        "size": published.NEW_CLIENT_SIZE,
        "probability": published.NEW_CLIENT_PROBABILITY,
    },
    "returns": {"start": published.START, "rates": published.RATES, "exit": published.EXIT},
}
TABLE_4_5 = {0.01: 398, 0.05: 2172, 0.09: 4235}  # visits to the van, by success rate


def run_with_van(scale):
    """Draw the clients and play one run, with everyone in reach of the van once a week."""
    arrivals = NewClients(mean=Program(**PAPER).new_clients.per_day * scale, size=3 * scale)
    calendar = ProgramCalendar(published.DAYS, published.WARM_UP)
    people, homes = np.random.SeedSequence(0).spawn(2)
    cohort = Population(ReturnModel.of(**PAPER["returns"]), arrivals).draw(calendar, people)
    route = VanRound([frozenset([day]) for day in range(5)], np.ones(5), np.ones(5))
    after = personal_thresholds(cohort.traits, 1, 0.9).tolist()
    outreach = MessageRule(route.days_near(cohort, calendar, homes), after, 0.05, 0.24)
    return len(cohort), len(simulate(cohort, calendar, 1, outreach).visits)


def siting_case(seed, weeks):
    """16 sites and 50 areas in a square of 20 miles, with a budget that cannot meet all need."""
    random = np.random.default_rng(seed)
    areas, sites = random.uniform(0, 20, (50, 2)), random.uniform(0, 20, (16, 2))
    problem = SitingArrays(
        reach=np.linalg.norm(sites[:, None] - areas, axis=2) <= 6,
        priority=random.choice([1.0, 1.5, 2.0], 50),
        capacity=np.array([200.0, 40.0]),
        cost=np.array([2000, 500]) * random.uniform(0.8, 1.2, (16, 2)),
        most=np.tile([1, 5], (16, 1)),
        today=np.zeros((16, 2), int),
        futures=np.ones((1, 50)),
        budget=10_000,
        van_days=10,
        partner_price=20,
        partner_most=40,
    )
    mean = random.gamma(2, 10, 50)
    swings = random.gamma(10, 0.1, (weeks, 50)) * random.gamma(100, 0.01, (weeks, 1))
    return problem, mean, random.poisson(mean * swings).astype(float)


@benchmark
def exchange_run():
    seconds, (clients, visits) = timed(lambda: run_with_van(1), repeat=3)
    yield within(f"One run with the van: {clients:,} clients, {visits:,} visits", seconds, 2)
    yield growth("One run with the van", seconds, timed(lambda: run_with_van(10))[0], at_most=13)


@benchmark
def exchange_figures():
    result = simulate_exchange(Program(**PAPER), runs=20)
    for what, ours, target in (
        ("Visits a day", result.visits_per_day, 20.6),
        ("Mean gap as drawn, rounded up", result.mean_gap, 79.9),
    ):
        met = ours.low <= target <= ours.high
        yield Row(f"{what}, featureless client", f"{ours:.2f}", target=f"{target}", met=met)
    for reset, limit in ((False, "for life"), (True, "for each absence")):
        van = {"success": list(TABLE_4_5), "reset_on_visit": reset}
        figures = simulate_exchange(Program(**PAPER, van=van), runs=4).van.figures
        for row in figures[figures["rule"] == "personal"].itertuples():
            yield Row(
                f"The van at {row.success:.0%} success, three ignored messages {limit}",
                f"{row.van_visits.mean:,.0f} van visits; {row.extra_visits_per_day:.2f} more a day",
                f"Table 4.5: {TABLE_4_5[row.success]:,} van visits",
            )


@benchmark
def exchange_siting():
    times = []
    for seed in range(3):
        for caution in (0.0, 0.5):
            problem, _, weeks = siting_case(seed, 30)
            problem = replace(problem, caution=caution)
            seconds, found = timed(lambda: best_layout(problem, weeks))  # noqa: B023
            times.append(seconds if found.finished else np.inf)
    yield within("16 sites, 50 areas, 30 weeks, to 1%: the slowest of six", max(times), 10)
    problem, _, weeks = siting_case(0, 300)
    seconds, _ = timed(lambda: best_layout(problem, weeks, time_limit=90))
    yield growth("Siting, in weeks", times[0], seconds)

    for seed in range(3):
        problem, mean, weeks = siting_case(seed, 1030)
        training, fresh = weeks[:30], weeks[30:]
        varied, average = (best_layout(problem, each).layout for each in (training, mean[None]))
        careful = best_layout(replace(problem, caution=1.0), training).layout
        bad = [problem.excess(losses(problem, each, fresh)).mean() for each in (careful, varied)]
        yield Row(
            f"Need unmet on fresh weeks, case {seed + 1}",
            f"{objective(problem, varied, fresh):.1f}; bad weeks {bad[1]:.1f}, or {bad[0]:.1f} "
            "with full caution",
            f"planned for the average week: {objective(problem, average, fresh):.1f}",
        )


@benchmark
def exchange_stock():
    visits, _ = example_program()
    for risk in (0.05, 0.01):
        ran_out = stock(visits, risk=risk).plans.set_index("name")["ran_out"]
        ours, others = ran_out["calibrated"], ran_out[["normal", "moments"]]
        yield Row(
            f"Weeks out of stock, synthetic log, {risk:.0%} promised",
            f"{ours:.1%}",
            "; ".join(f"{name}: {each.mean:.1%}" for name, each in others.items()),
            f"{risk:.0%}",
            ours.low <= risk,
        )
