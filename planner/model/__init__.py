"""Plain typed data, with units in the names."""
