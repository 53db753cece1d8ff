"""Wards: beds and nurses."""
