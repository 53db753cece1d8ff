import numpy as np
import pytest

from careops.data.errors import InputError
from careops.data.surgery.covariance import split_covariance


def test_a_singular_covariance_with_a_fixed_case_is_split_without_loss():
    covariance = np.array([[4.0, 6, 0], [6, 9, 0], [0, 0, 0]])
    sds, correlation = split_covariance(covariance)
    assert correlation * np.outer(sds, sds) == pytest.approx(covariance)


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ([[1, 2, 0], [2, 1, 0], [0, 0, 1]], "not positive semidefinite.*rows 1 and 2[.]"),
        ([[1, 0], [0, -1]], "not positive semidefinite.*in row 2[.]"),
        ([[1, 0.5], [0.1, 1]], "not symmetric"),
        ([[1, np.nan], [0, 1]], "not numbers"),
    ],
)
def test_an_impossible_covariance_is_named(matrix, cause):
    with pytest.raises(InputError, match=cause):
        split_covariance(np.array(matrix, float))
