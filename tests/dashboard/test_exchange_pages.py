"""The exchange program's pages, in Streamlit's test client."""

from careops.dashboard import answers
from careops.workflows.demo import example_files
from tests.dashboard import inputs
from tests.dashboard.client import Page, settings_of
from tests.dashboard.walk import downloaded, walk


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
    assert "Area G" in page.set("selectbox", "Area", inputs.ODD).answer
    assert "will travel 5 miles is a guess" in page.text()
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


def test_a_random_walk_leaves_the_list_on_the_screen_as_it_is_downloaded():
    def same_list(page):
        grids = [b for b in page.state.plan.document.blocks if getattr(b, "private", False)]
        shown = [client for grid in grids for client in grid.frame["Client"]]
        assert downloaded(page)["client"].head(15).tolist() == shown
        drawn = "".join(each.proto.body for each in page.app.get("html"))
        assert all(f">{client}<" in drawn for client in shown)

    page = Page("returns")
    page.state.values |= {"phases": 2, "classes": 1}
    log = inputs.visits().rename(columns={inputs.ODD: "Client"})
    page.upload("A log", ("log.csv", inputs.csv(log)))
    assert "exchange/" not in str(page.state.plan.run.options)
    walk(page, 2, 10, same_list, skip=["Test the model", "Phases", "Classes"])


def test_saved_settings_keep_the_days_to_forecast():
    saved = Page("returns").set("number_input", "Days to forecast", 28).download("Settings")
    page = Page("returns").upload("Settings saved", ("run.toml", saved))
    assert page.state.kept["forecast"].result.days == 28
