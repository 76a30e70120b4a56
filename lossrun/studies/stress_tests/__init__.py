"""The study of bad years: what they cost, what causes them, and what would help."""
