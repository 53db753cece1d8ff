"""What a visitor takes away, and brings back: plans, reports, models and settings."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import streamlit as st

from careops.dashboard.answers import Answer, show_error, small_count
from careops.dashboard.desk import Desk
from careops.dashboard.drawing import plain
from careops.dashboard.uploads import is_new, upload
from careops.data.errors import CareopsError, InputError
from careops.data.result import Result
from careops.report.export import export
from careops.report.html import html_report
from careops.workflows.runs import Run

SYNTHETIC = "This uses synthetic example data, which describes no real person or service."


def offer(
    desk: Desk, label: str, name: str, content: Callable[[], bytes], main: bool = False
) -> None:
    """The file is made when it is asked for, and the page does not run again."""
    st.download_button(
        label,
        content,
        name,
        key=desk.key(f"download {label}"),
        on_click="ignore",
        type="primary" if main else "secondary",
        icon=":material/download:",
    )


def downloads(
    desk: Desk,
    plan: Answer,
    what: str,
    others: Sequence[Answer],
    models: Mapping[str, Answer],
    synthetic: bool,
) -> None:
    """`what` names the plan. The report has it and the `others`, less any that is stale."""
    if not plan or plan.stale:
        st.caption("There is nothing to download until there is an up-to-date plan.")
        return
    stem, hidden = what.lower().replace(" ", "-"), small_count()
    results: list[Result] = [each.result for each in (plan, *others) if each and not each.stale]
    banner = SYNTHETIC * synthetic
    with st.container(horizontal=True):
        offer(desk, f"{what} (CSV)", f"{stem}.csv", partial(export, plan.result, ".csv"), main=True)
        offer(desk, f"{what} (Excel)", f"{stem}.xlsx", partial(export, plan.result, ".xlsx"))
        report = partial(html_report, results, banner=banner, small_count=hidden)
        offer(desk, "Report", f"{stem}-report.html", lambda: report().encode())
        for name, fit in models.items():
            if fit and not fit.stale:
                offer(
                    desk, f"Model of {name}", f"{name}.json", partial(export, fit.result, ".json")
                )
        offer(desk, "Settings", f"{stem}.toml", lambda: plan.run.to_toml().encode())
        for name in (n for slot, names in desk.slots.items() if "edited" in slot for n in names):
            offer(desk, plain(name), name, partial(bytes, desk.find(name).content))
    place = (
        "the folder that `careops examples` writes" if synthetic else "one folder with your files"
    )
    st.caption(f"To repeat this run, put the settings in {place}: `careops repeat {stem}.toml`.")


def load_settings(desk: Desk, commands: Sequence[str]) -> None:
    """Take the options of a downloaded settings file as the page's own."""
    names = upload(desk, "settings", "Settings saved from this page")
    if not names:
        return
    try:
        run = Run.load(desk.find(names[0]))
        if run.command not in commands:
            raise InputError(f"{names[0]} holds settings for '{run.command}', on another page.")
        run.arguments(str, names[0])
    except CareopsError as error:
        show_error(error)
        return
    if is_new(desk, "settings"):
        desk.values = run.model_dump()["options"]
        desk.kept["loaded"] = True
        desk.renew()
        st.rerun()
