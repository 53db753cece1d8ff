"""Play a clinic's days: a schedule on simulated ones, or a log's own."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli.command import command
from careops.cli.commands.clinic_plans import Clinic, History, Model


@command("simulate clinic")
def simulate_clinic(
    clinic: Clinic,
    schedule: Annotated[
        Path, Option(metavar="FILE", help="A table of times, perhaps with types and providers.")
    ],
    history: History = None,
    model: Model = None,
    days: Annotated[int, Option(metavar="N", help="How many days to simulate.")] = 4_000,
    engine: Annotated[
        str, Option(metavar="simpy|fast", help="Same figures; simpy also records each patient.")
    ] = "fast",
    *,
    read: Any,
    seed: int,
    progress: Any,
) -> Any:
    """Show the waits, idle time and overtime that a schedule leads to."""
    from careops.workflows.clinic import simulation

    return simulation.simulate_clinic(
        clinic,
        schedule=schedule,
        history=history,
        model=model,
        days=days,
        engine=engine,
        read=read,
        seed=seed,
        progress=progress,
    )


@command("replay")
def replay(
    log: Annotated[Path, Argument(metavar="LOG", help="Past appointments, with their times.")],
    clinic: Annotated[
        Path | None, Option(metavar="FILE", help="A clinic file, for its breaks and providers.")
    ] = None,
    *,
    read: Any,
    progress: Any,
) -> Any:
    """Run a log's days through the simulator, and compare its waits with the recorded ones."""
    from careops.workflows.clinic import replay

    return replay.replay(log, clinic=clinic, read=read, progress=progress)
