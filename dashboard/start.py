"""The start page."""

import streamlit as st

from careops.dashboard.pages import services

_STEPS = """
1. **Upload** an export from your own system, as CSV or Excel. One upload serves all of a
   service's pages.
2. **See what the records say**: who comes, and how long visits and cases really take.
3. **Get a plan** from a few settings in everyday words.
4. **See it tested** on days that it has not seen, beside what you do today. If a simple rule does
   better, careops says so.
"""


def show_page(title: str) -> None:
    st.title("careops", anchor=False)
    st.markdown(
        "From your own records to a plan that you can defend. Each page opens on a synthetic "
        "example, so you can look around first. Nothing leaves this machine."
    )
    every = list(services().items())
    for pair in (every[at : at + 2] for at in range(0, len(every), 2)):
        for column, (service, pages) in zip(st.columns(2, border=True), pair, strict=False):
            column.subheader(service, anchor=False)
            for question in pages:
                column.page_link(question.page(), label=f":blue[**{question.title}** →]")
                column.caption(question.about)
    st.subheader("How it works", anchor=False)
    st.markdown(_STEPS)
    _preload()


def _preload() -> None:
    """Unseen. The browser fetches the code for each kind of element when it first meets one."""
    with st.container(key="preload"):
        st.vega_lite_chart({"mark": "point", "data": {"values": [{}]}})
        st.html("<p></p>")
        st.metric("Preloading", 0)
        st.file_uploader("Preloading", disabled=True)
        st.number_input("Preloading", disabled=True)
        st.text_input("Preloading", disabled=True)
        st.selectbox("Preloading", [], disabled=True)
        st.checkbox("Preloading", disabled=True)
        st.button("Preloading", disabled=True)
        st.download_button("Preloading", b"", disabled=True)
        st.dataframe({"": [0]})
