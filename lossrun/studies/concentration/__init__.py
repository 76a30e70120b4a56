"""The study of how insured value clumps on the map."""
