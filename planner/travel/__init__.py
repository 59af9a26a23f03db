"""Drive times on roads, and flight times in the air."""
