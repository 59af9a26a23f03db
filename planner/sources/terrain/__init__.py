"""Elevation models, from files or a download."""
