"""The search for claims that may be one occurrence."""
