"""Block plans on unseen days."""
