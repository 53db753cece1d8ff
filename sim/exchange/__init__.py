"""The exchange program and its van."""
