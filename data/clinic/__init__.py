"""A clinic's file, its schedules and its days."""
