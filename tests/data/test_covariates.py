import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from careops.data.covariates import Covariates
from careops.data.errors import InputError
from careops.data.exchange.visits import read_clients
from careops.data.reading.options import ReadOptions
from careops.data.survey import survey_frame

SURVEY = pd.DataFrame(
    {"age": np.arange(60.0), "housing": ["flat", "flat", "hostel", "street", "flat", None] * 10}
)


def test_a_category_has_a_term_for_each_answer_but_the_commonest():
    covariates, notes = Covariates.learn(SURVEY)
    assert covariates.terms == ("age", "housing=hostel", "housing=street", "housing=(missing)")
    assert notes == ()


def test_scales_turn_coefficients_back_into_the_users_units():
    covariates, _ = Covariates.learn(SURVEY)
    outcome = 2 * SURVEY["age"] + 5 * (SURVEY["housing"] == "street")
    design = np.column_stack([covariates.matrix(SURVEY), np.ones(len(SURVEY))])
    weights = np.linalg.lstsq(design, outcome)[0][:-1] / covariates.scales
    assert weights[:3] == pytest.approx([2, 0, 5], abs=1e-9)


def test_constant_duplicated_and_free_text_columns_are_named():
    frame = SURVEY.assign(site="A", months=12 * SURVEY["age"], name=[f"n{i}" for i in range(60)])
    covariates, notes = Covariates.learn(frame)
    assert covariates.columns == ("age", "housing")
    assert "'site' was left out, because it is constant" in notes[1]
    assert "'name' was left out" in notes[0]
    assert notes[2].endswith(
        "'months' was left out, because it duplicates (is collinear with) 'age'."
    )


def test_a_column_of_yes_or_blank_counts_by_its_blanks_unless_another_has_the_same():
    ticked = SURVEY.assign(ticked=["yes", None] * 30)
    covariates, notes = Covariates.learn(ticked)
    assert "ticked=(missing)" in covariates.terms
    assert "only whether it was answered" in notes[0]
    same = SURVEY.assign(site=SURVEY["housing"].where(SURVEY["housing"].isna(), "A"))
    assert "site" not in Covariates.learn(same[["site", "housing"]])[0].columns


def test_answers_match_in_any_case_and_an_unseen_one_counts_as_average():
    covariates, _ = Covariates.learn(SURVEY)
    later = pd.DataFrame({"age": [2, 2], "housing": [" HOSTEL", "boat"]})
    assert covariates.matrix(later)[0] == pytest.approx(covariates.matrix(SURVEY)[2])
    assert covariates.matrix(later)[1, 1:3] == pytest.approx([0, 0])


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 1, 2.5, np.nan]), st.sampled_from(["a", "b", "c", None])),
        min_size=1,
        max_size=30,
    )
)
def test_any_survey_gives_a_standardised_matrix_of_full_rank(rows):
    frame = pd.DataFrame(rows, columns=["number", "answer"])
    matrix = Covariates.learn(frame)[0].matrix(frame)
    assert (
        np.linalg.matrix_rank(np.column_stack([matrix, np.ones(len(rows))])) == matrix.shape[1] + 1
    )
    assert matrix.std(axis=0) == pytest.approx(1)


def survey(*rows):
    return read_clients(pd.DataFrame(rows, columns=["client", "age"]), ReadOptions())


def test_a_client_missing_from_the_survey_is_kept_and_counted():
    frame, notes = survey_frame(["age"], survey(("01", 30), ("1", 40)), ["1", "02", "01"])
    assert frame["age"].tolist() == pytest.approx([40, np.nan, 30], nan_ok=True)
    assert notes[0].startswith("1 of 3 clients are missing")


def test_a_survey_of_other_people_is_refused():
    with pytest.raises(InputError, match="none of the log's clients"):
        survey_frame(["age"], survey(("a", 30)), ["b"])


def test_the_identifier_cannot_be_a_covariate():
    with pytest.raises(InputError, match="identifies people"):
        survey_frame(["Client"], survey(("a", 30)), ["a"])
