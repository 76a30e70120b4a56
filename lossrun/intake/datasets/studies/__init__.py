"""The datasets of each study, in a module of its name."""
