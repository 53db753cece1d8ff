"""One plan has one set of figures, whichever command is asked."""

import re
import tomllib

import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.report.clinic.sentences import closest
from careops.workflows import capacity, evaluate_clinic, schedule, simulate_clinic, trade_off
from tests.clinic_logs import TYPED, make_clinic, make_log

COUNTS = {"new": 2, "return": 4}


def costs(table):
    return {row.name: row.cost.mean for row in table.itertuples()}


@pytest.mark.parametrize("keys", [{}, {"patients": COUNTS}, {"providers": {"late": 5}}])
def test_every_command_gives_a_method_the_same_cost(keys):
    clinic, today = make_clinic(**keys), pd.DataFrame({"time": range(0, 75, 15), "type": "new"})
    given = {"history": make_log(), "current": today, "method": "sample"}
    listed = costs(schedule(clinic, jobs=1, **given).plans)
    assert costs(evaluate_clinic(clinic, tests=["later"], jobs=1, **given).plans) == listed
    assert costs(capacity(clinic, fewest=6, most=6, most_wait=60, **given).plans) == listed
    curve = costs(trade_off(clinic, jobs=1, **given).points)
    assert listed.pop("sample") in curve.values()
    assert curve.items() >= listed.items()


def test_a_schedule_is_simulated_on_the_days_that_tested_it():
    clinic = make_clinic(types=TYPED, patients=COUNTS)
    plan = schedule(clinic)
    played = simulate_clinic(clinic, schedule=plan.appointments)
    assert played.figures["cost"] == plan.comparison.measures("robust")["cost"]


@pytest.mark.parametrize(
    "given",
    [
        {"clinic": make_clinic(types=TYPED)},
        {"clinic": make_clinic(types=TYPED, correlation=0.3, punctuality={"sd": 5})},
        {"clinic": make_clinic(), "history": make_log()},
    ],
)
def test_the_same_patients_in_another_order_bring_the_same_work_each_day(given):
    def work(types):
        times = pd.DataFrame({"time": range(0, 90, 15), "type": types})
        days = simulate_clinic(**given, schedule=times, days=200).daily
        return list(90 + days["overtime"] - days["idle"])

    assert work(["new", "return"] * 3) == pytest.approx(work(["return"] * 3 + ["new"] * 3))


def test_the_closest_rule_is_named_with_what_it_does_better():
    types = {"wild": {"mean": 15, "sd": 15}, "steady": {"mean": 15, "sd": 1}}
    clinic = make_clinic(minutes=90, patients=["steady", "wild"] * 3, types=types, grid=0)
    result = schedule(clinic, method="sample")
    ours, dome = (result.comparison.measures(name) for name in ("sample", "dome"))
    more = dome["cost"].mean / ours["cost"].mean - 1
    said = closest(result.comparison)
    assert f"(dome) comes closest: it costs {more:.0%} more" in said
    for key, words in (("wait_per_patient", "shorter waits"), ("overtime", "less overtime")):
        assert (words in said) == (round(dome[key].mean, 1) < round(ours[key].mean, 1))
    assert ", but has " in said


@pytest.mark.parametrize("name", ["Follow up", "Dr. Ng's", 'Größe "2"', "new"])
def test_the_table_that_a_remedy_names_is_valid_toml(name):
    with pytest.raises(InputError) as refusal:
        schedule(make_clinic(patients=[name]))
    header = re.search(r"'(types.*)' in", str(refusal.value))[1]
    assert tomllib.loads(f"[{header}]") == {"types": {name: {}}}
