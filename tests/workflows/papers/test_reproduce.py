import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from careops.workflows import reproduce
from careops.workflows.papers import exchange, surgery
from careops.workflows.papers.claims import SAME_ORDER, UNEXPLAINED, Claim, within, within_share
from careops.workflows.papers.reproduce import TABLES

PAGE = (Path(__file__).parents[3] / "docs/methods/papers.md").read_text()
each_table = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


@pytest.fixture
def one_short_run(monkeypatch):
    monkeypatch.setattr(exchange, "_RUNS", 1)
    monkeypatch.setattr(exchange.published, "WARM_UP", 0)


def by_name(table):
    return {check.name: check for check in table.checks(0)}


@each_table
def test_every_check_can_pass_and_can_fail(table):
    for claim in table.claims:
        published = np.array(claim.published)
        assert table.judge(claim, published).agrees
        for wrong in (-published - 100, published * np.nan):
            check = table.judge(claim, wrong)
            assert not check.agrees
            assert check.why


@pytest.mark.parametrize(
    ("criterion", "near", "far"),
    [
        (within(1, ""), (11, 19, 20), (10, 20, 21.1)),
        (within_share(0.1), (9.1, 21.9, 20), (8.9, 20, 20)),
        (SAME_ORDER, (1, 3, 2), (2, 2, 3)),
    ],
)
def test_every_figure_of_a_row_must_meet_the_criterion(criterion, near, far):
    claim, table = Claim("row", (10, 20, 20), criterion), TABLES["clinic-4.3"]
    assert table.judge(claim, near).agrees
    assert table.judge(claim, far).why == UNEXPLAINED


@each_table
def test_the_docs_explain_exactly_the_known_disagreements(table):
    assert f"`{table.name}`" in PAGE
    section = "".join(re.findall(rf"^### {table.name}\n(.*?)(?=^#|\Z)", PAGE, re.M | re.S))
    openings = re.findall(r"^- ((?:`[^`]+`(?:, | and )?)+)", section, re.M)
    assert set(re.findall("`([^`]+)`", "".join(openings))) == set(table.reasons)
    assert set(table.reasons) <= {claim.name for claim in table.claims}


@pytest.mark.parametrize("name", ["clinic-4.4", "clinic-4.5", "exchange-4.3"])
def test_a_quick_table_differs_only_where_the_docs_say(name):
    differing = {check.name for check in reproduce(name).checks if not check.agrees}
    assert differing <= set(TABLES[name].reasons)


def test_the_worst_case_costs_are_those_of_the_full_linear_program():
    checks = by_name(TABLES["clinic-4.3"])
    assert all(check.agrees for check in checks.values())
    assert checks["40% no-shows, R = 0"].ours == pytest.approx([447.0, 722.7, 807.4, 861.1], 1e-3)


def test_the_featureless_client_differs_only_in_what_a_stay_means(one_short_run):
    checks = by_name(TABLES["exchange-featureless"])
    gap = 1 / 0.052 + 0.1806 / 0.003
    assert checks["stay, as mean gap over exit"].ours == pytest.approx(gap / 0.0981)
    assert checks["stay, first visit to last"].ours == pytest.approx(gap / 0.0981 - gap)
    assert checks["days between visits"].ours == pytest.approx(gap + 0.5, rel=0.04)


def test_the_van_gains_about_one_visit_for_each_of_its_own(one_short_run):
    checks = by_name(TABLES["exchange-4.5"])
    assert checks["visits a day"].agrees
    assert 0.5 < checks["visits gained per van visit"].ours < 2


def test_sixteen_cases_that_run_long_together_follow_the_lognormal(monkeypatch):
    blocks = pd.DataFrame({"block": ["a", "b"], "minutes": 480})
    plan = pd.DataFrame({"case": surgery._NAMES, "block": ["a", "b"] * 16})
    monkeypatch.setattr(surgery, "_plans", lambda seed: [[surgery._Solved(blocks, plan, 0)]])
    spread = np.sqrt(np.log1p(0.3**2))
    expected = stats.lognorm(spread, scale=25 * np.exp(-(spread**2) / 2)).cdf(480 / 16)
    assert next(TABLES["surgery-c.2"].compute(0)) == pytest.approx(100 * expected, abs=3)


def test_json_has_the_promised_keys(careops):
    checks = careops("reproduce", "Surgery-Example-6.1", "--json").json["checks"]
    assert [check["ours"] for check in checks] == pytest.approx([1.644854, 19**0.5, 40**0.5])
    assert checks[0]["name"] == "surgery-example-6.1: normal"
    assert (checks[0]["published"], checks[0]["agrees"]) == (1.6449, True)


def test_a_subject_shows_its_criteria_verdicts_and_reasons(careops, monkeypatch, tmp_path):
    for name in ("exchange-featureless", "exchange-4.5"):
        zeros = [np.zeros(np.shape(claim.published)) for claim in TABLES[name].claims]
        table = replace(TABLES[name], compute=lambda seed, zeros=zeros: zeros)
        monkeypatch.setitem(TABLES, name, table)
    run = careops("reproduce", "exchange", "--jobs", 1, "-o", tmp_path / "checks.csv")
    assert run.code == 0
    assert re.search(r"Gallery +5.9, -268.2 +5.3, -273.\d +within 2 and 20 days +agrees", run.out)
    assert re.search(r"first visit to last +806.5 +0.0 +within 2% +DIFFERS", run.out)
    assert "Of 6 published values that were recomputed, 0 agree." in run.out
    assert "Of 22 checks that are arithmetic on printed constants, 20 agree." in run.out
    assert "The published stay counts a gap" in run.out
    assert "We differ on 9, in exchange-featureless and exchange-4.5, 6 with no known" in run.out
    assert len(pd.read_csv(tmp_path / "checks.csv")) == 4 + 40 + 8


def test_an_unknown_name_lists_the_known_ones(careops, tmp_path):
    run = careops("reproduce", "4.3", "-o", tmp_path / "report.html")
    assert run.code == 2
    assert all(name in run.err for name in TABLES)
    assert not list(tmp_path.iterdir())
