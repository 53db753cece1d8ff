"""Surgery through the library alone: DataFrames and objects in, values out."""

import numpy as np
import pandas as pd
import pytest
import scipy.stats

from careops.data.errors import InputError, NoPlanError
from careops.data.time_split import time_split
from careops.evaluate.comparison import compare
from careops.evaluate.surgery.hold_back import compare_hold_backs
from careops.fitting import Coxian
from careops.fitting.surgery.case_times import CaseTimeModel
from careops.optimize.surgery import methods
from careops.optimize.surgery.methods import BLOCK_METHODS, ChanceConstrained, MeansOnly
from careops.optimize.surgery.problem import BlockProblem
from careops.sim.surgery.run import run_theatre
from careops.workflows import allocate, fit_durations
from careops.workflows.jobs import JOBS
from careops.workflows.surgery.allocate import AllocationContext

BLOCKS = pd.DataFrame({"block": ["A", "B", "C"], "minutes": 480})
FOUR = pd.DataFrame({"case": list("abcd"), "mean": 110, "sd": 20})


@pytest.fixture(scope="module")
def history():
    random = np.random.default_rng(0)
    kinds = random.integers(2, size=1_200)
    return pd.DataFrame(
        {
            "date": pd.bdate_range("2025-01-06", periods=120).repeat(10),
            "procedure": np.array(["hip", "knee"])[kinds],
            "duration": random.gamma(16, np.array([120, 60])[kinds] / 16),
        }
    )


def test_the_script_of_the_manual_gets_the_risk_that_the_truth_has(history):
    cases, blocks = pd.DataFrame({"case": range(9), "procedure": "hip"}), BLOCKS.assign(minutes=500)
    earlier, later = time_split(history, test=0.25)
    plan = BlockProblem(cases, blocks, CaseTimeModel.fit(earlier), turnover=20).solve(
        ChanceConstrained(risk=0.05)
    )
    assert len(plan.assignments.merge(cases, on="case").merge(blocks, on="block")) == 9
    overrun = run_theatre(plan, CaseTimeModel.fit(later), days=1000).blocks["overrun"]
    truth = scipy.stats.gamma(48, scale=7.5).sf(460)
    assert list(overrun) == pytest.approx([truth] * 3, abs=0.03)


@pytest.mark.parametrize(
    "truth",
    [scipy.stats.gamma(4, scale=60), scipy.stats.uniform(100, 400), scipy.stats.expon(0, 200)],
)
@pytest.mark.parametrize("given", ["distribution", "values"])
def test_a_distribution_of_ones_own_keeps_its_tail(truth, given, tmp_path):
    values = truth.ppf((np.arange(2_000) + 0.5) / 2_000)
    CaseTimeModel.from_durations({"Hip": values if given == "values" else truth}).save(
        tmp_path / "m"
    )
    cases = pd.DataFrame({"case": ["a"], "procedure": "hip"})
    plan = BlockProblem(cases, BLOCKS.assign(minutes=400), CaseTimeModel.load(tmp_path / "m")).plan(
        {"a": "A"}
    )
    assert compare({"a": plan}, None).table["overrun"]["a"] == pytest.approx(
        truth.sf(400), abs=0.015
    )


def test_a_coxian_is_a_distribution_and_an_unknown_procedure_is_refused():
    model = CaseTimeModel.from_durations({"hip": Coxian.from_series([0.02, 0.02], [1])})
    cases = pd.DataFrame({"case": ["a", "b"], "procedure": ["hip", "knee"]})
    assert list(model.predict(cases).loc[0, ["mean", "sd"]]) == pytest.approx([100, 5_000**0.5])
    with pytest.raises(InputError, match="no mean for the cases in rows 3"):
        BlockProblem(cases, BLOCKS, model)


def test_a_saved_model_names_no_rare_procedure_and_a_model_of_durations_loads(history, tmp_path):
    rare = history[:1].assign(procedure="Mrs Smith's graft")
    model = CaseTimeModel.fit(pd.concat([history, rare]))
    assert "smith" not in (model.to_json() + model._repr_html_()).lower()
    fit_durations(history).model.save(tmp_path / "durations.json")
    assert CaseTimeModel.load(tmp_path / "durations.json") == CaseTimeModel.fit(history, test=0.25)


