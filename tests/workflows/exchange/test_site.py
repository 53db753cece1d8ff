import io
import subprocess
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd
import pytest

from careops.data.errors import CareopsError, InputError
from careops.data.source import Upload
from careops.evaluate.exchange.siting import FRESH_WEEKS
from careops.optimize.solvers import solve_linear
from careops.report.export import export
from careops.sim.exchange.weeks import TypedWeeks
from careops.workflows.exchange.simulate import simulate_exchange
from careops.workflows.exchange.site import site
from tests.exchange_programs import AREAS, PLAN, SITES, SMALL, as_export, drawn_log, written

SAMPLE = Path(__file__).parents[2] / "samples" / "program-v1.toml"
STOPS = 'areas = "areas.csv"\nsites = "sites.csv"\n[van]\ndays = ["Monday", "Friday"]\n'


def planned(folder, text=PLAN, **options):
    return site(written(folder, text), weeks=10, jobs=1, **options)


def modules(result):
    return {name: (fronts, vans) for name, fronts, vans, *_ in result.sites.to_numpy()}


def test_the_stops_cover_most_at_risk_clients_and_beat_the_busiest(careops, tmp_path):
    program = written(tmp_path, STOPS, sites=SITES.replace("3,0,1,0", "3,0,0,0"))
    found = careops("site", program, "--json").json
    assert [stop["site"] for stop in found["stops"]] == ["Left", "Outpost"]
    expected = {"best stops": 120 / 135, "busiest stops": 95 / 135, "today": 75 / 135}
    assert found["coverage"] == pytest.approx(expected)


def town(folder, sites="Shop,0,0,1,0\nNorth,0,10,0,1\nSouth,0,-10,0,0\n"):
    program = 'areas = "areas.csv"\nsites = "sites.csv"\nreach = 2\n' + SMALL
    areas = "Area,X,Y,Clients\nCentre,0,0,60\nNorth,0,10,25\nSouth,0,-10,15\n"
    sites = "Site,X,Y,Storefronts,Van days\n" + sites
    return written(folder, program + '[van]\ndays = ["Tuesday"]\n', areas=areas, sites=sites)


def test_the_van_is_not_sent_to_those_whom_a_storefront_covers(tmp_path):
    result = site(town(tmp_path), stops_only=True)
    assert result.stops["site"].tolist() == ["North"]
    assert list(result.coverage.values()) == pytest.approx([0.85] * 3)
    assert result.summary.startswith("Keep today's stops")
    assert simulate_exchange(town(tmp_path), jobs=1).van.stops == {"North": ["Tuesday"]}


def test_a_storefront_that_is_closing_covers_nobody(tmp_path):
    program = town(tmp_path, "Shop,0,0,1,0\nNorth,0,10,0,1\nSquare,1,0,0,0\n")
    result = site(program, closing="Shop")
    assert result.stops["site"].tolist() == ["Square"]
    assert (result.coverage["best stops"], result.coverage["today"]) == pytest.approx((0.6, 0.85))


def test_a_van_that_can_add_nobody_is_said_to(tmp_path):
    program = town(tmp_path, "Shop,0,0,1,0\nNorth,0,10,1,0\n")
    assert site(program).summary.startswith("No stop reaches anyone whom the storefronts do not")
    assert simulate_exchange(program, jobs=1).van.stops == {"Shop": ["Tuesday"]}


@pytest.mark.parametrize("status", ["unsolved", "impossible", "feasible"])
@pytest.mark.parametrize("sound_calls", [0, 1, 3])
def test_a_solver_that_fails_gives_no_plan(tmp_path, monkeypatch, status, sound_calls):
    calls = count()

    def failing(*program, **options):
        outcome = solve_linear(*program, **options)
        return outcome if next(calls) < sound_calls else replace(outcome, status=status)

    monkeypatch.setattr("careops.optimize.exchange.solving.solve_linear", failing)
    with pytest.raises(CareopsError, match="The solver failed"):
        planned(tmp_path)


def test_stops_that_cannot_be_bettered_are_kept(tmp_path):
    result = site(
        written(
            tmp_path,
            STOPS + 'stops = ["outpost", "Left"]',
            sites="site,x,y\nLeft,3,0\nOutpost,30,0\n",
        )
    )
    assert result.summary.startswith("Keep today's stops")


