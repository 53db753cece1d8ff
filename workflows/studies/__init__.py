"""Scripted studies, and the published results recomputed."""