@pytest.mark.parametrize("start", [["08:00", "09:20", "10:40"], "timestamps"])
def test_turnover_is_measured_from_starts_in_any_form(start):
    dates = pd.date_range("2025-01-06", periods=3).repeat(3)
    stamps = dates + pd.to_timedelta([480, 560, 640] * 3, "min")
    log = pd.DataFrame({"date": dates.astype(str), "room": 1, "duration": 60})
    assert (
        CaseTimeModel.fit(log.assign(start=stamps if start == "timestamps" else start * 3)).turnover
        == 20
    )


def test_a_faulty_history_is_refused_or_warned_of(history):
    with pytest.raises(InputError, match="no column for durations"):
        CaseTimeModel.fit(history.drop(columns="duration"))
    for wrong, said in (-1, "negative"), (1_300, "row 9"):
        with pytest.warns(UserWarning, match=said):
            CaseTimeModel.fit(
                history.assign(duration=history["duration"].mask(history.index == 7, wrong))
            )


HALF = np.full((4, 4), 0.5) + np.eye(4) / 2


@pytest.mark.parametrize(
    "given",
    [
        {"correlation": 0.5},
        {"correlation": HALF},
        {"covariance": 400 * HALF},
        {"covariance": pd.DataFrame(400 * HALF, list("dcba"), list("dcba"))},
    ],
)
def test_a_matrix_sets_the_margin(given):
    plan = BlockProblem(FOUR, BLOCKS.assign(minutes=600), **given).solve()
    assert list(plan.blocks["needed"]) == pytest.approx([440 + 1.644854 * 4_000**0.5])


def test_a_labelled_matrix_is_matched_by_case():
    covariance = pd.DataFrame(np.diag([1.0, 4, 9, 16]), list("dcba"), list("dcba"))
    assert list(BlockProblem(FOUR, BLOCKS, covariance=covariance).cases["sd"]) == [4, 3, 2, 1]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ChanceConstrained(risk=2), "`risk` is 2"),
        (lambda: methods.UncertainMomentsMargin(gamma=(1, 0)), "second number of `gamma`"),
        (lambda: BlockProblem("cases.csv", BLOCKS), "`cases` must be a DataFrame"),
        (lambda: BlockProblem(FOUR, BLOCKS[["block"]]), "no column for 'minutes'"),
        (lambda: BlockProblem(FOUR, BLOCKS, turnover=-1), "`turnover` is -1"),
        (lambda: BlockProblem(FOUR, BLOCKS, correlation=400 * HALF), "1 all down its diagonal"),
        (lambda: BlockProblem(FOUR, BLOCKS, correlation=-0.9), "not positive semidefinite"),
        (lambda: BlockProblem(FOUR, BLOCKS, covariance=np.eye(3)), "each of the 4 cases"),
        (lambda: BlockProblem(FOUR, BLOCKS).solve(ChanceConstrained), "`method` must be made"),
        (lambda: BlockProblem(FOUR, BLOCKS).plan({"a": "Z"}), "no such block"),
        (lambda: BlockProblem(FOUR, BLOCKS).pin({"z": "A"}), "no such case"),
        (lambda: run_theatre(FOUR), "not a block plan"),
    ],
)
def test_bad_input_is_named_as_python_has_it(make, cause):
    with pytest.raises(InputError, match=cause) as error:
        make()
    assert "--" not in str(error.value)


def test_each_broken_rule_names_its_cases():
    cases = FOUR.assign(
        procedure=["Bunionectomy", "Hip", "Hip", "Hip"],
        specialty=["podiatry", *["orthopaedics"] * 3],
        surgeon=["", "", "Kay", "Kay"],
        due=["", "Mon", "", ""],
        pinned=["", "", "B", ""],
    )
    blocks = BLOCKS.assign(specialty="orthopaedics", day=["Mon", "Mon", "Tue"], minutes=200)
    broken = BlockProblem(cases, blocks).plan({"a": "A", "b": "C", "c": "A", "d": "B"}).check()
    assert dict(zip(broken["rule"], broken["cases"], strict=True)) == {
        "specialty": ["a"],
        "due date": ["b"],
        "pin": ["c"],
        "overfull": ["a", "c"],
        "one room at a time": ["c", "d"],
    }
    assert broken["message"][0] == "a (Bunionectomy) is podiatry, but A is orthopaedics."


