"""The search for the cheapest packing, on plain arrays. `best_packing` is the way in."""
