"""Cases to blocks."""