def test_the_plan_is_scored_beside_todays_and_the_average_weeks(tmp_path):
    result = planned(tmp_path, changes=3)  # with five, moving the storefront is a little better
    plans = result.wider.plans.set_index("name")
    assert modules(result) == {"Left": (1, 0), "Right": (0, 3), "Outpost": (0, 1)}
    assert result.summary.startswith("Add 2 van-days at Right and a van-day at Outpost.")
    assert {"today", "planned for the average week", "van at the best stops"} < set(plans.index)
    # Far lacks 10, East 30 - 12, and the rest the excess of a Poisson with mean 60.5 over 60.
    assert plans.loc["today", "unmet"].mean == pytest.approx(10 + 18 + 3.35, abs=0.6)
    assert 0 <= result.wider.gap_limit < 1


def test_the_weeks_that_score_the_plans_have_no_say_in_the_choice(tmp_path, monkeypatch):
    chosen, draw = planned(tmp_path), TypedWeeks.draw

    def quiet_when_scored(weeks, count, random):
        return draw(weeks, count, random) * (count != FRESH_WEEKS)

    monkeypatch.setattr(TypedWeeks, "draw", quiet_when_scored)
    assert modules(planned(tmp_path)) == modules(chosen)


def test_a_limit_on_changes_is_kept(tmp_path):
    assert planned(tmp_path, changes=0).summary.startswith("Change nothing")
    one = planned(tmp_path, changes=1)
    assert one.wider.plans.set_index("name").loc[one.wider.recommended, "changes"] == 1


def test_a_closing_site_is_replaced_with_its_own_money(tmp_path):
    result = planned(tmp_path, PLAN.replace("budget = 1800", ""), closing="left", changes=1)
    assert modules(result) == {"Left": (0, 0), "Right": (1, 1), "Outpost": (0, 0)}
    assert "with no change" in result.summary


def test_a_named_future_moves_the_plan(tmp_path):
    result = planned(tmp_path, PLAN + "[plan.futures.surge]\nareas = { Far = 6 }\ndemand = 0.5\n")
    assert modules(result)["Outpost"] > (0, 1)
    assert list(result.wider.futures) == ["as today", "surge"]


def test_a_written_plan_reads_back_and_feeds_the_simulator(careops, tmp_path):
    partner = "[plan.partner]\nprice = 10\nvisits = 4\n"
    program, plan = written(tmp_path, PLAN.replace("1800", "1840") + partner), tmp_path / "plan.csv"
    first = careops("site", program, "--weeks", 10, "--jobs", 1, "-o", plan, "--json").json
    again = site(program, current=plan, weeks=10, jobs=1)
    assert (again.wider.recommended, again.problem.today.partner_visits) == ("today", 4)
    same = again.sites.columns.drop("share_served_today")
    assert again.sites[same].equals(pd.DataFrame(first["sites"])[same])
    program.write_text('areas = "areas.csv"\nsites = "sites.csv"\n' + SMALL)
    van = simulate_exchange(program, plan=plan, success=0.1, jobs=1).van
    van_days = {row["site"]: row["van_days"] for row in first["sites"] if row["van_days"]}
    assert {stop: len(days) for stop, days in van.stops.items()} == van_days


def test_other_codes_threads_in_the_solver_change_nothing(tmp_path):
    script = (
        "import highspy, sys; other = highspy.Highs(); other.setOptionValue('output_flag', False)\n"
        "other.setOptionValue('threads', 2); other.minimize(other.addVariable(0, 1))\n"
        "from careops.workflows import site; print(site(sys.argv[1], weeks=10, jobs=1))"
    )
    command = [sys.executable, "-c", script, written(tmp_path, PLAN)]
    after = subprocess.run(command, capture_output=True, text=True, check=True)
    assert after.stdout.strip() == planned(tmp_path).summary


def test_a_search_that_is_cut_short_is_a_warning(tmp_path):
    assert [each.kind for each in planned(tmp_path, time_limit=1e-9).warnings] == ["cut-short"]


