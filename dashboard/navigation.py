"""The pages, and what surrounds them."""

import streamlit as st

from careops.dashboard.answers import show_error, small_count
from careops.dashboard.drawing import STYLE
from careops.dashboard.pages import QUESTIONS, START
from careops.dashboard.server import ADDRESS, keep_offline
from careops.data.errors import CareopsError, unforeseen


def main() -> None:
    st.set_page_config("careops", layout="wide", initial_sidebar_state=260)
    # Streamlit's test client has no server, and so no address.
    if st.get_option("server.address") != ADDRESS and not st.get_option("global.appTest"):
        st.error(
            f"careops holds patient records, so it runs only on {ADDRESS}, where no other machine "
            "can reach it. Stop this server, and start it with `careops app`."
        )
        return
    keep_offline()
    st.html(STYLE)
    page = st.navigation([each.page() for each in (START, *QUESTIONS)])
    with st.sidebar.expander("Privacy"):
        st.caption("Your files stay on this machine, in memory, until you close this tab.")
        help = "Tables by group hide counts this small, and figures that would give one away."
        st.session_state.setdefault("small count", small_count())
        st.number_input("Hide counts from 1 to", 0, 1000, key="small count", help=help)
    try:
        page.run()
    except CareopsError as error:
        show_error(error)
    except Exception as error:
        show_error(unforeseen(error))
