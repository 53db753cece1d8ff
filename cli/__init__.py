"""The `careops` command."""

__all__: list[str] = []
