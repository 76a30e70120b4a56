"""The study of excess workers compensation."""
