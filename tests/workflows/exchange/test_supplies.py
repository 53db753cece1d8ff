import numpy as np
import pandas as pd
import pytest

from careops.data.errors import InputError
from careops.data.exchange.program import Program
from careops.fitting.exchange.return_model import ReturnModel
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.outreach import outreach
from careops.workflows.exchange.simulate import simulate_exchange
from careops.workflows.exchange.stock import stock
from tests.seasonal_logs import seasonal_log


@pytest.fixture(scope="module")
def log():
    log = seasonal_log(3, years=2, peak=0, new=2)
    return log.assign(client=log["client"].astype(str).mask(log.index % 5 == 0))


@pytest.fixture(scope="module")
def model(log):
    return ReturnModel.fit(log[log["date"] <= "2022-09-30"], phases=2, classes=1, pace=True)


def monthly(years=3):
    months = pd.date_range("2022-01-01", periods=12 * years + 12, freq="MS")
    level = 1 + 0.5 * np.cos(2 * np.pi * (months.month - 7) / 12)
    noise = np.random.default_rng(0).normal(1, 0.04, (2, len(months)))
    used = (np.asarray(100 * months.days_in_month * level) * noise * [[1], [0.5]]).round()
    frames = (
        pd.DataFrame({"Month": months, "Site": site, "Needles": own, "Condoms": own // 10})
        for site, own in zip(("A", "B"), used, strict=True)
    )
    return pd.concat(frames, ignore_index=True)


def test_a_forecast_has_anonymous_visits_and_each_item_at_each_site(log, model):
    found = forecast(log, model=model, days=91, end="2022-09-30", items=["syringes", "naloxone"])
    later = log[log["date"].between("2022-10-01", "2022-12-30")]
    assert found.anonymous.low < later["client"].isna().sum() < found.anonymous.high
    assert found.total.mean == pytest.approx(
        found.known.mean + found.new.mean + found.anonymous.mean
    )
    assert len(found.items) == 4
    for item, site, quantity in found.items.to_numpy():
        assert quantity.low < later[item][later["site"] == site].sum() < quantity.high


@pytest.mark.parametrize("form", ["%Y-%m", "%b %Y", "%Y-%m-%d"])
def test_monthly_totals_are_forecast_with_their_seasons(form):
    totals = monthly()
    earlier, later = (
        totals[totals["Month"].between(*span)]
        for span in (("2022", "2025-05"), ("2025-06", "2025-08"))
    )
    found = forecast(earlier.assign(Month=earlier["Month"].dt.strftime(form)), days=92)
    assert found.as_of == "2025-05-31"
    for item, site, quantity in found.items.to_numpy():
        assert quantity.mean == pytest.approx(later[item][later["Site"] == site].sum(), rel=0.07)
    assert "Needles" in found.summary


def test_stock_from_totals_is_for_a_month_and_follows_the_season():
    totals = monthly().query("Month < '2025-07'")
    result = stock(totals)
    assert (result.period, result.items) == (30, ["Needles", "Condoms"])
    assert "so the stock is for 30" in result.warnings[0]
    july = result.sites.set_index(["item", "site"])["stock"]["Needles", "A"]
    assert 4_500 < july < 5_600  # July uses about 4,650, and the average month 3,050


def test_an_order_allows_for_lead_time_packs_and_expiry():
    days = pd.date_range("2025-01-01", "2025-03-31")
    long = pd.DataFrame(
        {"date": days.repeat(2), "item": ["Kits", "Foil"] * 90, "quantity": [10, 2] * 90}
    )
    held = pd.DataFrame(
        {
            "Item": ["kits", "kits", "foil"],
            "In stock": [100, 45, 5],
            "Expiry": ["2025-04-03", "", ""],
            "Pack size": [50, None, None],
            "On order": [20, 0, 0],
        }
    )
    result = stock(long, on_hand=held, lead_time=14)
    orders = result.orders.set_index("item")
    # Three weeks take 210 kits. Of the first batch 30 are used in time, and 45 + 20 are sound.
    assert orders.loc["Kits", ["needed", "expiring", "packs", "order"]].tolist() == [
        210,
        70,
        3,
        150,
    ]
    assert orders.loc["Foil", ["order", "runs_short"]].tolist() == [37, True]
    assert result.summary.startswith("Order 150 Kits and 37 Foil.")
    with pytest.raises(InputError, match="not among those counted"):
        stock(long, on_hand=held.replace("foil", "fool"))


def test_the_list_has_details_and_passes_over_some_clients(log, model):
    named = log["client"].dropna().unique()
    survey = pd.DataFrame({"client": named, "Phone": [f"0770{n:07}" for n in range(len(named))]})
    whole = outreach(log, model=model, clients=survey, contact=["phone"]).overdue
    first = whole.iloc[0]
    assert first["Phone"] == survey.set_index("client")["Phone"][first["client"]]
    own = log[log["client"] == first["client"]].tail(12)
    assert first["usual_site"] == own["site"].iloc[0]
    assert first["usual_weekday"] in own["date"].dt.day_name().mode().tolist()
    contacts = pd.DataFrame(
        {
            "client": whole["client"][:3],
            "date": ["2021-06-01", "2022-12-28", "2022-06-01"],
            "outcome": ["Opted out", "no answer", "no answer"],
        }
    )
    found = outreach(log, model=model, contacts=contacts, hold_back=0.3)
    why = found.passed_over.set_index("client")["why"]
    assert why[contacts["client"][:2]].tolist() == ["opted out", "just contacted"]
    assert (why == "held back").sum() == pytest.approx(0.3 * len(whole), rel=0.35)
    assert sorted([*why.index, *found.overdue["client"]]) == sorted(whole["client"])
    again = outreach(log, model=model, contacts=found.for_the_log)
    assert set(again.overdue["client"]) == set(contacts["client"][:2])


def test_those_held_back_show_what_messages_add_and_the_simulation_uses_it(log, model):
    random, day = np.random.default_rng(0), pd.Timestamp("2022-10-03")
    clients = log["client"][log["date"] < day].dropna().unique()
    held = random.random(len(clients)) < 0.4
    contacts = pd.DataFrame(
        {"client": clients, "date": day, "group": np.where(held, "held back", "listed")}
    )
    brought = clients[~held & (random.random(len(clients)) < 0.2)]
    extra = log[: len(brought)].assign(client=brought, date=day + pd.Timedelta(days=1))
    visits = pd.concat([log, extra])
    effect = outreach(visits, model=model, contacts=contacts).effect
    assert effect.success().low < 0.2 < effect.success().high
    assert effect.success().low > 0.1
    none = outreach(log, model=model, contacts=contacts).effect.added
    assert none.low < 0 < none.high
    program = Program(start="today", days=28, runs=2)
    van = simulate_exchange(program, model=model, history=visits, contacts=contacts, jobs=1).van
    assert van.advised["success"] == pytest.approx(effect.success().mean, abs=1e-4)
