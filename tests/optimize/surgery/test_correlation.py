import numpy as np
import pytest

from careops.data.errors import InputError
from careops.optimize.surgery.correlation import shared_factors, split_covariance


def test_a_singular_covariance_with_a_fixed_case_is_split_without_loss():
    covariance = np.array([[4.0, 6, 0], [6, 9, 0], [0, 0, 0]])
    sds, correlation = split_covariance(covariance)
    assert correlation * np.outer(sds, sds) == pytest.approx(covariance)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "not positive semidefinite.*see case 1 and case 2[.]"),
        ([[1, 0], [0, -1]], "not positive semidefinite.*see case 2[.]"),
        ([[1, 0.5], [0.1, 1]], "not symmetric"),
        ([[1, np.nan], [0, 1]], "not numbers"),
    ],
)
def test_an_impossible_covariance_is_named(matrix, cause):
    with pytest.raises(InputError, match=cause):
        split_covariance(np.array(matrix, float))


def test_cases_with_no_surgeon_share_only_the_day():
    correlation = shared_factors(np.array([0, 0, -1, -1]), day=0.1, surgeon=0.2)
    assert correlation[[0, 0, 2], [1, 2, 3]] == pytest.approx([0.3, 0.1, 0.1])
