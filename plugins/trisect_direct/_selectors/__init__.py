"""Selectors: which boxes to divide."""
