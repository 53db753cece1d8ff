"""Case times."""
