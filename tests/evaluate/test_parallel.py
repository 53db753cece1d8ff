import os

import joblib
import pytest

from careops.data.errors import CareopsError
from careops.evaluate.parallel import run_all


@pytest.mark.parametrize("jobs", [1, 2])
def test_answers_come_in_order_with_progress(jobs):
    seen = []
    answers = run_all(
        abs, range(0, -6, -1), jobs=jobs, progress=lambda *step: seen.append(step[1:])
    )
    assert answers == list(range(6))
    assert seen == [(done, 6) for done in range(7)]


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="on one core there is no worker")
def test_a_worker_that_dies_gives_a_message_with_the_remedy():
    with pytest.raises(CareopsError, match="jobs=1"):
        run_all(os._exit, [1, 1], jobs=2)
