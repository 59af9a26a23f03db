"""Towers and spots from files. Every format becomes a table, and one reader takes it from there."""
