"""The study of what a service contract should cost."""
