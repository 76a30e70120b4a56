"""The study of lawsuits against named companies."""
