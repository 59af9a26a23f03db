"""What comes back from the field: ticks and photos, set against a plan."""