def test_an_edit_moves_nothing_else_and_is_held_to_the_plans_risk():
    plan = BlockProblem(FOUR, BLOCKS).solve().move("a", "C").move("b", "C").move("c", "C")
    edited = plan.move("d", "C")  # 440 minutes and a margin of 66
    assert (plan.check().empty, list(edited.check()["rule"])) == (True, ["risk"])
    assert list(plan.assignments["block"]).count("C") == 3
    deferred = edited.move("d", None)
    assert list(deferred.deferred["case"]) == ["d"]
    assert "leaves it out" in deferred.deferred["reason"][0]
    result = AllocationContext(plan.problem, plan.method, 0, 1, {"current": plan}).tested(edited)
    assert (result.moved, result.status) == (1, "given")
    assert result.summary.startswith("Open 1 block for 4 cases, moving 1")


def test_pins_hold_through_a_new_solve_and_leave_the_first_problem_alone():
    problem = BlockProblem(FOUR, BLOCKS)
    plan = problem.pin({"a": "C", "b": None}).solve()
    assert (set(plan.assignments["block"]), list(plan.deferred["case"])) == ({"C"}, ["b"])
    assert problem.solve().deferred.empty
    assert plan.problem.pin({"b": "A"}).solve(current=plan).deferred.empty
    with pytest.raises(NoPlanError):
        problem.pin(dict.fromkeys("abcd", "A")).solve()


def test_a_saved_plan_reads_back_with_its_order_and_times(tmp_path):
    cases = FOUR.assign(case=range(4), mean=[100, 150, 900, 90], sd=[30, 5, 1, 10])
    problem = BlockProblem(cases, BLOCKS.assign(block=[0, 1, 2]), turnover=15)
    plan = problem.solve()
    plan.save(tmp_path / "plan.csv")
    again = problem.plan(pd.read_csv(tmp_path / "plan.csv"))
    pd.testing.assert_frame_equal(again.assignments, plan.assignments)


def test_solved_typed_and_allocated_plans_meet_the_same_days():
    problem = BlockProblem(FOUR, BLOCKS, turnover=10)
    plans = {
        "allocated": allocate(FOUR, blocks=BLOCKS, turnover=10),
        "solved": problem.solve(),
        "by means": problem.solve(MeansOnly()),
        "mine": problem.solve(lambda problem: dict.fromkeys(problem.cases["case"], "A")),
    }
    compared = compare(plans, on=None)
    assert list(compared.table["blocks"]) == [2, 2, 1, 1]
    assert compared.differences("solved")["overrun"]["allocated"].high == 0
    assert compared.differences("mine")["overrun"]["by means"].high == 0
    totals = np.random.default_rng(0).lognormal(4.68422, 0.18034, (99_999, 4)).sum(axis=1)
    truth = pytest.approx((totals + 30 > 480).mean(), abs=0.03)
    assert compared.table["overrun"]["mine"] == truth
    assert run_theatre(plans["mine"], days=2_000).overrun.mean == truth
    first, second = (run_theatre(plans[name], days=50).days for name in ("allocated", "solved"))
    pd.testing.assert_frame_equal(first, second)


def test_a_way_of_holding_back_is_a_plan_that_names_its_empty_room():
    plan = BlockProblem(FOUR.assign(sd=2), BLOCKS[:2], turnover=10).solve()
    held = compare_hold_backs(plan, emergencies=3, hold_back=[], days=50)
    chosen = held.plans[held.recommended]
    (empty,) = chosen.blocks.query("cases == 0")["block"]
    assert held.summary.startswith(f"Keep {empty} empty for emergencies.")
    assert run_theatre(chosen, emergencies=3, days=50).overrun == held.choices["overrun"].iloc[-1]


def test_models_plans_and_runs_show_themselves_without_naming_a_case(history):
    model = CaseTimeModel.fit(history)
    cases = pd.DataFrame({"case": ["MRN1", "MRN2"], "procedure": ["hip", "knee"]})
    plan = BlockProblem(cases, BLOCKS, model).solve()
    for shown, begins in (
        (model, "The model has"),
        (plan, "Open 1"),
        (run_theatre(plan, days=9), "A "),
    ):
        assert shown.summary.startswith(begins)
        assert "MRN" not in shown._repr_html_() + shown.plot().to_json() + repr(shown)


def test_the_help_lists_every_method():
    (option,) = (each for each in JOBS["allocate"].options if each.name == "method")
    assert [name for name in BLOCK_METHODS if name not in option.help] == []
