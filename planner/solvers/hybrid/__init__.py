"""The hybrid genetic search. docs/model.md explains the method."""
