"""The steps between a site and its plan. `planner.planning` puts them in order."""
