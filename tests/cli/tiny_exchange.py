LINES = {"review exchange": "visits.csv --clients survey.csv --from 2024-05-01 --to 2024-07-31"}
