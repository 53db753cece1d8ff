"""The report of the published results recomputed."""
