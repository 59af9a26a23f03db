"""The rules of a plan, checked on its files alone. Nothing here may import the planner."""
