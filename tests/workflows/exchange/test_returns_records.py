"""Ordinary but unexpected records: typos, filters, look-alike IDs and answers that are noise."""

import numpy as np
import pandas as pd
import pytest

from careops.data import InputError, ReadOptions
from careops.report.export import export
from careops.workflows import evaluate_returns, fit_returns, forecast, outreach
from tests.fitting.exchange import programs

MODEL, PAPER = programs.TWO_PHASES, {"phases": 2, "classes": 1}
CONSENTING = ReadOptions(where={"OK to contact": "Y"})


@pytest.fixture(scope="module")
def visits():
    log = programs.tables(MODEL, 600, end=520)[0]
    dates = pd.Timestamp("2025-06-30") - pd.to_timedelta(520 - log.pop("day"), "D")
    return log.assign(date=dates.dt.strftime("%Y-%m-%d"))


@pytest.fixture(scope="module")
def survey(visits):
    """A third said yes, a third no, and the rest nothing. Some were never asked."""
    clients = visits["client"].unique()[:540]
    return pd.DataFrame({"client": clients, "OK to contact": np.resize(["Y", "N", None], 540)})


def more(visits, client, date, **cells):
    return pd.concat([visits, pd.DataFrame([{"client": client, "date": date, **cells}])])


def every_command(visits, model=MODEL, **options):
    return [
        fit_returns(visits, **PAPER, **options),
        evaluate_returns(visits, **PAPER, **options),
        forecast(visits, model=model, days=28, **options),
        outreach(visits, model=model, **options),
    ]


def kinds(result):
    return {warning.kind for warning in result.warnings}


@pytest.mark.parametrize("date", ["2026-06-20", "2025-07-28", "2022-06-20"])
def test_a_mistyped_date_changes_no_answer_and_is_named_beside_it(visits, date):
    typo = more(visits, "C00003", date)
    ahead, listed = forecast(typo, model=MODEL, days=28), outreach(typo, model=MODEL)
    assert ahead.total == forecast(visits, model=MODEL, days=28).total
    assert listed.overdue.equals(outreach(visits, model=MODEL).overdue)
    for result in (ahead, listed):
        assert "2025-06-30" in result.summary
        assert f"row {len(typo) + 1}" in result.warnings[0]


def test_a_filter_on_the_survey_keeps_only_those_shown_to_match(visits, survey):
    willing = set(survey["client"][survey["OK to contact"] == "Y"])
    fit, _, ahead, listed = every_command(visits, clients=survey, read=CONSENTING)
    assert (fit.clients, fit.model.covariates.terms) == (180, ())
    assert set(ahead.clients["client"]) == set(listed.clients["client"]) == willing
    everyone = outreach(visits, model=MODEL).overdue["client"]
    assert listed.overdue["client"].tolist() == everyone[everyone.isin(willing)].tolist()


def test_a_client_who_said_both_yes_and_no_is_not_kept(visits, survey):
    twice = pd.concat([survey, survey[:1].assign(**{"OK to contact": "N"}), survey[3:4]])
    kept = set(outreach(visits, model=MODEL, clients=twice, read=CONSENTING).clients["client"])
    assert (len(kept), "C00000" in kept, "C00003" in kept) == (179, False, True)


def test_a_filter_reaches_a_table_of_gaps_and_one_that_keeps_nobody_is_refused(visits, survey):
    gaps = pd.DataFrame({"client": visits["client"].unique(), "gap": np.arange(600) % 30 + 1})
    assert fit_returns(gaps, clients=survey, read=CONSENTING, phases=1).clients == 180
    with pytest.raises(InputError, match="none of the log's clients"):
        outreach(visits, model=MODEL, clients=survey.assign(client="Z"), read=CONSENTING)


def test_a_later_row_that_the_filter_drops_is_not_forgotten(visits):
    first = outreach(visits, model=MODEL).overdue["client"][0]
    said_no = more(visits.assign(Consent="yes"), first, "2025-06-29", Consent="no")
    listed = outreach(said_no, model=MODEL, read=ReadOptions(where={"Consent": "yes"}))
    assert set(visits["client"]) - set(listed.clients["client"]) == {first}
    elsewhere = more(visits.assign(Site="Van"), first, "2025-06-29", Site="Shop")
    listed = outreach(elsewhere, model=MODEL, read=ReadOptions(where={"Site": "Van"}))
    assert "seen-later" in kinds(listed)


