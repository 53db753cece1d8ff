"""Questions about an exchange program."""
