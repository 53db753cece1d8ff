"""The pages for supplies and for the funder, and the list's contacts."""

import io

import pandas as pd

from tests.dashboard import inputs
from tests.dashboard.client import Page
from tests.dashboard.walk import check, downloaded, walk
from tests.seasonal_logs import seasonal_log

VISITS = seasonal_log(0, years=1, new=1)
LOG = "log.csv", inputs.csv(VISITS.assign(Phone="0770 " + VISITS["client"].astype(str)))


def drawn(page):
    return "".join(each.proto.body for each in page.app.get("html"))


def test_the_funders_figures_on_the_screen_are_those_downloaded():
    def same_totals(page):
        for figure in downloaded(page).iloc[:, 1]:
            assert f">{figure if figure == 'hidden' else format(int(figure), ',')}<" in drawn(page)

    page = Page("funder").upload("A log", LOG)
    assert f"had {len(VISITS):,} visits" in page.answer  # not the example's quarter
    walk(page, 0, 8, same_totals)


def test_totals_give_an_order_and_a_forecast():
    def same_order(page):
        for order in downloaded(page)["order"]:
            assert f">{float(order):,.0f}<" in drawn(page)

    weeks = VISITS.groupby([pd.Grouper(key="date", freq="W"), "site"])["syringes"].sum()
    totals = weeks.reset_index().rename(columns={"date": "Week ending"})[:-2]
    page = Page("supplies").upload("Totals", ("totals.csv", inputs.csv(totals)))
    assert page.answer.startswith("Restock to")
    assert "Expect to give out" in page.text()
    page.upload("Stock in hand", ("held.csv", b"Item,On hand\nsyringes,300\n"))
    assert page.set("number_input", "Pack size", 100).answer.endswith("00 syringes.")
    walk(page, 1, 8, same_order)


def test_the_rows_for_the_log_of_contacts_come_back_and_clear_the_list():
    page = Page("returns")
    page.state.values |= {"phases": 2, "classes": 1}
    page.upload("A log", LOG).fill("multiselect", "Columns to copy", ["Phone"])
    page.set("number_input", "Hold back", 20.0)
    listed = downloaded(page)
    assert (listed["Phone"] == "0770 " + listed["client"]).all()
    rows = page.download("log of contacts")
    assert set(pd.read_csv(io.BytesIO(rows))["group"]) == {"listed", "held back"}
    assert "has been passed over" in page.upload("Contacts that", ("made.csv", rows)).answer
    check(page)
