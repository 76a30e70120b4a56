"""The study of how soon claims close."""
