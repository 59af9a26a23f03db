"""Solvers that prove their result: the 0-1 model, and enumeration."""
