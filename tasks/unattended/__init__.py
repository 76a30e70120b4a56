"""Runs that nobody starts by hand: what is owed, and who is told when it does not happen."""
