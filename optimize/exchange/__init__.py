"""Van stops, sites and stock."""
