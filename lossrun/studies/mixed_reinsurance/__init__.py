"""The study of pro rata cessions ahead of an excess treaty."""
