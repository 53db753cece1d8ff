"""The page for surgery."""
