"""The mathematics of specialist studies."""
