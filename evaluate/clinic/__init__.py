"""Schedules on unseen days."""
