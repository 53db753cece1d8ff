import pandas as pd
import pytest

from careops.fitting.exchange.return_model import ReturnModel
from careops.report.export import export
from careops.workflows.exchange.forecast import forecast
from careops.workflows.exchange.review import review_exchange

WEEKS = pd.date_range("2025-01-06", periods=20, freq="7D")
TOTALS = pd.DataFrame({"date": WEEKS.repeat(2), "site": ["Main", "Van"] * 20})
TOTALS["syringes"] = [700, 70] * 20


def by_site(found):
    return {site: round(quantity.mean) for _, site, quantity in found.items.to_numpy()}


def test_a_total_of_the_sites_is_no_site():
    sums = pd.DataFrame({"date": WEEKS, "site": "Grand total", "syringes": 770})
    assert by_site(forecast(pd.concat([TOTALS, sums]), days=7)) == {"Main": 700, "Van": 70}


def test_a_late_report_is_not_taken_for_no_use():
    found = forecast(TOTALS.drop([35, 37, 39]), days=7)
    assert by_site(found) == {"Main": 700, "Van": 70}
    assert "Van has no row for 3 of the periods" in " ".join(found.warnings)


def test_a_period_entered_twice_is_named():
    found = forecast(pd.concat([TOTALS, TOTALS.tail(1).assign(syringes=75)]), days=7)
    assert "more than one total" in " ".join(found.warnings)
    assert not forecast(TOTALS, days=7).warnings


@pytest.fixture(scope="module")
def visits():
    """A new client on each of 200 days, who then comes every tenth day."""
    days = pd.date_range("2025-01-01", "2025-12-31")
    rows = [(f"c{n}", day) for n in range(200) for day in days[n::10]]
    return pd.DataFrame(rows, columns=["client", "date"]).assign(syringes=10)


def test_part_of_a_period_is_not_compared_with_a_whole_one(visits):
    review = review_exchange(visits, from_date="2025-10-01", to_date="2026-03-31")
    assert list(review.periods) == ["this period"]
    assert "period before" not in review.summary


def test_referrals_in_words_are_counted_and_staff_numbers_are_not(visits):
    log = visits[:400].assign(
        staff_no=[1, 2, 3, 4] * 100, referral=["HIV test", "Housing", "", "Not needed"] * 100
    )
    review = review_exchange(log)
    assert list(review.items) == ["syringes", "referral"]
    assert review.totals["referral"].tolist() == [200]


def test_a_forecast_says_that_arrivals_have_stopped_and_hides_a_site_of_few_people(visits):
    log = visits.assign(site=visits["client"].map({"c1": "Tiny", "c2": "Tiny"}).fillna("Main"))
    found = forecast(log, model=ReturnModel.fit(log, phases=1, classes=1), days=28)
    assert "Far fewer new clients" in " ".join(found.warnings)
    assert found.supplies.items.set_index("site")["recent_people"]["Tiny"] == 2
    assert "hidden" in export(found, ".html").decode()
