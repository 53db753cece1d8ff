import pytest

from careops.fitting.clinic.no_shows import NoShowModel
from careops.fitting.durations import DurationModel
from careops.workflows.examples.clinic_log import appointment_log


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("fits") / "log.csv"
    appointment_log().to_csv(path, index=False)
    return path


@pytest.fixture
def vitoria(shared):
    return shared / "data/no-shows/KaggleV2-May-2016.csv.gz"


def test_the_real_no_shows_need_no_options(careops, vitoria):
    fit = careops("fit", "no-shows", vitoria, "--json").json
    assert (fit["rows"], fit["no_shows"]) == (110_527, 22_319)
    assert fit["rate"] == pytest.approx(0.201933, abs=1e-6)


def test_the_real_no_shows_by_gender_and_covariates(careops, vitoria):
    options = ["--by", "Gender", "--covariates", "Age,SMS_received,Scholarship", "--json"]
    fit = careops("fit", "no-shows", vitoria, *options).json
    groups = {each["group"]: (each["no_shows"], each["rows"]) for each in fit["groups"]}
    assert groups == {"F": (14_594, 71_840), "M": (7_725, 38_687)}
    assert fit["groups"][0]["rate"] == pytest.approx(14_594 / 71_840, abs=1e-5)
    assert fit["holdout"]["plain_brier"] == pytest.approx(0.1510, abs=1e-4)
    assert fit["holdout"]["auc"] >= 0.7135
    assert fit["holdout"]["brier"] <= 0.13785


def test_the_real_consultations(careops, shared):
    options = ["--column", "duration=ServTime", "--unit", "seconds", "--by", "M.Cancer", "--json"]
    fit = careops("fit", "durations", shared / "data/consultations/Data.csv", *options).json
    assert (fit["rows"], round(fit["mean"], 3), round(fit["sd"], 3)) == (6637, 13.365, 6.215)
    groups = [(each["rows"], round(each["mean"], 3)) for each in fit["groups"]]
    assert groups == [(6017, 13.144), (620, 15.512)]


def test_the_example_logs_own_parameters_are_recovered_and_saved(careops, log, tmp_path):
    careops("fit", "durations", log, "-o", tmp_path / "d.json")
    careops("fit", "no-shows", log, "--covariates", "Age,Reminder", "-o", tmp_path / "n.json")
    durations = DurationModel.load(tmp_path / "d.json")
    assert durations.of("new").mean == pytest.approx(19, rel=0.05)
    assert durations.of("return").mean == pytest.approx(11.5, rel=0.05)
    no_shows = NoShowModel.load(tmp_path / "n.json")
    assert no_shows.show("new") < no_shows.show("return")
    assert no_shows.risk.columns == ("Age", "Reminder", "lead_days")


def test_covariates_may_come_from_a_table_of_clients(careops, log, tmp_path):
    frame = appointment_log()
    frame.drop(columns="Age").to_csv(tmp_path / "bare.csv", index=False)
    frame[["Patient ID", "Age"]].drop_duplicates().to_csv(tmp_path / "ages.csv", index=False)
    options = ["--covariates", "Age", "--json"]
    joined = careops(
        "fit", "no-shows", tmp_path / "bare.csv", "--clients", tmp_path / "ages.csv", *options
    )
    assert joined.json == careops("fit", "no-shows", log, *options).json


def test_an_implausible_duration_is_reported_by_its_row(careops, tmp_path):
    (tmp_path / "log.csv").write_text("duration\n" + "10\n12\n14\n" * 20 + "600\n")
    assert "look implausible" in (err := careops("fit", "durations", tmp_path / "log.csv").err)
    assert "(row 62)" in err


def test_small_groups_are_hidden_on_screen_unless_the_threshold_is_lifted(careops, tmp_path):
    rows = [f"{kind},{minutes}" for kind, minutes in [("a", 10)] * 50 + [("rare", 17)] * 4]
    (tmp_path / "log.csv").write_text("\n".join(["type,duration", *rows]))

    def line(*options):
        out = careops("fit", "durations", tmp_path / "log.csv", *options).out
        return next(line.split() for line in out.splitlines() if line.startswith("rare"))

    assert set(line()) == {"rare", "hidden"}
    assert line("--small-count", 0)[:3] == ["rare", "4", "17.0"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", [], "is empty"),
        ("date,age\n2025-01-06,40\n", [], "--column"),
        ("client,status\nA,attended\n", ["--by", "client"], "identifies people"),
        ("type,status\nnew,attended\n", ["--by", "typo"], "'type'"),
        ("age,status\n40,attended\n50,dna\n", ["--covariates", "age"], "Give a longer log"),
    ],
)
def test_bad_input_gets_the_remedy_and_writes_nothing(careops, tmp_path, text, options, message):
    (tmp_path / "log.csv").write_text(text)
    run = careops("fit", "no-shows", tmp_path / "log.csv", *options, "-o", tmp_path / "m.json")
    assert (run.code, run.out) == (2, "")
    assert message in run.err
    assert not (tmp_path / "m.json").exists()
