"""The check of economic scenarios against history."""
