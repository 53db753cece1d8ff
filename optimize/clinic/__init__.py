"""Appointment schedules."""
