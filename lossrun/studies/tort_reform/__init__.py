"""The study of a tort reform."""