def test_messages_follow_the_plan_that_site_returns(tmp_path):
    plan = replace(site(town(tmp_path)).layout, van_days={"South": 1})
    assert simulate_exchange(town(tmp_path), plan=plan, jobs=1).van.stops == {"South": ["Tuesday"]}


def test_weeks_come_from_the_model_and_the_map_needs_no_network():
    result = site(SAMPLE, weeks=10, jobs=1)
    assert result.layout.storefronts == {"North": 1}
    page = export(result, ".html").decode()
    assert "<svg" in page or "image/svg" in page
    assert 'src="http' not in page


def test_a_mistyped_date_in_the_log_does_not_empty_the_weeks(tmp_path):
    log = as_export(drawn_log())
    slip = pd.DataFrame({"client": "K00001", "date": [pd.Timestamp("2025-11-30")]})
    text = 'start = "today"\n' + PLAN.replace("[plan]", SMALL.split("\n", 1)[1] + "[plan]")
    program = written(tmp_path, text, areas=AREAS.replace(",visits", ",notes"))
    right, result = (
        site(program, history=each, weeks=5, jobs=1)
        for each in (log, pd.concat([log, slip], ignore_index=True))
    )
    assert result.summary == right.summary
    assert f"after {log['date'].max():%Y-%m-%d}" in result.summary
    assert [warning.kind for warning in result.warnings] == ["stray-date"]


def test_uploads_stand_in_for_paths_which_are_never_opened(tmp_path, monkeypatch):
    monkeypatch.chdir(written(tmp_path, STOPS).parent)
    program = Upload("program.toml", STOPS.encode())
    given = {"areas": Upload("a.csv", AREAS.encode()), "sites": pd.read_csv(io.StringIO(SITES))}
    assert site(program, **given).summary == site("program.toml").summary
    with pytest.raises(InputError, match=r"names 'areas\.csv' as its areas"):
        site(program)


def test_a_small_count_near_a_stop_is_hidden(careops, tmp_path):
    program = written(
        tmp_path, STOPS.replace('"Friday"', '"Tue", "Wed"'), areas=AREAS.replace("50,40", "50,4")
    )
    assert "hidden" in careops("site", program).out
    assert "hidden" not in careops("site", program, "--small-count", 0).out


@pytest.mark.parametrize(
    ("program", "tables", "options", "code", "message"),
    [
        (PLAN, {}, ["--budget", 150], 3, "The cheapest thing to buy costs 200"),
        (PLAN, {}, ["--budget", 0], 3, "buys nothing"),
        (PLAN, {}, ["--budget", 500, "--changes", 0], 3, "it takes 1 change"),
        ("reach = 0.1\n" + PLAN, {}, [], 3, "Raise 'reach'"),
        ("reach = 0.1\n" + STOPS, {}, [], 3, "the nearest area is 0.5 miles"),
        (PLAN, {"areas": AREAS.replace("12,0", ",")}, [], 2, "no coordinates for 'East'"),
        (PLAN, {"areas": "area,x,y\nA,0,0\n"}, [], 2, "how many visits to plan for"),
        (PLAN.split("[plan.van_day]")[0], {}, [], 2, "Give 'plan.van_day'"),
        (PLAN + "[plan.futures.x]\nareas = { Eastt = 2 }", {}, [], 2, "Did you mean 'East'"),
        (PLAN, {}, ["--closing", "Lft"], 2, "Did you mean 'Left'"),
        (PLAN, {}, ["--caution", "nan"], 2, "--caution"),
        (PLAN, {}, ["--budget", "1e300"], 2, "--budget"),
        (PLAN, {}, ["--weeks", 0], 2, "--weeks"),
        (PLAN, {}, ["--time-limit", 0], 2, "--time-limit"),
        (PLAN, {}, ["--stops-only", "--changes", 1], 2, "stops only"),
        (STOPS, {}, ["--budget", 500], 2, "has no [plan]"),
        (SMALL, {}, [], 2, "has no areas"),
    ],
)
def test_bad_requests_name_their_cause(careops, tmp_path, program, tables, options, code, message):
    output = tmp_path / "plan.csv"
    finished = careops("site", written(tmp_path, program, **tables), *options, "-o", output)
    assert (finished.code, output.exists()) == (code, False)
    assert message in finished.err
