"""The study of insureds' credit."""
