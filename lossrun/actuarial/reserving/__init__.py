"""Estimates of ultimate loss from triangles, and their errors."""
