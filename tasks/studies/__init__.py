"""The `GATE` and `STEPS` of each study, in a module of its name."""