def test_ids_that_differ_only_in_case_are_a_warning_and_can_be_merged(visits, survey):
    before = outreach(visits, model=MODEL).overdue
    regular = before.query("visits > 2")["client"].iloc[0]
    slip = more(visits, regular.lower(), "2025-06-29")
    apart = outreach(slip, model=MODEL)
    (warning,) = (each for each in apart.warnings if each.kind == "case-of-ids")
    assert (warning.rows, warning.parameter) == ((len(slip) + 1,), "ignore_case")
    merged = outreach(slip, model=MODEL, read=ReadOptions(ignore_case=True))
    assert merged.clients.set_index("client").loc[regular, "days_away"] == 1
    assert set(before["client"]) - set(merged.overdue["client"]) == {regular}
    assert (len(merged.clients), "case-of-ids" in kinds(merged)) == (600, False)
    lower = survey.assign(client=survey["client"].str.lower(), x0=np.arange(540) % 7)
    fit = fit_returns(slip, clients=lower, read=CONSENTING.replace(ignore_case=True), **PAPER)
    assert (fit.clients, fit.model.covariates.terms) == (180, ("x0",))


def test_answers_that_point_at_people_are_kept_out_of_the_model_and_the_report(visits):
    household = np.arange(600) // 12  # enough share each value for it to be named as an answer
    survey = pd.DataFrame(
        {
            "client": visits["client"].unique(),
            "Phone": [f"555-01{each:02d}" for each in household],
            "Email": [f"home{each}@example.org" for each in household],
            "Date of birth": [f"19{each + 40}-03-17" for each in household],
            "Postcode": np.resize([60612, 60624, 60651], 600),
        }
    )
    fit = fit_returns(visits, clients=survey, **PAPER)
    assert fit.model.covariates.terms == ("Postcode=60624", "Postcode=60651")
    written = fit.model.to_json().encode() + export(fit, ".html")
    assert not any(part in written for part in (b"555-01", b"example.org", b"-03-17"))


def weekly(_):
    days = [(f"P{client}", day) for client in range(30) for day in range(client, 400, 7)]
    return pd.DataFrame(days, columns=["client", "day"])


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (weekly, "poor-fit"),
        (lambda log: log[log["date"] > "2025-03-01"], "short-log"),
        (lambda log: log.groupby("client").head(3)[:45], "few-gaps"),
        (lambda log: log.assign(site=np.where(log["date"] < "2025", "Old", "New")), "quiet-site"),
    ],
)
def test_what_the_fit_warns_of_reaches_every_command(visits, spoil, kind):
    model = fit_returns(spoil(visits), **PAPER).model
    assert all(kind in kinds(result) for result in every_command(spoil(visits), model))


def test_a_covariate_that_is_blank_for_everyone_is_a_warning(visits, survey):
    model = programs.with_effects(MODEL, [(0.8, 0, 0, -0.6)])
    for result in every_command(visits, model, clients=survey.assign(x0=None)):
        assert any("'x0'" in each for each in result.warnings)


def test_noise_is_seldom_taken_for_an_effect():
    findings = []
    for seed in range(5):
        visits, survey = programs.tables(programs.PACED, 300, seed)
        random = np.random.default_rng(1_000 + seed)
        survey = survey.assign(
            race=random.choice(list("ABCDE"), 300, p=[0.5, 0.25, 0.14, 0.07, 0.04]),
            housing=random.choice(
                ["own", "shelter", "street", None], 300, p=[0.5, 0.25, 0.15, 0.1]
            ),
            sex=random.choice(["F", "M"], 300),
            age=random.integers(18, 70, 300),
        )
        effects = fit_returns(visits, clients=survey, phases=2, classes=1, pace=True).effects
        assert effects["estimate"].between(effects["low"], effects["high"], "neither").all()
        findings += list(effects["low"] * effects["high"] > 0)
    assert np.mean(findings) <= 0.07


def test_a_numbers_effect_is_for_a_step_that_suits_its_spread(shared):
    log = pd.read_csv(shared / "cases/faults/covariate-scale.csv")
    for factor, step, days in ((1, 0.03, 7.4), (1e6, 30_000, 7.4), (100, 1, 7.4 / 3)):
        scaled = log.assign(rent=factor * log["share_of_income_on_rent"])
        fit = fit_returns(scaled, covariates=["rent"], classes=1)
        gap = fit.effects.iloc[0]
        assert (gap["step"], gap["estimate"]) == pytest.approx((step, days), abs=0.06)
        assert gap[["low", "high"]].tolist() == pytest.approx([days * 0.81, days * 1.26], rel=0.02)
        assert b"For each" in export(fit, ".html")
