"""The study that challenges a rating regression."""
