"""The reports of studies, and of the published results recomputed."""
