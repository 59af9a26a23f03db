"""The hybrid search for several aircraft: it goes on from a plan for one."""
