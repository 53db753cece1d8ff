"""Synthetic example inputs, made by seeded generators."""
