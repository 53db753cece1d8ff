import numpy as np
import pandas as pd
import pytest

from careops.report.export import export
from careops.workflows.exchange.stock import stock


def log_of(use):
    """A visit a day at each site, which takes that day's whole use."""
    rows = pd.DataFrame(use).rename_axis("date").reset_index()
    rows = rows.melt("date", var_name="site", value_name="quantity").dropna()
    return rows.assign(client="K" + rows["site"])


def ran_out(result):
    return result.plans.set_index("name")["ran_out"]


@pytest.fixture
def steady(tmp_path):
    use = {"A": np.tile([10.0, 20, 30, 40], 50), "B": np.full(200, 3.0)}
    log_of(use).to_csv(tmp_path / "visits.csv", index=False)
    return tmp_path / "visits.csv"


@pytest.mark.parametrize(
    ("method", "safety"), [("normal", 1.6449), ("moments", 4.3589), ("uncertain-moments", 6.3246)]
)
def test_stock_is_the_mean_plus_safety_times_the_sd(careops, steady, method, safety):
    found = careops("stock", steady, "--period", 2, "--method", method, "--json").json
    use = np.tile([30, 70], 13)
    assert [site["stock"] for site in found["sites"]] == [np.ceil(50 + safety * use.std(ddof=1)), 6]


def test_calibrated_stock_keeps_a_promise_that_the_normal_breaks():
    random = np.random.default_rng(0)
    use = {site: random.lognormal(5, 1, 500) for site in "ABCDEFGH"}
    achieved = ran_out(stock(log_of(use), period=1, risk=0.02))
    assert achieved["calibrated"].low < 0.02 < achieved["calibrated"].high
    assert achieved["normal"].low > 0.04
    assert achieved["busiest recent period"].mean == pytest.approx(1 / 27, abs=0.01)


def test_a_periods_stock_never_sees_that_period_or_later_ones():
    use = np.random.default_rng(0).gamma(5, 10, 100)
    calm, surge = (
        stock(log_of({"A": use * np.where(np.arange(100) >= 80, factor, 1)}), period=1).replay
        for factor in (1, 9)
    )
    assert (calm["stock"] == surge["stock"]).tolist() == [True] * 31 + [False] * 19


def test_a_broken_promise_is_admitted():
    result = stock(log_of({"A": 1.2 ** np.arange(60)}), period=1, method="normal")
    assert "That breaks the promise" in result.summary


def test_a_rival_that_keeps_the_promise_with_less_stock_is_named():
    use = {"A": np.tile([10.0] * 9 + [100], 20)}
    summary = stock(log_of(use), period=1, method="moments", recent=20).summary
    assert summary.endswith("kept that promise with 29% less stock.")


def test_one_client_at_two_sites_on_a_day_counts_at_each(steady):
    sites = stock(pd.read_csv(steady).assign(client="K1"), period=4).sites
    assert sites["mean"].tolist() == [100, 12]


def test_new_and_closed_sites_are_named():
    day = np.arange(100)
    use = {"Old": np.where(day < 40, 5, np.nan), "Main": 5, "New": np.where(day > 97, 5, np.nan)}
    result = stock(log_of(use), period=1)
    assert result.tables()["Stock"][["site", "stock"]].to_numpy().tolist() == [
        ["Main", 5],
        ["Old", 0],
    ]
    assert [note.split(": ")[-1] for note in result.notes] == ["New.", "Old."]
    assert b"hidden" in export(result, ".html")


def test_without_quantities_stock_is_in_visits_or_by_the_typed_figure(steady):
    log = pd.read_csv(steady)[["client", "date"]]
    assert "visits' worth" in stock(log).notes[-2]
    assert stock(log, per_visit=10).sites["stock"].tolist() == [140]


def test_a_visit_with_a_row_for_each_item_is_one_visit(steady):
    log = pd.read_csv(steady)
    items = pd.concat([log.assign(item="syringes"), log.assign(item="wipes")], ignore_index=True)
    assert stock(items, per_visit=10).sites["stock"].tolist() == [70, 70]
    sites = stock(items, period=4).sites
    assert sites[["mean", "recent_visits"]].to_numpy().tolist() == [[200, 104], [24, 104]]


def test_supplies_that_name_no_client_are_said_to_be_missing(steady):
    log = pd.read_csv(steady)
    log.loc[:9, "client"] = None
    assert "rows with no client (10) are not counted" in stock(log).notes[-1]


def test_an_excess_within_chance_is_not_called_a_broken_promise():
    use = np.where(np.isin(np.arange(60), [31, 59]), 50, 10)
    summary = stock(log_of({"A": use}), period=1, method="normal").summary
    assert "6.7% of the time, against the 5% promised. So small an excess may be" in summary


def test_the_shortest_log_gives_stock_but_no_test(careops, steady):
    assert "too little to test" in careops("stock", steady, "--period", 50).out


def test_a_written_plan_reads_back_as_todays(careops, steady, tmp_path):
    assert careops("stock", steady, "-o", tmp_path / "stock.csv").code == 0
    plans = careops("stock", steady, "--current", tmp_path / "stock.csv", "--json").json["plans"]
    assert (plans[-1]["name"], plans[-1]["ran_out"]["mean"]) == ("today", 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--risk", 0], "--risk"),
        (["--risk", 5], "--risk"),
        (["--period", 0], "--period"),
        (["--period", 90], "covers 2 whole periods"),
        (["--recent", 1], "--recent"),
        (["--per-visit", "nan"], "--per-visit"),
        (["--method", "norml"], "Did you mean 'normal'"),
        (["--gamma", "1,2"], "is for --method uncertain-moments"),
    ],
)
def test_bad_requests_name_their_cause(careops, steady, tmp_path, options, message):
    finished = careops("stock", steady, *options, "-o", tmp_path / "stock.csv")
    assert (finished.code, (tmp_path / "stock.csv").exists()) == (2, False)
    assert message in finished.err
