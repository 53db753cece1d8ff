"""The pages, and what surrounds them."""

import streamlit as st

from careops.dashboard import warm_up
from careops.dashboard.answers import show_error, small_count
from careops.dashboard.drawing import STYLE
from careops.dashboard.fields import WIDTH
from careops.dashboard.pages import START, services
from careops.dashboard.server import ADDRESS, keep_private
from careops.data.errors import CareopsError, unforeseen


def main() -> None:
    st.set_page_config("careops", layout="wide")
    # Streamlit's test client has no server, and so no address.
    served = not st.get_option("global.appTest")
    if served and st.get_option("server.address") != ADDRESS:
        st.error(
            f"careops holds patient records, so it runs only on {ADDRESS}, where no other machine "
            "can reach it. Stop this server, and start it with `careops app`."
        )
        return
    keep_private()
    st.html(STYLE)
    menu = {title: [each.page() for each in pages] for title, pages in services().items()}
    page = st.navigation({"": [START.page()]} | menu, position="top")
    try:
        with st.container():
            page.run()
    except CareopsError as error:
        show_error(error)
    except Exception as error:
        show_error(unforeseen(error))
    _privacy()
    if served:
        warm_up.begin()


def _privacy() -> None:
    def keep() -> None:
        st.session_state["small count"] = st.session_state["small count box"]

    with st.expander("Privacy"):
        st.caption(
            "Your files stay on this machine, in memory, until you close or reload this tab."
        )
        st.number_input(
            "Hide counts from 1 to",
            0,
            1000,
            small_count(),
            key="small count box",
            on_change=keep,
            help="Tables by group hide counts this small, and figures that would give one away.",
            width=WIDTH,
        )
