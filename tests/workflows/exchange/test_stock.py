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
    assert [note.split(": ")[-1] for note in result.notes[1:]] == ["New.", "Old."]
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
    assert sites[["mean", "recent_visits"]].to_numpy().tolist() == 2 * [[100, 104], [12, 104]]


@pytest.mark.parametrize("every", [1, 2, 9])
def test_visits_with_no_client_count(steady, every):
    log = pd.read_csv(steady)
    log.loc[::every, "client"] = None
    result = stock(log, period=4)
    assert result.sites["mean"].tolist() == [100, 12]
    assert not result.readings[0].reasons


def test_equal_rows_with_no_client_are_different_visits(steady):
    log = pd.read_csv(steady)
    nameless = log[log["site"] == "B"].assign(client=None)
    result = stock(pd.concat([log, nameless, nameless], ignore_index=True), per_visit=10)
    assert result.sites["stock"].tolist() == [70, 210]


@pytest.mark.parametrize("typos", [{190: 10_000}, {150: 4_000, 190: 30_000}, {399: 300}])
def test_a_mistyped_quantity_is_named_and_sets_no_stock(steady, typos):
    log = pd.read_csv(steady)
    log.loc[list(typos), "quantity"] = list(typos.values())
    log.to_csv(typed := steady.with_name("typed.csv"), index=False)
    result, right = stock(typed, period=4), stock(steady, period=4).sites["stock"]
    assert result.sites["stock"].tolist() == pytest.approx(right, abs=4)
    assert [warning.rows for warning in result.warnings] == [tuple(row + 2 for row in typos)]
    assert stock(typed, period=4, keep_large=True).sites["mean"].sum() > 120


def test_bulk_orders_that_recur_and_long_tails_are_believed():
    random = np.random.default_rng(0)
    bulk = np.where(np.arange(400) % 28 == 0, 2_000, 20)
    use = {"Bulk": bulk, "Depot": 5_000, "Tail": random.lognormal(3, 1.25, 400)}
    result = stock(log_of(use), period=28)
    assert result.sites["mean"].tolist()[:2] == [2_000 + 27 * 20, 28 * 5_000]
    assert not result.warnings


@pytest.mark.parametrize("late", [30, 365, 1_500])
def test_a_mistyped_date_does_not_set_the_end(steady, late):
    log = pd.read_csv(steady)
    log.loc[100, "date"] = 199 + late
    result = stock(log.assign(date=pd.Timestamp("2024-01-01") + pd.to_timedelta(log["date"], "D")))
    assert result.sites["stock"][1] == 21
    assert "going by use up to 2024-07-18" in result.summary
    assert [warning.kind for warning in result.warnings] == ["stray-date"]


@pytest.mark.parametrize(
    ("open_on", "quiet"),
    [
        (np.arange(200) < 170, True),
        (np.arange(200) % 7 + np.arange(200) // 150 == 0, True),
        (np.arange(200) % 30 == 0, False),
    ],
    ids=["closed", "a weekly stop that ended", "monthly"],
)
def test_a_site_with_no_recent_visits_is_a_warning(open_on, quiet):
    result = stock(log_of({"Main": 5, "Van": np.where(open_on, 5, np.nan)}))
    last = f"no visit at Van since day {np.flatnonzero(open_on)[-1]}."
    assert [last in warning for warning in result.warnings] == [True] * quiet


def test_an_excess_within_chance_is_not_called_a_broken_promise():
    use = np.where(np.isin(np.arange(60), [31, 59]), 50, 10)
    summary = stock(log_of({"A": use}), period=1, method="normal").summary
    assert "(1.8% to 21.3%) of the time, against the 5% promised. So small an excess" in summary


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
        (["--gamma", "1,2"], "a method that uses it: uncertain-moments"),
    ],
)
def test_bad_requests_name_their_cause(careops, steady, tmp_path, options, message):
    finished = careops("stock", steady, *options, "-o", tmp_path / "stock.csv")
    assert (finished.code, (tmp_path / "stock.csv").exists()) == (2, False)
    assert message in finished.err


def test_stock_follows_a_plan_of_sites():
    use = np.random.default_rng(0).poisson(40, (2, 80))
    plan = pd.DataFrame(
        {
            "site": ["a", "B", "New"],
            "van_days": [1, 0, 1],
            "share_served": [0.25, 0, 0.25],
            "share_served_today": [0.5, 0.5, 0],
            "visits_served": [3.5, 0, 3.5],
        }
    )
    log = log_of({"A": use[0], "B": use[1]})
    result = stock(log, period=1, plan=plan)
    sites = result.sites.set_index("site")
    assert list(sites.index) == ["a", "New"]
    assert sites.loc["a", "mean"] == pytest.approx(use[0, -26:].mean() / 2, rel=0.05)
    assert sites.loc["New", "mean"] == pytest.approx(3.5 / 7 * log["quantity"].mean(), rel=0.05)
    assert "no recent use for New" in result.warnings[0]
