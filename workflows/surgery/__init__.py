"""Questions about surgery."""
