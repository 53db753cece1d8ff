"""Theatre days."""
