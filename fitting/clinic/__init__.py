"""No-shows, visit lengths and punctuality."""
