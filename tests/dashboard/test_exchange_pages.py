"""The exchange program's pages, in Streamlit's test client."""

from careops.dashboard import answers
from careops.workflows.demo import example_files
from tests.dashboard import inputs
from tests.dashboard.client import Page, settings_of


def test_a_saved_model_of_returns_finds_its_covariates_in_the_survey():
    model = example_files("exchange")["exchange/returns.json"]
    assert "overdue" in Page("returns").upload("A model of", ("saved.json", model)).answer


def test_a_users_own_log_is_not_fitted_with_the_examples_shape():
    page = Page("returns").upload("A log", ("log.csv", b"client,date\na,2025-01-01\n"))
    options = page.state.kept["returns"].run.options
    assert (options["phases"], options["classes"]) == ("auto", "auto")


def test_a_users_own_areas_get_none_of_the_examples_extras_and_are_never_shared():
    page, shared = Page("program"), set(answers._shared)
    page.upload("Where clients", ("areas.csv", inputs.csv(inputs.areas())))
    assert "There is no answer yet. areas.csv has no column" in page.text("warning")
    assert "Area H" in page.set("selectbox", "Area", inputs.ODD).answer
    assert "will travel 3 miles is a guess" in page.text()
    assert set(answers._shared) == shared
    assert page.state.get("program.plan.partner") is None


def test_areas_loaded_from_settings_get_none_of_the_examples_sites():
    first = Page("program").upload("Where clients", ("areas.csv", inputs.csv(inputs.areas())))
    first.set("selectbox", "Area", inputs.ODD)
    second = Page("program").upload("Settings saved", settings_of(first))
    assert second.answer == first.answer
    assert "Synthetic" not in second.text()


def test_a_model_that_comes_back_is_asked_for_and_keeps_its_name():
    page = Page("returns")
    model = "returns.json", page.state.find("returns.json").content
    page.upload("Settings saved", settings_of(page, "outreach"))
    assert "also upload returns.json" in page.text("warning")
    page.upload("A model of", model)
    assert page.state.kept["outreach"].run.options["model"] == "returns.json"
    assert not page.app.warning


def test_the_retail_log_works(shared):
    page = Page("returns")
    page.state.values |= {"classes": 2, "phases": 1}
    page.upload("A log", ("invoices.csv", (shared / "data/retail/invoices.csv").read_bytes()))
    assert "overdue" in page.answer
    assert page.state.kept["returns"].result.clients == 4339
