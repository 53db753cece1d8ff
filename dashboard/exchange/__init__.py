"""The pages for an exchange program."""
