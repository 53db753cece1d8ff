"""Reports about a clinic."""
