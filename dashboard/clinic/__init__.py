"""The page for appointments."""
