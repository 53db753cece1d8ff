import io

import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.exchange.site_layout import SiteLayout
from careops.report.export import json_text
from careops.sim.exchange.program import run_program, run_weeks
from tests.exchange_programs import AREAS, MODEL, SITES, as_export, drawn_log, small

TOWN = {name: pd.read_csv(io.StringIO(text)) for name, text in (("areas", AREAS), ("sites", SITES))}


def test_messages_go_to_those_near_the_stops_of_any_plan():
    program = small(van={"success": 0}, new_clients={"mean": 8}, runs=1)
    messages = {
        site: run_program(program, **TOWN, plan=SiteLayout(van_days={site: 1})).van.advised[
            "messages"
        ]
        for site in ("Right", "Outpost")
    }
    assert messages["Outpost"].mean / messages["Right"].mean == pytest.approx(50 / 350, rel=0.25)


def test_without_a_plan_the_van_goes_where_it_does_today():
    program = small(van={"success": 0.2})
    today, typed = (
        run_program(program, **TOWN, plan=p) for p in (None, SiteLayout({}, {"right": 1}))
    )
    assert today.van.stops == {"Right": ["Monday"]}
    assert json_text(today) == json_text(typed)


def test_a_mistyped_date_in_a_dataframe_is_not_passed_over_in_silence():
    log = as_export(drawn_log())
    log.loc[3, "date"] = pd.Timestamp("2025-11-30")
    with pytest.warns(UserWarning, match="long after the rest of the log"):
        done = run_program(small(start="today", warm_up=None, returns=None), MODEL, history=log)
    assert done.as_of == f"{log['date'].drop(3).max():%Y-%m-%d}"


def test_known_clients_are_at_risk_as_their_own_answers_say():
    log = as_export(drawn_log())
    program = small(start="today", warm_up=None, new_clients={"mean": 0}, at_risk="shares")
    program = program.replace(van={"success": 1})
    strangers = pd.DataFrame({"client": [f"X{n}" for n in range(600)], "shares": "yes"})
    found = {}
    for answer in ("yes", "no"):
        own = pd.DataFrame({"client": log["client"].unique(), "shares": answer})
        survey = pd.concat([strangers, own], ignore_index=True)
        found[answer] = run_program(program, history=log, clients=survey).van.advised
    assert found["no"]["at_risk_visits"].mean == 0 < found["yes"]["at_risk_visits"].mean


def test_visits_with_no_client_add_to_the_supplies_and_the_weeks():
    named = as_export(drawn_log()).assign(quantity=20)
    days = pd.date_range(end=named["date"].max(), periods=300).repeat(3)
    log = pd.concat([named, pd.DataFrame({"date": days, "quantity": 20})], ignore_index=True)
    program = small(start="today", warm_up=None)
    without, done = (run_program(program, history=each) for each in (named, log))
    assert done.supplies_per_day.mean - without.supplies_per_day.mean == pytest.approx(60)
    assert "and 3.0 more a day by people who give no ID" in done.summary
    fewer, weeks = (run_weeks(program, history=each).mean.sum() for each in (named, log))
    assert weeks - fewer == pytest.approx(21, abs=1)


def test_options_may_be_numpy_numbers():
    done = run_program(small(), runs=np.int64(3), days=70.0)
    assert (len(done.each_run), done.days) == (3, 70)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "`runs` is 0. It should be greater than or equal to 1"),
        ({"days": 2.5}, "`days` is 2.5. It should be a whole number"),
        ({"model": "returns.json"}, "as a ReturnModel"),
        ({"plan": SiteLayout({}, {"Left": 1})}, "Give `areas`"),
        ({"plan": SiteLayout({"Left": 1}), **TOWN}, "The plan has 0 van-days"),
    ],
)
def test_a_mistake_is_named(options, message):
    with pytest.raises(InputError, match=message):
        run_program(small(), **options)
