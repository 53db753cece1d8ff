"""Reports about surgery."""
