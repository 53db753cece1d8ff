from careops.data import Upload
from careops.workflows import evaluate_clinic, schedule
from careops.workflows.examples.clinic import files


def test_on_the_example_the_schedule_beats_todays_template_and_both_commands_agree():
    clinic, log, current = (
        Upload(name, files()[f"clinic/{name}"])
        for name in ("clinic.toml", "appointments.csv", "current.csv")
    )
    given = {"history": log, "current": current, "jobs": 1}
    listed = schedule(clinic, **given)
    compared = evaluate_clinic(clinic, method="robust", tests=["later"], **given)
    assert listed.comparison.saving("current").low > 0
    assert compared.recommended != "current"
    for name in listed.plans["name"]:
        assert listed.comparison.measures(name) == compared.comparison.measures(name)
