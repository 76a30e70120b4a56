"""The study of unearned premium on long contracts."""
