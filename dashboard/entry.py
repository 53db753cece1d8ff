"""The script that `careops app` hands to Streamlit."""

from careops.dashboard.navigation import main

main()
