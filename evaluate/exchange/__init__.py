"""Return models and program plans on unseen records."""
