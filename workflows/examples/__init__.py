"""Synthetic example inputs, made by seeded generators from published figures."""
