"""Reports about an exchange program."""
