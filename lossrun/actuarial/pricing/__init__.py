"""Rate indications, and the trends, loads and provisions that go into them."""
