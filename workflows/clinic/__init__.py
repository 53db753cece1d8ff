"""Questions about a clinic."""
