"""How much capital a company needs, which units use it, and what it costs."""
