"""Transactions too many to hold: read a piece at a time, checked, and merged by month."""
