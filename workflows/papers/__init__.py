"""The published results, recomputed through the public workflows."""
