"""`streamlit run app.py` opens the dashboard, as `careops app` does."""

from careops.dashboard.navigation import main

main()
