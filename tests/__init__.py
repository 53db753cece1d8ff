"""Makes `tests` ours to import: Ciw installs a package of the same name."""
