"""Make appointment schedules, and test them on days that they have not seen."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli.command import command
from careops.cli.parsing import names, number_or_word, numbers


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=panel)


_METHOD, _TARGET, _RISK = "Method", "Target", "Placing patients by their own risk"
_METHODS = "robust, sample, mean-range, mean-variance, covariance, equal, bailey-welch or dome"

Clinic = Annotated[Path, Argument(metavar="CLINIC", help="The clinic file, in TOML.")]
History = Annotated[
    list[Path] | None, _option("LOG", "Past appointments. Repeat it for a second log.")
]
Model = Annotated[
    list[Path] | None, _option("FILE", "A saved model of durations or no-shows. Repeat for both.")
]
Current = Annotated[Path | None, _option("FILE", "Today's template, to compare with.")]
Method = Annotated[str, _option("M", f"{_METHODS}.", _METHOD)]
Caution = Annotated[
    str | None,
    _option("W|auto", "The weight on the worst case, from 0 to 1; 0.1 by default.", _METHOD),
]
Run = Annotated[str, _option("N|any|auto", "The most no-shows in a row to plan for.", _METHOD)]
Cvar = Annotated[
    float | None, _option("LEVEL", "Plan for the worst days: 0.9 is the worst tenth.", _METHOD)
]
OvertimeCvar = Annotated[
    str | None, _option("LEVEL,MINUTES", "Limit the mean overtime of the worst days.", _METHOD)
]
Gamma = Annotated[
    str | None,
    _option("G1,G2", "How wrong the means and covariance may be; 0,1 by default.", _METHOD),
]
OvertimeRisk = Annotated[
    float | None, _option("P", "The largest share of days that may end late.", _METHOD)
]
OnTime = Annotated[
    float | None, _option("SHARE", "Of days that finish on time: 0.8 is four in five.", _TARGET)
]
MostWait = Annotated[float | None, _option("MINUTES", "The longest average wait.", _TARGET)]
MostOvertime = Annotated[float | None, _option("MINUTES", "The most average overtime.", _TARGET)]


def _values(given: dict[str, Any]) -> dict[str, Any]:
    """The options as a workflow takes them. Each has the same name in both places."""
    readers = {
        "caution": lambda text: number_or_word("--caution", text, "auto"),
        "max_no_show_run": lambda text: number_or_word("--max-no-show-run", text, "any", "auto"),
        "overtime_cvar": lambda text: numbers("--overtime-cvar", text, 2),
        "gamma": lambda text: numbers("--gamma", text, 2),
        **dict.fromkeys(("covariates", "methods", "tests"), names),
    }
    return {
        name: readers[name](value) if name in readers else value
        for name, value in given.items()
        if value is not None
    }


@command("schedule")
def schedule(
    clinic: Clinic,
    history: History = None,
    model: Model = None,
    current: Current = None,
    by_weekday: Annotated[
        bool, Option("--by-weekday", help="A template for each weekday, if the records differ.")
    ] = False,
    method: Method = "robust",
    caution: Caution = None,
    max_no_show_run: Run = "any",
    cvar: Cvar = None,
    overtime_cvar: OvertimeCvar = None,
    gamma: Gamma = None,
    overtime_risk: OvertimeRisk = None,
    bookings: Annotated[Path | None, _option("FILE", "One day's patients to place.", _RISK)] = None,
    covariates: Annotated[str | None, _option("A,B", "Columns that predict risk.", _RISK)] = None,
    clients: Annotated[Path | None, _option("FILE", "Clients' covariates.", _RISK)] = None,
    by: Annotated[str | None, _option("HEADER", "The groups to give waits for.", _RISK)] = None,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Appointment times for a session, beside today's template and the simple rules."""
    values = _values(locals())
    from careops.workflows.clinic.schedule import schedule

    return schedule(**values)


@command("evaluate clinic")
def evaluate_clinic(
    clinic: Clinic,
    history: History = None,
    model: Model = None,
    current: Current = None,
    method: Annotated[str | None, _option("M", "Compare only this with the simple rules.")] = None,
    methods: Annotated[str | None, _option("A,B", "Compare exactly these; all by default.")] = None,
    tests: Annotated[
        str | None,
        _option("A,B", "Of later, longer-visits, more-shows and correlated; all by default."),
    ] = None,
    training_size: Annotated[
        int | None, _option("N", "Plan from only this many of the earlier rows.")
    ] = None,
    caution: Caution = None,
    max_no_show_run: Run = "any",
    cvar: Cvar = None,
    overtime_cvar: OvertimeCvar = None,
    gamma: Gamma = None,
    overtime_risk: OvertimeRisk = None,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Play every way of booking on the log's later days, and recommend one."""
    values = _values(locals())
    from careops.workflows.clinic.evaluation import evaluate_clinic

    return evaluate_clinic(**values)


@command("trade-off")
def trade_off(
    clinic: Clinic,
    history: History = None,
    model: Model = None,
    current: Current = None,
    on_time: OnTime = None,
    most_wait: MostWait = None,
    most_overtime: MostOvertime = None,
    method: Method = "robust",
    caution: Caution = None,
    max_no_show_run: Run = "any",
    gamma: Gamma = None,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Waiting against overtime, in minutes, and the schedule that meets a target."""
    values = _values(locals())
    from careops.workflows.clinic.trade_off import trade_off

    return trade_off(**values)


@command("capacity")
def capacity(
    clinic: Clinic,
    history: History = None,
    model: Model = None,
    current: Current = None,
    fewest: Annotated[int | None, _option("N", "The fewest patients to try.")] = None,
    most: Annotated[int | None, _option("N", "The most patients to try.")] = None,
    on_time: OnTime = None,
    most_wait: MostWait = None,
    most_overtime: MostOvertime = None,
    method: Method = "robust",
    caution: Caution = None,
    max_no_show_run: Run = "any",
    gamma: Gamma = None,
    *,
    read: Any,
    seed: int,
    progress: Any,
) -> Any:
    """How many patients to book for a target: by default, --on-time 0.8 --most-wait 20."""
    values = _values(locals())
    from careops.workflows.clinic.capacity import capacity

    return capacity(**values)
