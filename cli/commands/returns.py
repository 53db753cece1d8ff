"""Fit and test return models; forecast visits; list overdue clients."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli.command import command
from careops.cli.parsing import names, number_or_word

Records = Annotated[
    Path, Argument(metavar="VISITS", help="A log with a client and a date in each row, or gaps.")
]
Log = Annotated[
    Path, Argument(metavar="VISITS", help="A log with a client and a date in each row.")
]
Model = Annotated[Path, Option(metavar="FILE", help="A model saved by `fit returns -o FILE`.")]
Clients = Annotated[
    Path | None, Option(metavar="FILE", help="A survey of clients that holds covariates.")
]
Covariates = Annotated[
    str | None,
    Option(metavar="A,B", help="Columns of the log or the survey; all of the survey's by default."),
]
Phases = Annotated[str, Option(metavar="N|auto", help="Stages that a gap can pass through.")]
Classes = Annotated[str, Option(metavar="N|auto", help="Hidden, lasting kinds of client.")]
Pace = Annotated[
    bool | None,
    Option(
        "--pace/--no-pace",
        help="Give each client a pace and a loyalty of their own. Tried under --classes auto.",
    ),
]
Link = Annotated[str, Option(metavar="log|affine", help="How covariates move the parameters.")]
NoExit = Annotated[bool, Option("--no-exit", help="Assume that nobody leaves for good.")]
ExactTimes = Annotated[
    bool, Option("--exact-times", help="Take gaps as exact, not as rounded up to whole days.")
]
Penalty = Annotated[
    str, Option(metavar="W|auto", help="The ridge penalty on covariates' effects; 0 for none.")
]
End = Annotated[
    str | None, Option(metavar="DATE", help="The last day observed; the log's last by default.")
]


def _parsed(covariates: str | None, **texts: str) -> dict[str, Any]:
    values = {name: number_or_word(f"--{name}", text, "auto") for name, text in texts.items()}
    return values | {"covariates": names(covariates)}


@command("fit returns", cluster=True)
def fit_returns(
    visits: Records,
    clients: Clients = None,
    covariates: Covariates = None,
    phases: Phases = "auto",
    classes: Classes = "auto",
    pace: Pace = None,
    link: Link = "log",
    no_exit: NoExit = False,
    exact_times: ExactTimes = False,
    penalty: Penalty = "auto",
    end: End = None,
    bootstrap: Annotated[int, Option(metavar="N", help="Refit to N resamples of the clients.")] = 0,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Any,
) -> Any:
    """When clients come back, and when they have left."""
    from careops.workflows.exchange.returns import fit_returns

    return fit_returns(
        visits,
        clients=clients,
        **_parsed(covariates, phases=phases, classes=classes, penalty=penalty),
        pace=pace,
        link=link,
        no_exit=no_exit,
        exact_times=exact_times,
        end=end,
        bootstrap=bootstrap,
        read=read,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )


@command("evaluate returns")
def evaluate_returns(
    visits: Records,
    clients: Clients = None,
    covariates: Covariates = None,
    phases: Phases = "auto",
    classes: Classes = "auto",
    pace: Pace = None,
    link: Link = "log",
    no_exit: NoExit = False,
    exact_times: ExactTimes = False,
    penalty: Penalty = "auto",
    end: End = None,
    days: Annotated[
        int | None,
        Option(metavar="N", help="Days to hold out; a quarter of the log, up to 365, by default."),
    ] = None,
    training_size: Annotated[
        int | None, Option(metavar="N", help="Fit to no more than N clients.")
    ] = None,
    *,
    read: Any,
    seed: int,
    progress: Any,
) -> Any:
    """Test the return model on unseen clients and unseen days, beside simpler ones."""
    from careops.workflows.exchange.returns_evaluation import evaluate_returns

    return evaluate_returns(
        visits,
        clients=clients,
        **_parsed(covariates, phases=phases, classes=classes, penalty=penalty),
        pace=pace,
        link=link,
        no_exit=no_exit,
        exact_times=exact_times,
        end=end,
        days=days,
        training_size=training_size,
        read=read,
        seed=seed,
        progress=progress,
    )


@command("forecast")
def forecast(
    visits: Log,
    model: Model,
    days: Annotated[int, Option(metavar="N", help="How many days ahead.")],
    clients: Clients = None,
    end: End = None,
    *,
    read: Any,
) -> Any:
    """Visits to expect, by client and by week."""
    from careops.workflows.exchange.forecast import forecast

    return forecast(visits, model=model, days=days, clients=clients, end=end, read=read)


@command("outreach")
def outreach(
    visits: Log,
    model: Model,
    clients: Clients = None,
    end: End = None,
    days: Annotated[int, Option(metavar="N", help="Give the chance of a visit in N days.")] = 30,
    level: Annotated[
        float, Option(metavar="P", help="Overdue means longer than this share of active gaps.")
    ] = 0.9,
    most_gone: Annotated[
        float, Option(metavar="P", help="Pass over clients likelier than this to have left.")
    ] = 0.5,
    top: Annotated[int | None, Option(metavar="N", help="List only the first N.")] = None,
    *,
    read: Any,
) -> Any:
    """Who is overdue, and probably still there to be reached."""
    from careops.workflows.exchange.outreach import outreach

    return outreach(
        visits,
        model=model,
        clients=clients,
        end=end,
        days=days,
        level=level,
        most_gone=most_gone,
        top=top,
        read=read,
    )
