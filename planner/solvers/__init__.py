"""Matrices and rules in, sorties out."""
