"""The study of a captive's funding."""
