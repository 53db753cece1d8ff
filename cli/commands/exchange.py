"""The commands that simulate an exchange program and plan its van, sites and stock."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from careops.cli import parsing
from careops.cli.command import command
from careops.data.progress import Progress


def _file(text: str) -> object:
    return Option(metavar="FILE", help=text)


ProgramFile = Annotated[Path, Argument(metavar="PROGRAM", help="The program file (TOML).")]
Model = Annotated[Path | None, _file("A model from `careops fit returns`, in place of the file's.")]
Clients = Annotated[Path | None, _file("The survey of clients, in place of the file's.")]
History = Annotated[Path | None, _file("The visit log, in place of the file's.")]
Areas = Annotated[Path | None, _file("The table of areas, in place of the file's.")]
Sites = Annotated[Path | None, _file("The table of candidate sites, in place of the file's.")]


@command("simulate exchange", cluster=True)
def simulate_exchange(
    program: ProgramFile,
    runs: Annotated[int | None, Option(metavar="N", help="Runs to average; 10 by default.")] = None,
    days: Annotated[int | None, Option(metavar="N", help="Days to count in each run.")] = None,
    success: Annotated[
        str | None, Option(metavar="P,P", help="Chances that a message brings a reachable client.")
    ] = None,
    after_days: Annotated[
        int | None, Option(metavar="N", help="The plain rule messages everyone after N days.")
    ] = None,
    plan: Annotated[Path | None, _file("The van's stops, from `careops site -o`.")] = None,
    by: Annotated[
        str | None, Option(metavar="HEADER", help="Check visits by this column of the survey.")
    ] = None,
    model: Model = None,
    clients: Clients = None,
    history: History = None,
    areas: Areas = None,
    sites: Sites = None,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Progress,
) -> Any:
    """Simulate an exchange program, with and without its van. -o FILE.csv writes a visit log."""
    from careops.workflows.exchange import simulate

    return simulate.simulate_exchange(
        program,
        model=model,
        clients=clients,
        history=history,
        areas=areas,
        sites=sites,
        plan=plan,
        runs=runs,
        days=days,
        success=None if success is None else parsing.numbers("--success", success),
        after_days=after_days,
        by=by,
        read=read,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )


@command("site", cluster=True)
def site(
    program: ProgramFile,
    stops_only: Annotated[
        bool, Option("--stops-only", help="Choose the van's stops, without the wider plan.")
    ] = False,
    budget: Annotated[float | None, Option(metavar="COST", help="To spend in a week.")] = None,
    caution: Annotated[
        float | None, Option(metavar="W", help="The weight on bad weeks, from 0 to 1.")
    ] = None,
    changes: Annotated[
        int | None, Option(metavar="N", help="Add, drop or move at most N storefronts or van-days.")
    ] = None,
    closing: Annotated[
        list[str] | None, Option(metavar="SITE", help="A site that is closing. May be repeated.")
    ] = None,
    current: Annotated[Path | None, _file("Today's storefronts and van-days by site.")] = None,
    weeks: Annotated[
        int | None, Option(metavar="N", help="Sampled weeks to plan on; 30 by default.")
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each search.")] = 30,
    model: Model = None,
    clients: Clients = None,
    history: History = None,
    areas: Areas = None,
    sites: Sites = None,
    *,
    read: Any,
    seed: int,
    jobs: int | None,
    progress: Progress,
) -> Any:
    """Choose the van's stops, and the storefronts and van-days that a budget allows."""
    from careops.workflows.exchange import site

    return site.site(
        program,
        model=model,
        clients=clients,
        history=history,
        areas=areas,
        sites=sites,
        current=current,
        stops_only=stops_only,
        budget=budget,
        caution=caution,
        changes=changes,
        closing=closing or None,
        weeks=weeks,
        time_limit=time_limit,
        read=read,
        seed=seed,
        jobs=jobs,
        progress=progress,
    )


@command("stock")
def stock(
    visits: Annotated[Path, Argument(metavar="VISITS", help="The visit log.")],
    period: Annotated[int, Option(metavar="DAYS", help="The days between restockings.")] = 7,
    risk: Annotated[
        float, Option(metavar="P", help="The chance that a site runs out in a period.")
    ] = 0.05,
    method: Annotated[
        str, Option(metavar="M", help="calibrated, normal, moments or uncertain-moments.")
    ] = "calibrated",
    gamma: Annotated[
        str | None, Option(metavar="G1,G2", help="For uncertain-moments; 1,2 by default.")
    ] = None,
    recent: Annotated[int, Option(metavar="N", help="Measure use over the last N periods.")] = 26,
    per_visit: Annotated[
        float | None, Option(metavar="N", help="Supplies a visit, if the log has no quantities.")
    ] = None,
    current: Annotated[Path | None, _file("Today's stock by site, to compare with.")] = None,
    end: Annotated[str | None, Option(metavar="DATE", help="The last day observed.")] = None,
    *,
    read: Any,
) -> Any:
    """How much each site should hold, for a chosen risk of running out."""
    from careops.workflows.exchange import stock

    return stock.stock(
        visits,
        period=period,
        risk=risk,
        method=method,
        gamma=None if gamma is None else parsing.numbers("--gamma", gamma, 2),
        recent=recent,
        per_visit=per_visit,
        current=current,
        end=end,
        read=read,
    )
