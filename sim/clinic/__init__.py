"""Clinic days."""
