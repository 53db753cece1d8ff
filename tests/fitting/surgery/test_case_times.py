from functools import partial

import numpy as np
import pandas as pd
import pytest

from careops.fitting.surgery.case_times import CaseTimeModel
from careops.fitting.surgery.forecasts import keys_of

fit_case_times = partial(CaseTimeModel.fit, test=0.25)


def log(rows=2_000, day=0.0, surgeon_day=0.0, slow=1.0):
    random = np.random.default_rng(0)
    days, surgeons, kinds = np.arange(rows) // 10, *random.integers(2, size=(2, rows))
    luck = day * random.normal(size=rows)[days] + random.normal(0, 0.3, rows)
    luck += surgeon_day * random.normal(size=(rows, 2))[days, surgeons]
    return pd.DataFrame(
        {
            "day": days,
            "procedure": np.array(["Hip", "Knee"])[kinds],
            "surgeon": np.array(["A", "B"])[surgeons],
            "duration": np.array([120, 60])[kinds] * slow**surgeons * np.exp(luck),
        }
    )


def test_a_common_procedure_has_its_own_mean_and_sd():
    frame = log()
    hips = frame.loc[frame["procedure"] == "Hip", "duration"]
    fitted = fit_case_times(frame).forecasts.procedures["hip"]
    assert (fitted.mean, fitted.sd) == pytest.approx((hips.mean(), hips.std()), rel=0.01)


def test_effects_that_are_not_there_are_not_found():
    times = fit_case_times(log())
    assert not times.forecasts.surgeons.factors
    assert not any(vars(times.earlier.shared).values())


def test_a_surgeons_pace_is_recovered():
    paces = fit_case_times(log(slow=1.3)).forecasts.surgeons.factors
    assert paces["b"] / paces["a"] == pytest.approx(1.3, rel=0.04)


def test_shared_effects_are_recovered():
    shared = fit_case_times(log(6_000, day=0.2, surgeon_day=0.15)).earlier.shared
    assert (shared.day, shared.surgeon) == pytest.approx((0.04 / 0.1525, 0.0225 / 0.1525), abs=0.05)


def test_a_lone_case_is_pooled_and_cannot_be_worked_out():
    def with_lone(minutes):
        lone = pd.DataFrame({"day": [0], "procedure": "Rare", "duration": minutes})
        return fit_case_times(pd.concat([log(200), lone])).forecasts

    forecasts = with_lone(301.0)
    rare, hip = forecasts.procedures["rare"], forecasts.procedures["hip"]
    assert rare.mean == with_lone(303.0).procedures["rare"].mean
    assert hip.sd / hip.mean < rare.sd / rare.mean < forecasts.unseen.sd / forecasts.unseen.mean


def test_an_unseen_procedure_is_like_others_of_its_specialty():
    kinds = np.arange(400) % 40
    minutes = np.where(kinds < 20, 30, 200) * np.random.default_rng(0).lognormal(0, 0.2, 400)
    specialty = np.where(kinds < 20, "Eyes", "Heart")
    frame = pd.DataFrame({"procedure": kinds, "specialty": specialty, "duration": minutes})
    new = keys_of(pd.DataFrame({"procedure": "New", "specialty": ["Eyes", "Heart"]}))
    means = fit_case_times(frame).forecasts.predict(new)["mean"]
    assert list(means) == pytest.approx([30, 200], rel=0.2)


def test_a_procedure_or_specialty_of_two_patients_can_go_unnamed():
    kinds = np.array([*np.arange(400) % 40, 40, 40, 41, 41, 41])
    specialty = np.select([kinds < 20, kinds == 40], ["Eyes", "Gender"], "Heart")
    minutes = np.where(kinds < 20, 30, 200) * np.random.default_rng(0).lognormal(0, 0.2, 405)
    frame = pd.DataFrame({"procedure": kinds, "specialty": specialty, "duration": minutes})
    whole = fit_case_times(frame)
    saved = whole.without_rare()
    assert whole.forecasts.procedures.keys() - saved.forecasts.procedures.keys() == {"40"}
    assert list(whole.forecasts.unseen_by_specialty) == ["eyes", "gender", "heart"]
    assert list(saved.forecasts.unseen_by_specialty) == ["eyes", "heart"]


def test_the_later_records_take_no_part_in_a_fit_for_testing():
    frame = log()
    slower = frame.assign(duration=frame["duration"] * np.where(frame["day"] >= 150, 2, 1))
    first, second = (fit_case_times(each, refit=False) for each in (frame, slower))
    assert (first.forecasts, first.earlier) == (second.forecasts, second.earlier)
    assert second.later.ratio == pytest.approx(2 * first.later.ratio, rel=1e-3)


def test_turnover_leaves_out_a_room_standing_idle():
    day = pd.DataFrame({"room": "1", "start": ["8:00", "9:20", "10:40", "15:00"], "duration": 60})
    assert fit_case_times(pd.concat(day.assign(day=n) for n in range(3))).turnover == 20


@pytest.mark.parametrize("rows", [1, 2, 6, 45])
def test_a_short_history_with_no_variance_still_leaves_a_margin(rows):
    times = fit_case_times(pd.DataFrame({"procedure": "Hip", "duration": [60.0] * rows}))
    assert times.forecasts.procedures["hip"].sd > 0
    assert CaseTimeModel.parse(times.model_dump(mode="json")) == times
