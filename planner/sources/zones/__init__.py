"""No-fly zones from files, and the permits that lift them."""
