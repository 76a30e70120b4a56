"""Files and SQL to typed tables."""
