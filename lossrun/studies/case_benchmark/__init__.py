"""The study of what open claims have still to pay."""
