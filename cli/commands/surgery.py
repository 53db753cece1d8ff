"""Allocate cases to blocks, simulate a plan, and compare the ways of making one."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli import parsing
from careops.cli.command import command


def _file(text: str, *flags: str, panel: str | None = None) -> Any:
    return Option(*flags, metavar="FILE", help=text, show_default=False, rich_help_panel=panel)


def _option(metavar: str, text: str, panel: str | None = None) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel=panel)


_LIST = "More about the list"
_EMERGENCIES = "Emergencies"
_CASES = "The cases: each with a procedure, or a mean and an sd."

Cases = Annotated[Path, Argument(metavar="CASES", help=_CASES, show_default=False)]
Blocks = Annotated[Path, _file("The blocks that can be opened, with their minutes.")]
History = Annotated[list[Path] | None, _file("A log of past cases. May be repeated.")]
Model = Annotated[Path | None, _file("Case times saved by `careops fit durations`.")]
Risk = Annotated[float, _option("P", "The most that a block's chance of overrunning may be.")]
Gamma = Annotated[
    str | None,
    _option("G1,G2|auto", "For uncertain-moments: how wrong they may be. 1,2 by default."),
]
Turnover = Annotated[
    float | None, _option("MINUTES", "Between cases. Measured from the history by default.")
]
HoldBack = Annotated[float, _option("MINUTES", "Leave this much of each block for emergencies.")]
Costs = Annotated[Path | None, _file("The cost of each case in each block.", panel=_LIST)]
Covariance = Annotated[Path | None, _file("Of the cases' durations.", panel=_LIST)]
RoomTimes = Annotated[Path | None, _file("Means and sds that differ by room.", panel=_LIST)]
Surgeons = Annotated[Path | None, _file("Each surgeon's days and daily limit.", panel=_LIST)]
MostUrgent = Annotated[
    str, _option("highest|lowest", "Which priority number is the most urgent.", _LIST)
]


@command("allocate")
def allocate(
    cases: Cases,
    blocks: Blocks,
    history: History = None,
    model: Model = None,
    method: Annotated[
        str | None,
        _option(
            "M",
            "calibrated (the default with past cases), normal (the default without), moments, "
            "uncertain-moments or sample.",
        ),
    ] = None,
    risk: Risk = 0.05,
    gamma: Gamma = None,
    turnover: Turnover = None,
    hold_back: HoldBack = 0,
    current: Annotated[Path | None, _file("An earlier plan: move as few cases as can be.")] = None,
    afresh: Annotated[
        bool, Option("--afresh", help="Compare with --current, but do not keep to it.")
    ] = False,
    time_limit: Annotated[float, _option("SECONDS", "For the search.")] = 30,
    assignment_costs: Costs = None,
    covariance: Covariance = None,
    room_times: RoomTimes = None,
    surgeons: Surgeons = None,
    most_urgent: MostUrgent = "highest",
    *,
    read: Any,
    seed: int,
    progress: Any,
) -> Any:
    """Put cases in blocks, with a known risk of overrunning."""
    options: dict[str, Any] = locals() | {"gamma": _gamma(gamma)}
    from careops.workflows.surgery.allocate import allocate

    return allocate(**options)


@command("simulate surgery")
def simulate_surgery(
    plan: Annotated[
        Path, Argument(metavar="PLAN", help="The block of each case.", show_default=False)
    ],
    cases: Annotated[Path, _file(_CASES)],
    blocks: Blocks,
    history: History = None,
    model: Model = None,
    days: Annotated[
        int | None, _option("N", "Runs of the plan. By default 100 to 5,000, by its size.")
    ] = None,
    turnover: Turnover = None,
    cutoff: Annotated[
        float, _option("MINUTES", "Cancel a case that would start this long after its block ends.")
    ] = 0,
    call_ahead: Annotated[
        float | None,
        _option("MINUTES", "How early a patient can be brought in. No limit by default."),
    ] = None,
    emergencies: Annotated[
        float, _option("N", "How many come on an average day.", _EMERGENCIES)
    ] = 0,
    emergency_minutes: Annotated[
        str | None, _option("MEAN,SD", "How long one takes. 90,45 by default.", _EMERGENCIES)
    ] = None,
    hold_back: Annotated[
        str | None,
        _option("A,B", "Minutes to try holding back. 30,60,120 by default.", _EMERGENCIES),
    ] = None,
    prices: Annotated[
        str | None,
        _option(
            "A,B,C,D",
            "Of a minute of overtime, cancelled surgery, deferred surgery and an emergency's wait, "
            "in minutes of an open block. 3,5,2.5,3 by default.",
            _EMERGENCIES,
        ),
    ] = None,
    risk: Annotated[float, _option("P", "For the plans that hold time back.", _EMERGENCIES)] = 0.05,
    covariance: Covariance = None,
    room_times: RoomTimes = None,
    surgeons: Surgeons = None,
    most_urgent: MostUrgent = "highest",
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Run a surgery plan many times: overtime, cancellations and emergencies."""
    options: dict[str, Any] = locals() | {
        "emergency_minutes": _numbers("--emergency-minutes", emergency_minutes),
        "hold_back": _numbers("--hold-back", hold_back),
        "prices": _numbers("--prices", prices),
    }
    from careops.workflows.surgery.simulate import simulate_surgery

    return simulate_surgery(**options)


@command("evaluate surgery", cluster=True)
def evaluate_surgery(
    cases: Cases,
    blocks: Blocks,
    history: History = None,
    model: Model = None,
    current: Annotated[Path | None, _file("Today's plan, to test beside the others.")] = None,
    methods: Annotated[
        str | None,
        Option("--methods", "--method", metavar="A,B", help="The methods to test. All by default."),
    ] = None,
    tests: Annotated[
        str | None, _option("A,B", "Of records, two-point, shifted and correlated. All by default.")
    ] = None,
    training_size: Annotated[
        int | None, _option("N", "Plan from only this many of the earlier records.")
    ] = None,
    risk: Risk = 0.05,
    gamma: Gamma = None,
    turnover: Turnover = None,
    hold_back: HoldBack = 0,
    time_limit: Annotated[float, _option("SECONDS", "For all the searches together.")] = 30,
    assignment_costs: Costs = None,
    covariance: Covariance = None,
    room_times: RoomTimes = None,
    surgeons: Surgeons = None,
    most_urgent: MostUrgent = "highest",
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """Test each way of packing a list on later records, and under stress."""
    options: dict[str, Any] = locals() | {
        "gamma": _gamma(gamma),
        "methods": None if methods is None else parsing.names(methods),
        "tests": None if tests is None else parsing.names(tests),
    }
    from careops.workflows.surgery.evaluate import evaluate_surgery

    return evaluate_surgery(**options)


def _gamma(text: str | None) -> tuple[float, ...] | str | None:
    return text if text in (None, "auto") else _numbers("--gamma", text)


def _numbers(flag: str, text: str | None) -> tuple[float, ...] | None:
    return None if text is None else parsing.numbers(flag, text)
