"""The study of a safety technology."""
