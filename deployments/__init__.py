"""Schedules, triggers, and the Prefect server that a command starts for itself."""
