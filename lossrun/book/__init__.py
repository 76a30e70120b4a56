"""The book: settings, a file for each section, and their loading."""
